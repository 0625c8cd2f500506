//! Dividing a side into tiles, and what comparing them costs.

use std::ops::Range;

use bruteforce_verify::{SetSpace, Space};
use cpu_kernels::budgeted::Prices;
use token_sets::{Collection, SetId, Sides};

use crate::Tile;
use crate::slices::BLOCK;

/// The slices of a tile take up to 16 MiB, unless one set has more tokens.
const MOST_SLICES: usize = 1 << 18;

// Costs are in steps: vector instructions, of which a core does about 14 in a nanosecond.
/// Entering one token of a member, and clearing it again.
const FILL_STEPS: f64 = 45.0;
/// Starting and ending a probe.
const PROBE_STEPS: f64 = 120.0;
/// Finding a token's slice, with few different tokens and with more than the cache holds.
const LOOK_UP_STEPS: [f64; 2] = [3.0, 12.0];
const CACHED_TOKENS: usize = 1 << 18;

/// A tile's members, and the sets that may match one.
pub(crate) struct Piece {
    pub(crate) members: Range<u32>,
    pub(crate) probes: Range<u32>,
}

/// Runs of `ids`, which are of one side, that each fit a tile.
pub fn tiles(sets: &Collection, ids: Range<u32>) -> impl Iterator<Item = Range<u32>> {
    let from = move |start: u32| {
        let mut length = (ids.end - start).min(Tile::MEMBERS as u32);
        let tokens =
            |length: u32| length as usize * sets.sizes()[(start + length - 1) as usize] as usize;
        while length > 1 && tokens(length).min(sets.universe()) > MOST_SLICES {
            length /= 2;
        }
        (length > 0).then_some(start..start + length)
    };
    std::iter::successors(from(ids.start), move |last| from(last.end))
}

/// With the tiles on one side. In a self-join the smaller set of a pair probes, as it has fewer tokens.
pub(crate) fn of(space: &SetSpace, side: Range<u32>) -> Vec<Piece> {
    let piece = |members: Range<u32>| {
        let start = space.partners(SetId(members.start)).start.0;
        let end = match space.sides() {
            Sides::One(_) => members.end - 1,
            Sides::Two(..) => space.partners(SetId(members.end - 1)).end.0,
        };
        Piece { members, probes: start..end }
    };
    tiles(space.sets(), side).map(piece).filter(|piece| !piece.probes.is_empty()).collect()
}

pub(crate) fn steps(sets: &Collection, pieces: &[Piece], prices: Prices) -> f64 {
    let add = 2.0 * prices.column() + LOOK_UP_STEPS[usize::from(sets.universe() > CACHED_TOKENS)];
    let size = |id: u32| f64::from(sets.sizes()[id as usize]);
    let each = |id: u32| PROBE_STEPS + add * BLOCK as f64 * (size(id) / BLOCK as f64).ceil();
    // For the first set of each size: it, and the cost of probing with all sets before it.
    let mut firsts: Vec<(u32, f64)> = Vec::new();
    let after = |(first, before): (u32, f64), id: u32| before + f64::from(id - first) * each(first);
    for SetId(id) in sets.first_of_each_size() {
        firsts.push((id, firsts.last().map_or(0.0, |&last| after(last, id))));
    }
    let before = |id: u32| after(firsts[firsts.partition_point(|first| first.0 <= id) - 1], id);
    let cost = |Piece { members, probes }: &Piece| {
        let filling = FILL_STEPS * members.len() as f64 * size(members.start.midpoint(members.end));
        filling + before(probes.end) - before(probes.start)
    };
    pieces.iter().map(cost).sum()
}
