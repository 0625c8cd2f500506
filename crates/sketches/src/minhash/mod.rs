//! Minhashes with one hash function in each vector lane: the tuned kernels' preprocessing.
//!
//! A function is `a * key + b` modulo 2³² with `a` odd. That is a permutation, so tokens never
//! tie, and the least hash can be turned back into its token without tracking it.

mod keys;
mod sliced;

use cpu_kernels::{Kernel, Kernels, Lanes, Slice};
use rand::Rng;
use rayon::prelude::*;
use token_sets::{Collection, SetId, Token};

use crate::embedding::EmbeddingSlice;
use crate::{Embedding, Seed, Shape};
pub(crate) use keys::{KEY_WIDTH, keys};
use sliced::{Orders, TILE};

/// Functions hashed together: with their minima, they fill the 16 registers of AVX2.
const WIDTH: usize = 32;

/// Sets hashed together, so that their values at one position fill a cache line.
const BATCH: usize = 16;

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

/// All the functions of an embedding, in vectors: those for its values, and then those for its sketches.
struct Family {
    scatter: Scatter,
    functions: Vec<Functions>,
    /// For each vector of the first kind its inverse, and of the second what makes bits of its minima.
    for_values: Vec<Functions>,
    for_sketches: Vec<Functions>,
}

impl Family {
    fn draw(shape: Shape, seed: Seed) -> Self {
        let mut rng = seed.rng();
        let scatter = Scatter(rng.next_u32());
        let mut draw = || Functions::draw(&mut rng);
        let mut functions = Vec::from_iter((0..shape.positions().div_ceil(WIDTH)).map(|_| draw()));
        let (for_values, mut for_sketches) =
            (functions.iter().map(Functions::inverted).collect(), vec![]);
        for _ in 0..2 * shape.sketch_words() {
            functions.push(draw());
            for_sketches.push(draw());
        }
        Self { scatter, functions, for_values, for_sketches }
    }

    /// One function's least hash of a set, and its token.
    #[cold]
    fn least(&self, function: usize, set: &[Token]) -> (u32, Token) {
        let (functions, lane) = (&self.functions[function / WIDTH], function % WIDTH);
        let hashed =
            set.iter().map(|&token| (functions.hash(lane, self.scatter.key(token)), token));
        hashed.min().expect("no set is empty")
    }

    /// What a function's `least` hash gives a sketch, if it is one for those.
    fn bit(&self, function: usize, least: u32) -> bool {
        let vector = (function / WIDTH).checked_sub(self.for_values.len());
        vector.is_some_and(|at| self.for_sketches[at].hash(function % WIDTH, least) >> 31 == 1)
    }

    /// Fills a `part` by hashing all its tokens.
    #[inline(always)]
    fn fill(&self, sets: &Collection, part: &mut EmbeddingSlice) {
        let Self { scatter, functions, for_values, for_sketches } = self;
        let (mut keys, words) = (Vec::new(), for_sketches.len() / 2);
        let mut minima = vec![[[0; WIDTH]; BATCH]; functions.len()];
        for first in (0..part.ids.len()).step_by(BATCH) {
            let count = BATCH.min(part.ids.len() - first);
            for slot in 0..count {
                let set = sets.set(SetId((part.ids.start + first + slot) as u32));
                keys.resize(set.len(), 0);
                for (key, &token) in keys.iter_mut().zip(set) {
                    *key = scatter.key(token);
                }
                for (functions, minima) in functions.iter().zip(&mut minima) {
                    minima[slot] = functions.minima(&keys);
                }
            }
            let (values, halves) = minima.split_at_mut(for_values.len());
            for (undo, values) in for_values.iter().zip(&mut *values) {
                for values in values {
                    for (lane, value) in values.iter_mut().enumerate() {
                        *value = scatter.token(undo.hash(lane, *value));
                    }
                }
            }
            store_batch(part, values, first + count - 1);
            for (half, to_bit) in for_sketches.iter().enumerate() {
                for (row, &minima) in (first..).zip(&halves[half][..count]) {
                    part.sketches[row * words + half / 2] |=
                        u64::from(to_bit.bits(minima)) << (half % 2 * WIDTH);
                }
            }
        }
    }
}

/// The functions, and those of them for values.
fn counts(shape: Shape) -> [usize; 2] {
    let values = shape.positions().next_multiple_of(WIDTH);
    [values + 64 * shape.sketch_words(), values]
}

/// A token takes three instructions for 8 of its hashes, and each minimum about two.
fn hashed_steps(shape: Shape, size: usize) -> usize {
    counts(shape)[0] * (3 * size + 16) / 8
}

fn smallest_sliced(sets: &Collection, shape: Shape) -> Option<usize> {
    sliced::smallest(sets, counts(shape), |size| hashed_steps(shape, size))
}

/// The vector instructions that finding these sets' minima takes, with a 512-bit one counted as two.
pub fn hashing_steps(sets: &Collection, shape: Shape) -> f64 {
    let smallest = smallest_sliced(sets, shape).unwrap_or(usize::MAX);
    let steps = |size: usize| match size >= smallest {
        true => sliced::steps(sets.universe(), size, counts(shape)),
        false => hashed_steps(shape, size),
    };
    sets.sizes().iter().map(|&size| steps(size as usize) as f64).sum()
}

pub(crate) fn embed(sets: &Collection, shape: Shape, seed: Seed, kernels: Kernels) -> Embedding {
    embed_slicing(sets, shape, seed, kernels, smallest_sliced(sets, shape))
}

/// It slices the tiles whose sets have at least the size `smallest`.
fn embed_slicing(
    sets: &Collection,
    shape: Shape,
    seed: Seed,
    kernels: Kernels,
    smallest: Option<usize>,
) -> Embedding {
    let family = &Family::draw(shape, seed);
    let orders = smallest.map(|smallest| Orders::new(family, sets, smallest));
    let mut embedding = Embedding::zeroed(sets.len(), shape, sets.universe());
    embedding.parts(TILE).into_par_iter().for_each_init(Vec::new, |slices, part| {
        let sizes = &sets.sizes()[part.ids.clone()];
        let orders =
            orders.as_ref().filter(|it| sizes.iter().all(|&size| size as usize >= it.smallest));
        kernels.run(Fill { family, orders, sets, part, slices });
    });
    embedding
}

struct Fill<'a> {
    family: &'a Family,
    orders: Option<&'a Orders<'a>>,
    sets: &'a Collection,
    part: EmbeddingSlice<'a>,
    slices: &'a mut Vec<Slice>,
}

impl Kernel for Fill<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self, lanes: L) {
        match self.orders {
            Some(orders) => orders.fill(lanes, &mut self.part, self.slices),
            None => self.family.fill(self.sets, &mut self.part),
        }
    }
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

#[cfg(test)]
mod tests {
    use cpu_kernels::Backend;
    use rand::seq::index::sample;
    use token_sets::Records;

    use super::*;

    #[test]
    fn slicing_gives_the_values_and_sketches_that_hashing_does() {
        let (mut rng, shape) = (Seed(1).rng(), Shape::new(40, 2).unwrap());
        // Sets that are smaller than the orders expect are left open, and hashed after all.
        for (universe, smallest) in [(1, 1), (60, 1), (700, 20), (700, 300)] {
            let set = |at: usize| sample(&mut rng, universe, universe.min(20 + at % 30)).into_vec();
            let sets = (0..701).map(set).map(|set| Vec::from_iter(set.iter().map(|&it| it as u32)));
            let sets = Collection::new(&Records::from_iter(sets));
            let expected = embed_slicing(&sets, shape, Seed(2), Kernels::Plain, None);
            let family = &Family::draw(shape, Seed(2));
            let orders = Some(&Orders::new(family, &sets, smallest));
            for backend in Backend::available() {
                let mut found = Embedding::zeroed(sets.len(), shape, universe);
                for part in found.parts(TILE) {
                    Kernels::Tuned(backend).run(Fill {
                        family,
                        orders,
                        sets: &sets,
                        part,
                        slices: &mut vec![],
                    });
                }
                for id in sets.sides().ids() {
                    assert!(found.values(id).eq(expected.values(id)), "{backend:?}, {universe}");
                    assert_eq!(found.sketch(id), expected.sketch(id));
                }
            }
        }
    }
}
