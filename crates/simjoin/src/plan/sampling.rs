//! Telling from one tile of random sets whether there are very many pairs.

use std::ops::Range;
use std::vec::IntoIter;

use sketches::Seed;
use sliced_join::Tile;
use token_sets::SetId;

use crate::error::Result;
use crate::execute::{Comparer, Engine};
use crate::input::Distinct;

/// One set in this many is sampled, up to a tile.
const SAMPLING: usize = 16;

/// Some different ones of `length` places, at random and ascending.
pub(crate) fn sample(length: usize, seed: Seed) -> IntoIter<usize> {
    draw(length, length.div_ceil(SAMPLING), seed)
}

/// [`sample`], for sets that are costly to compare. If a set has 32 matches on average, it has
/// about as many pairs.
pub(crate) fn small_sample(length: usize, seed: Seed) -> IntoIter<usize> {
    draw(length, length.div_ceil(SAMPLING).min(3 * length.isqrt() / 2), seed)
}

fn draw(length: usize, count: usize, seed: Seed) -> IntoIter<usize> {
    let count = count.min(Tile::MEMBERS);
    let mut places = rand::seq::index::sample(&mut seed.rng(), length, count).into_vec();
    places.sort_unstable();
    places.into_iter()
}

/// The pairs of different sets, each set counted by its `weight`. Where pairs are few, it is mostly 0.
pub(crate) fn expected_pairs(
    engine: &mut Engine,
    distinct: &Distinct,
    weight: impl Fn(SetId) -> u64 + Sync,
) -> Result<f64> {
    let [left, right] = distinct.sides().ranges();
    let drawn = |ids: &Range<u32>, seed| {
        Vec::from_iter(sample(ids.len(), Seed(seed)).map(|at| SetId(ids.start + at as u32)))
    };
    let (lefts, rights, mut pairs) = (drawn(&left, 0), drawn(&right, 1), 0);
    Comparer::new(distinct).compare(engine, &lefts, &rights, |left, right, _| {
        let [left, right] = [lefts[left], rights[right]];
        pairs += u128::from(left < right) * u128::from(weight(left) * weight(right));
    })?;
    let compared = (lefts.len() * rights.len()).max(1) as f64;
    Ok(pairs as f64 * left.len() as f64 * right.len() as f64 / compared)
}
