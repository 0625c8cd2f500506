//! Minhashes with one hash function in each vector lane: the tuned kernels' preprocessing.
//!
//! A function is `a * key + b` modulo 2³² with `a` odd. That is a permutation, so tokens never
//! tie, and the least hash can be turned back into its token without tracking it.

mod keys;
mod ranks;

use cpu_kernels::Kernels;
use rand::Rng;
use rayon::prelude::*;
use token_sets::{Collection, SetId, Token};

use crate::embedding::EmbeddingSlice;
use crate::{Embedding, Seed, Shape};
pub(crate) use keys::{KEY_WIDTH, keys};
use ranks::Ranks;

/// Functions hashed together: with their minima, they fill the 16 registers of AVX2.
const WIDTH: usize = 32;

/// Sets hashed together, so that their values at one position fill a cache line.
const BATCH: usize = 16;

const SETS_PER_TASK: usize = 64 * BATCH;

type Vector = [u32; WIDTH];

/// The inverse of an odd number modulo 2³², by Newton's iteration.
const fn inverse(odd: u32) -> u32 {
    let (mut guess, mut step) = (odd, 0);
    while step < 4 {
        guess = guess.wrapping_mul(2u32.wrapping_sub(odd.wrapping_mul(guess)));
        step += 1;
    }
    guess
}

/// A permutation that scatters token numbers. They are consecutive, and a linear hash of an
/// arithmetic progression has a biased minimum.
#[derive(Clone, Copy)]
struct Scatter(u32);

impl Scatter {
    /// The multipliers of Chris Wellons's `lowbias32`.
    const MULTIPLIERS: [u32; 2] = [0x7feb_352d, 0x846c_a68b];
    const INVERSES: [u32; 2] = [inverse(Self::MULTIPLIERS[0]), inverse(Self::MULTIPLIERS[1])];

    #[inline(always)]
    fn key(self, token: Token) -> u32 {
        let x = token.0 ^ self.0;
        let x = (x ^ x >> 16).wrapping_mul(Self::MULTIPLIERS[0]);
        let x = (x ^ x >> 15).wrapping_mul(Self::MULTIPLIERS[1]);
        x ^ x >> 16
    }

    #[inline(always)]
    fn token(self, key: u32) -> u32 {
        let x = (key ^ key >> 16).wrapping_mul(Self::INVERSES[1]);
        let x = (x ^ x >> 15 ^ x >> 30).wrapping_mul(Self::INVERSES[0]);
        x ^ x >> 16 ^ self.0
    }
}

/// [`WIDTH`] hash functions.
struct Functions {
    multipliers: Vector,
    offsets: Vector,
}

impl Functions {
    fn draw(rng: &mut impl Rng) -> Self {
        Self {
            multipliers: [(); WIDTH].map(|()| rng.next_u32() | 1),
            offsets: [(); WIDTH].map(|()| rng.next_u32()),
        }
    }

    /// The functions that undo these.
    fn inverted(&self) -> Self {
        let multipliers = self.multipliers.map(inverse);
        let offset =
            |lane: usize| multipliers[lane].wrapping_mul(self.offsets[lane]).wrapping_neg();
        Self { multipliers, offsets: std::array::from_fn(offset) }
    }

    #[inline(always)]
    fn hash(&self, lane: usize, key: u32) -> u32 {
        self.multipliers[lane].wrapping_mul(key).wrapping_add(self.offsets[lane])
    }

    #[inline(always)]
    fn minima(&self, keys: &[u32]) -> Vector {
        let mut minima = [u32::MAX; WIDTH];
        self.lower(&mut minima, keys);
        minima
    }

    /// Lowers the minima of the first `N` functions by the hashes of `keys`.
    #[inline(always)]
    fn lower<const N: usize>(&self, minima: &mut [u32; N], keys: &[u32]) {
        for &key in keys {
            for (lane, least) in minima.iter_mut().enumerate() {
                *least = self.hash(lane, key).min(*least);
            }
        }
    }

    /// The top bit of each lane's hash of its own value.
    #[inline(always)]
    fn bits(&self, values: Vector) -> u32 {
        let mut bits = 0;
        for (lane, &value) in values.iter().enumerate() {
            bits |= (self.hash(lane, value) >> 31) << lane;
        }
        bits
    }
}

/// The vector instructions that finding these sets' minima takes, with a 512-bit one counted as two.
pub fn hashing_steps(sets: &Collection, shape: Shape) -> f64 {
    let vectors = shape.positions().div_ceil(WIDTH) + 2 * shape.sketch_words();
    let looked_up = if ranks::pay_for(sets) { ranks::smallest(sets) } else { usize::MAX };
    // A token takes three instructions for all of a vector's ranks, or for 8 of its hashes.
    let steps = |size| if size >= looked_up { 3 * (size + WIDTH) } else { 3 * size * WIDTH / 8 };
    vectors as f64 * sets.sizes().iter().map(|&size| steps(size as usize) as f64).sum::<f64>()
}

pub(crate) fn embed(sets: &Collection, shape: Shape, seed: Seed, kernels: Kernels) -> Embedding {
    let mut rng = seed.rng();
    let scatter = Scatter(rng.next_u32());
    let mut draw = || Functions::draw(&mut rng);
    let for_values: Vec<_> = (0..shape.positions().div_ceil(WIDTH))
        .map(|_| draw())
        .map(|functions| (functions.inverted(), functions))
        .collect();
    let for_sketches: Vec<_> = (0..2 * shape.sketch_words()).map(|_| (draw(), draw())).collect();

    let all = for_values.iter().map(|(_, functions)| functions);
    let all = Vec::from_iter(all.chain(for_sketches.iter().map(|(functions, _)| functions)));
    let mut ranks = Vec::new();
    if ranks::pay_for(sets) {
        ranks.par_extend(all.par_iter().map(|functions| Ranks::new(sets, scatter, functions)));
    }

    let mut embedding = Embedding::zeroed(sets.len(), shape, sets.universe());
    embedding.parts(SETS_PER_TASK).into_par_iter().for_each(|mut part| {
        let (mut keys, words) = (<[Vec<u32>; BATCH]>::default(), shape.sketch_words());
        let mut minima = vec![[[0; WIDTH]; BATCH]; all.len()];
        kernels.vectorised(
            #[inline(always)]
            || {
                for first in (0..part.ids.len()).step_by(BATCH) {
                    let count = BATCH.min(part.ids.len() - first);
                    let start = part.ids.start + first;
                    let set = |slot: usize| sets.set(SetId((start + slot) as u32));
                    for (slot, keys) in (0..count).zip(&mut keys) {
                        keys.resize(set(slot).len(), 0);
                        for (key, &token) in keys.iter_mut().zip(set(slot)) {
                            *key = scatter.key(token);
                        }
                    }
                    // The whole batch uses one vector's ranks while they are in the L1 cache.
                    for (vector, minima) in minima.iter_mut().enumerate() {
                        for slot in 0..count {
                            if let Some(ranks) = ranks.get(vector)
                                && let Some(looked_up) = ranks.minima(set(slot))
                            {
                                minima[slot] = looked_up;
                            } else {
                                minima[slot] = all[vector].minima(&keys[slot]);
                            }
                        }
                    }
                    let (values, halves) = minima.split_at_mut(for_values.len());
                    for ((undo, _), values) in for_values.iter().zip(&mut *values) {
                        for values in values {
                            for (lane, value) in values.iter_mut().enumerate() {
                                *value = scatter.token(undo.hash(lane, *value));
                            }
                        }
                    }
                    store_batch(&mut part, values, first + count - 1);
                    for (half, (_, to_bit)) in for_sketches.iter().enumerate() {
                        for (row, &minima) in (first..).zip(&halves[half][..count]) {
                            part.sketches[row * words + half / 2] |=
                                u64::from(to_bit.bits(minima)) << (half % 2 * WIDTH);
                        }
                    }
                }
            },
        );
    });
    embedding
}

/// Moves the values of the batch that ends with row `last` into their columns.
fn store_batch(part: &mut EmbeddingSlice, values: &[[Vector; BATCH]], last: usize) {
    for (position, column) in part.columns.iter_mut().enumerate() {
        let batch = &mut column[last - last % BATCH..=last];
        for (value, vector) in batch.iter_mut().zip(&values[position / WIDTH]) {
            *value = vector[position % WIDTH];
        }
    }
}
