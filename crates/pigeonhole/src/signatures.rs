//! A hash of each part of each set.

use memory_hints::{large_zeroed, prefetch_all};
use rayon::prelude::*;
use token_sets::Records;

/// The sets whose signatures lie together.
pub(crate) const TILE: usize = 64;

const TILES_PER_TASK: usize = 16;

/// A set's tokens are fetched this many sets before their turn.
const AHEAD: usize = 8;

/// Those of one part in a tile's sets.
pub(crate) type Row = [u32; TILE];

#[derive(Default)]
pub(crate) struct Signatures {
    /// By tile and then by part. It may be longer than they need.
    rows: Vec<u32>,
    pub(crate) parts: usize,
}

impl Signatures {
    pub(crate) fn fill(&mut self, records: &Records, members: &[u32], parts: u32) {
        self.parts = parts as usize;
        let length = members.len().next_multiple_of(TILE) * self.parts;
        if self.rows.len() < length {
            self.rows = large_zeroed(2 * length);
        }
        let task = TILES_PER_TASK * TILE;
        let tasks =
            self.rows[..length].par_chunks_mut(task * self.parts).zip(members.par_chunks(task));
        tasks.for_each(|(rows, members)| {
            let sets = Vec::from_iter(members.iter().map(|&record| records.get(record)));
            let mut later = sets.iter().skip(AHEAD);
            for (rows, sets) in rows.as_chunks_mut().0.chunks_mut(self.parts).zip(sets.chunks(TILE))
            {
                rows.fill([0; TILE]);
                for (lane, set) in (0..TILE).zip(sets) {
                    later.next().inspect(|set| prefetch_all(set));
                    add(set, rows, lane);
                }
            }
        });
    }

    /// By tile.
    pub(crate) fn of_part(&self, part: usize) -> impl Iterator<Item = &Row> + Clone {
        self.rows.as_chunks().0[part..].iter().step_by(self.parts)
    }
}

/// Frequent tokens have small numbers, which the golden ratio spreads evenly over the parts.
#[inline(always)]
fn add(set: &[u32], rows: &mut [Row], lane: usize) {
    let parts = rows.len() as u64;
    for &token in set {
        let spread = (u64::from(token) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let signature = &mut rows[(((spread >> 32) * parts) >> 32) as usize][lane];
        let hash = (spread.wrapping_mul(spread ^ spread >> 32) >> 32) as u32;
        *signature = signature.wrapping_add(hash);
    }
}
