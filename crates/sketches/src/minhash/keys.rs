//! Keys of a few fresh minhashes, for which a whole vector of [`super::WIDTH`] would be waste.

use cpu_kernels::Kernels;
use rand::Rng;
use token_sets::Collection;

use super::{Functions, Scatter};
use crate::Seed;

/// Functions hashed together: one AVX2 register.
pub(crate) const KEY_WIDTH: usize = 8;

/// Tokens that are scattered together: 8 KiB, which stay in the L1 cache.
const BLOCK: usize = 2048;

pub(crate) fn keys(sets: &Collection, k: usize, seed: Seed, kernels: Kernels) -> Vec<u64> {
    let mut rng = seed.rng();
    let (scatter, mut keys) = (Scatter(rng.next_u32()), vec![0u64; sets.len()]);
    for first in (0..k).step_by(KEY_WIDTH) {
        let functions = Functions::draw(&mut rng);
        // The key is a random linear form of the minima, in which the spare lanes count for nothing.
        let weights: [u64; KEY_WIDTH] =
            std::array::from_fn(|lane| if first + lane < k { rng.next_u64() | 1 } else { 0 });
        let mut scattered = Vec::with_capacity(BLOCK);
        kernels.vectorised(
            #[inline(always)]
            || {
                for (key, id) in keys.iter_mut().zip(sets.sides().ids()) {
                    let mut minima = [u32::MAX; KEY_WIDTH];
                    let set = sets.set(id);
                    let (long, short) = set.split_at(set.len() - set.len() % KEY_WIDTH);
                    for &token in short {
                        functions.lower(&mut minima, &[scatter.key(token)]);
                    }
                    for tokens in long.chunks(BLOCK) {
                        scattered.resize(tokens.len(), 0);
                        for (scattered, &token) in scattered.iter_mut().zip(tokens) {
                            *scattered = scatter.key(token);
                        }
                        functions.lower(&mut minima, &scattered);
                    }
                    for (least, weight) in minima.into_iter().zip(weights) {
                        *key = key.wrapping_add(weight.wrapping_mul(least.into()));
                    }
                }
            },
        );
    }
    keys
}
