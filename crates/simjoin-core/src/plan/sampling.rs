//! Random samples of sets.

use std::vec::IntoIter;

use sketches::Seed;
use sliced_join::Tile;

/// One set in this many is sampled, up to a tile.
const SAMPLING: usize = 16;

/// Some different ones of `length` places, at random and ascending.
pub(crate) fn sample(length: usize, seed: Seed) -> IntoIter<usize> {
    draw(length, count(length), seed)
}

/// [`sample`], for sets that are costly to compare. If a set has 32 matches on average, it has
/// about as many pairs.
pub(crate) fn small_sample(length: usize, seed: Seed) -> IntoIter<usize> {
    draw(length, count(length).min(3 * length.isqrt() / 2), seed)
}

fn count(length: usize) -> usize {
    length.div_ceil(SAMPLING).min(Tile::MEMBERS)
}

/// `count` different ones of `length` places, at random and ascending.
pub(crate) fn draw(length: usize, count: usize, seed: Seed) -> IntoIter<usize> {
    let mut places = rand::seq::index::sample(&mut seed.rng(), length, count).into_vec();
    places.sort_unstable();
    places.into_iter()
}
