//! An exact join that counts the overlaps of one set with 512 others at once.
//!
//! A [`Tile`] has, for each token, one bit for each of its members. Adding those bits for a probe's
//! tokens gives all its overlaps exactly. So nothing is left to verify, and the cost does not depend
//! on how well a filter works: it suits low thresholds, long sets and many pairs. At a high
//! threshold it can count the rarest [`Part`] of each set alone, and verify what passes.
//!
//! ```
//! use bruteforce_verify::{Kernels, SetSpace};
//! use sliced_join::{Part, SlicedJoin};
//! use token_sets::{Collection, Join, Predicate, Records};
//!
//! let records: Records = [[1, 2, 3], [2, 3, 4], [7, 8, 9]].into_iter().collect();
//! let sets = Collection::new(&records);
//! let space = SetSpace::new(&sets, Predicate::jaccard("0.5".parse()?), Kernels::tuned()?);
//! let mut pairs = Vec::new();
//! SlicedJoin::new(&space, Part::Whole).run(0, &mut pairs)?;
//! assert_eq!(pairs.len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cost;
mod matcher;
mod pieces;
mod scan;
mod slices;
mod tile;

use bruteforce_verify::{Candidate, Marks, SetSpace, Space};
use cpu_kernels::budgeted::Prices;
use token_sets::{Batches, Counters, Join, Pair, SetId, Sides, Sink, Stopped};

use crate::matcher::Matcher;
pub use crate::matcher::Part;
use crate::pieces::Piece;
pub use crate::pieces::tiles;
#[doc(hidden)]
pub use crate::slices::bare_loop;
pub use crate::tile::{Comparison, Tile};

/// Threads share a tile in runs of this many probes, as each has to fill it for itself.
const SHARED_PROBES: usize = 1 << 15;

/// The probes between two reports.
const BATCH_PROBES: usize = 128;

/// A prepared join.
pub struct SlicedJoin<'a> {
    space: &'a SetSpace<'a>,
    part: Part,
    pieces: Vec<Piece>,
}

impl<'a> SlicedJoin<'a> {
    /// In R ⋈ S, it makes tiles of the side for which that is cheaper. Preparing costs next to nothing.
    pub fn new(space: &'a SetSpace<'a>, part: Part) -> Self {
        let with = |side| Self { space, part, pieces: pieces::of(space, side) };
        match space.sides() {
            Sides::One(all) => with(0..all),
            sides => {
                let [left, right] = sides.ranges().map(with);
                if left.steps(Prices::REFERENCE) < right.steps(Prices::REFERENCE) {
                    left
                } else {
                    right
                }
            }
        }
    }

    /// The cost of its counting, in vector instructions.
    pub fn steps(&self, prices: Prices) -> f64 {
        cost::counting(self.space, self.part, &self.pieces, prices)
    }

    /// What verifying adds to that. It compares a sample of the sets.
    pub fn verifying_steps(&self) -> f64 {
        if self.part == Part::Whole { 0.0 } else { cost::verifying(self.space, &self.pieces) }
    }
}

impl Join for SlicedJoin<'_> {
    fn run(&self, _repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        let (space, mut batches) = (self.space, Batches::new(sink));
        let (mut matcher, mut pairs) = (Matcher::new(space, self.part), Vec::new());
        let mut marks = (self.part == Part::Prefix).then(|| Marks::new(space.sets()));
        // Longer sets cost more, and threads should end on the cheap ones.
        for (done, Piece { members, probes }) in self.pieces.iter().rev().enumerate() {
            for start in probes.clone().step_by(SHARED_PROBES) {
                if !batches.takes(SHARED_PROBES) {
                    continue;
                } else if matcher.members().first() != Some(&SetId(members.start)) {
                    matcher.fill(members.clone().map(SetId));
                }
                let run = Vec::from_iter((start..probes.end).take(SHARED_PROBES).map(SetId));
                for ids in run.chunks(BATCH_PROBES) {
                    matcher.propose(ids, &mut pairs);
                    let compared = (ids.len() * members.len()) as u64;
                    batches.counters.pre_candidates += compared;
                    batches.counters.candidates += pairs.len() as u64;
                    if let Some(marks) = &mut marks {
                        space.retain_matching(&mut pairs, Candidate::from, marks, false);
                    }
                    batches.report(pairs.drain(..).map(|[x, y]| Pair::new(x, y)))?;
                    batches.worked(compared, Some(done as f64 / self.pieces.len() as f64))?;
                }
            }
        }
        batches.finish()
    }
}
