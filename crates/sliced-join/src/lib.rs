//! An exact join that counts the overlaps of one set with 512 others at once.
//!
//! A [`Tile`] has, for each token, one bit for each of its members. Adding those bits for a probe's
//! tokens gives all its overlaps exactly. So nothing is left to verify, and the cost does not depend
//! on how well a filter works: it suits low thresholds, long sets and many pairs.
//!
//! ```
//! use bruteforce_verify::{Kernels, SetSpace};
//! use sliced_join::SlicedJoin;
//! use token_sets::{Collection, Join, Predicate, Records};
//!
//! let records: Records = [[1, 2, 3], [2, 3, 4], [7, 8, 9]].into_iter().collect();
//! let sets = Collection::new(&records);
//! let space = SetSpace::new(&sets, Predicate::jaccard("0.5".parse()?), Kernels::tuned()?);
//! let mut pairs = Vec::new();
//! SlicedJoin::new(&space).run(0, &mut pairs)?;
//! assert_eq!(pairs.len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod pieces;
mod slices;
mod tile;

use bruteforce_verify::{SetSpace, Space};
use cpu_kernels::budgeted::Prices;
use token_sets::{Batches, Counters, Join, Pair, SetId, Sides, Sink, Stopped};

use crate::pieces::Piece;
pub use crate::pieces::tiles;
#[doc(hidden)]
pub use crate::slices::bare_loop;
pub use crate::tile::{Probes, Tile};

/// Threads share a tile in runs of this many probes, as each has to fill it for itself.
const SHARED_PROBES: usize = 1 << 15;

/// The probes between two reports.
const BATCH_PROBES: usize = 128;

/// A prepared join.
pub struct SlicedJoin<'a> {
    space: &'a SetSpace<'a>,
    pieces: Vec<Piece>,
}

impl<'a> SlicedJoin<'a> {
    /// In R ⋈ S, it makes tiles of the side for which that is cheaper. Preparing costs next to nothing.
    pub fn new(space: &'a SetSpace<'a>) -> Self {
        let with = |side| Self { space, pieces: pieces::of(space, side) };
        match space.sides() {
            Sides::One(all) => with(0..all),
            Sides::Two(left, right) => {
                let [left, right] = [0..left, left..left + right].map(with);
                if left.steps(Prices::REFERENCE) < right.steps(Prices::REFERENCE) {
                    left
                } else {
                    right
                }
            }
        }
    }

    /// Its cost in vector instructions, without that of reporting the pairs.
    pub fn steps(&self, prices: Prices) -> f64 {
        pieces::steps(self.space.sets(), &self.pieces, prices)
    }
}

impl Join for SlicedJoin<'_> {
    fn run(&self, _repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        let (space, sides) = (self.space, self.space.sides());
        let (mut batches, mut tile, mut pairs) =
            (Batches::new(sink), Tile::new(space.sets()), Vec::new());
        // Longer sets cost more, and threads should end on the cheap ones.
        for (done, Piece { members, probes }) in self.pieces.iter().rev().enumerate() {
            for start in probes.clone().step_by(SHARED_PROBES) {
                if !batches.takes(SHARED_PROBES) {
                    continue;
                } else if tile.members().first() != Some(&SetId(members.start)) {
                    tile.fill(members.clone().map(SetId));
                }
                let run = Vec::from_iter((start..probes.end).take(SHARED_PROBES).map(SetId));
                for ids in run.chunks(BATCH_PROBES) {
                    let (predicate, kernels, are_left) =
                        (space.predicate(), space.kernels(), !sides.is_right(ids[0]));
                    tile.compare(
                        Probes { ids, predicate, are_left, kernels },
                        |probe, member, _| {
                            let (probe, member) =
                                (ids[probe], SetId(members.start + member as u32));
                            if probe < member || !are_left {
                                pairs.push(Pair::new(probe, member));
                            }
                        },
                    );
                    let compared = (ids.len() * members.len()) as u64;
                    batches.counters.pre_candidates += compared;
                    batches.counters.candidates += pairs.len() as u64;
                    batches.report(pairs.drain(..))?;
                    batches.worked(compared, Some(done as f64 / self.pieces.len() as f64))?;
                }
            }
        }
        batches.finish()
    }
}
