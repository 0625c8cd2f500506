//! Telling from one tile of random sets whether there are very many pairs.

use std::ops::Range;

use sketches::Seed;
use sliced_join::{Probes, Tile};
use token_sets::{Collection, SetId, Sides};

use crate::distinct::Distinct;

/// One set in this many is sampled, up to a tile.
const SAMPLING: usize = 16;

/// Some different ones of `length` places, at random and ascending.
pub(crate) fn sample(length: usize, seed: Seed) -> impl Iterator<Item = usize> {
    let count = Tile::MEMBERS.min(length.div_ceil(SAMPLING));
    let mut places = rand::seq::index::sample(&mut seed.rng(), length, count).into_vec();
    places.sort_unstable();
    places.into_iter()
}

/// The pairs of records that are not equal. Where pairs are few, it is mostly 0.
pub(crate) fn expected_pairs(distinct: &Distinct, sets: &Collection, probes: Probes) -> f64 {
    let (left, right) = match sets.sides() {
        Sides::One(all) => (0..all, 0..all),
        Sides::Two(left, right) => (0..left, left..left + right),
    };
    let drawn = |ids: &Range<u32>, seed| {
        Vec::from_iter(sample(ids.len(), Seed(seed)).map(|at| SetId(ids.start + at as u32)))
    };
    let (ids, mut tile, mut pairs) = (&drawn(&left, 0), Tile::new(sets), 0.0);
    tile.fill(drawn(&right, 1));
    tile.compare(Probes { ids, ..probes }, |left, right, _| {
        let [left, right] = [ids[left], tile.members()[right]];
        pairs += if left < right {
            (distinct.weight(left) * distinct.weight(right)) as f64
        } else {
            0.0
        };
    });
    pairs * left.len() as f64 * right.len() as f64
        / (ids.len() * tile.members().len()).max(1) as f64
}
