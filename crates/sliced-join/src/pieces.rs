//! Dividing a side into tiles.

use std::ops::Range;

use bruteforce_verify::{SetSpace, Space};
use token_sets::{Collection, SetId, Sides};

use crate::Tile;

/// The slices of a tile take up to 16 MiB, unless one set has more tokens.
const MOST_SLICES: usize = 1 << 18;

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
