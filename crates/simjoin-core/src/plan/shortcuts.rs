//! The shortcuts for very many pairs. Each is taken if a sample shows that it pays, and none changes
//! an exact result.

use std::ops::Range;
use std::vec::IntoIter;

use bruteforce_verify::SetSpace;
use cpu_kernels::Kernels;
use sketches::Seed;
use sliced_join::{Part, SlicedJoin};
use token_sets::{Collection, SetId, Sides};

use super::sampling;
use super::steps::Plan;
use crate::context::Context;
use crate::error::Result;
use crate::input::{Distinct, Storage};
use crate::options::{Algorithm, SimJoin};

/// Fewer pairs in a sample may be chance.
pub(super) const LEAST_SAMPLED_PAIRS: usize = 4;

/// Sorting a pair, and scoring it again.
const SORTED_PAIR_COST: f64 = 500.0;

/// In input order a thread takes this many left records at a time, or fewer if they could have more
/// pairs than this.
pub(crate) const MOST_LEFTS: usize = 64;
pub(crate) const MOST_PAIRS: usize = 1 << 20;

/// With more pairs than this for each set, it pays to search in blocks, or to look for templates.
const MANY_PAIRS: f64 = 32.0;

/// The shortest block, and by what factor a block grows or shrinks.
const SHORTEST_BLOCK: usize = 16;
const BLOCK_FACTOR: usize = 4;

/// Where a set has fewer matches on average, listing them is cheaper than taking out clumps.
const LEAST_DEGREE: f64 = 16.0;

/// Comparing this many tokens with the leaders costs about as much as listing one pair.
const TOKENS_PER_PAIR: f64 = 8.0;

/// For sets on disk or with weights, comparing one with the leaders costs about this many pairs.
const PAIRS_PER_SET: f64 = 32.0;

/// Whether the sets may be joined in [subsets](Distinct::subset), on either side of a pair. That is
/// not so if the user has named an algorithm; nor for weights of each record's own, whose sums may
/// differ in their last bits from side to side.
fn allows_shortcuts(options: &SimJoin, distinct: &Distinct) -> bool {
    options.is_planned()
        && !options.is_by_edits()
        && !options.is_by_columns()
        && !matches!(&distinct.storage, Storage::Weighted { sets, .. } if !sets.are_weighed_by_token())
}

pub(super) fn are_many(pairs: f64, sides: Sides) -> bool {
    pairs > MANY_PAIRS * sides.total() as f64
}

impl Plan {
    /// The sets, if their pairs are to be made in the order of the `records`, and not sorted.
    pub(crate) fn in_input_order<'a>(
        &mut self,
        Context { options, backend, .. }: Context,
        distinct: &'a Distinct,
        records: usize,
        expected_pairs: impl FnOnce() -> Result<f64>,
    ) -> Result<Option<&'a Collection>> {
        let Some(sets) = distinct.in_memory().filter(|_| allows_shortcuts(options, distinct))
        else {
            return Ok(None);
        };
        let [lefts, rights] = sets.sides().ranges();
        let slices = |tile: Range<u32>| {
            sets.universe().min(tile.len() * sets.sizes()[tile.end as usize - 1] as usize)
        };
        let tiles = sliced_join::tiles(sets, rights.clone());
        let bytes: usize = tiles.map(|tile| 4 * sets.universe() + 64 * slices(tile)).sum();
        // Each thread's pairs also wait for their turn, and for the caller.
        let waiting = 100 * MOST_PAIRS.min(MOST_LEFTS * records) * rayon::current_num_threads();
        if bytes + waiting > options.memory.share(2, 2048) {
            return Ok(None);
        }

        let pairs = expected_pairs()?;
        let left_records = lefts.clone().map(|id| distinct.copies(SetId(id))).sum::<u64>() as f64;
        // A self-join meets each pair from both ends, and equal records each have their turn.
        let passes = if lefts == rights { 2.0 } else { 1.0 } * left_records / lefts.len() as f64;
        let space = SetSpace::new(sets, distinct.predicate, Kernels::Plain);
        let cost = passes * SlicedJoin::new(&space, Part::Whole).steps(backend.prices())
            + left_records * records as f64 / 16.0;
        Ok((cost < pairs * SORTED_PAIR_COST).then(|| {
            let reason = format!("sorting about {pairs:.0} pairs would cost more");
            self.add_join(Algorithm::Sliced, "sliced, in input order".into(), &reason, Some(cost));
            sets
        }))
    }

    /// If each set's first match is to be sought in blocks of the other side, from its start.
    pub(crate) fn in_blocks(
        &mut self,
        options: &SimJoin,
        distinct: &Distinct,
        expected_pairs: impl FnOnce() -> Result<f64>,
    ) -> Result<Option<Blocks>> {
        let pairs = if allows_shortcuts(options, distinct) { expected_pairs()? } else { 0.0 };
        Ok(are_many(pairs, distinct.sides()).then(|| {
            let reason = format!("a sample shows about {pairs:.0} pairs");
            self.add("blocks", "a record leaves the search at its first match", &reason);
            Blocks { length: SHORTEST_BLOCK }
        }))
    }
}

/// The length of the next block of the other side.
pub(crate) struct Blocks {
    length: usize,
}

impl Blocks {
    pub(crate) fn length(&self) -> usize {
        self.length
    }

    /// Whether to search a `part` with a block of that length. If not, the next is shorter: a clump
    /// may start anywhere, and is to be entered by a short block.
    pub(crate) fn accepts(
        &mut self,
        part: &Distinct,
        expected_pairs: impl FnOnce() -> Result<f64>,
    ) -> Result<bool> {
        let accepts = self.length == SHORTEST_BLOCK || !are_many(expected_pairs()?, part.sides());
        self.length = if accepts { self.length * BLOCK_FACTOR } else { self.length / BLOCK_FACTOR };
        Ok(accepts)
    }
}

/// For how many rounds clumps are taken out through their leaders.
pub(crate) struct Rounds {
    /// What comparing one set with the leaders costs, in pairs.
    cost: f64,
    is_on_disk: bool,
    /// The sets that were open in the last round, and their mean number of matches.
    last: Option<(usize, f64)>,
}

impl Rounds {
    /// `None` if the sets must be joined as a whole.
    pub(crate) fn new(options: &SimJoin, distinct: &Distinct) -> Option<Self> {
        let cost = distinct.in_memory().map_or(PAIRS_PER_SET, |sets| {
            sets.total_tokens() as f64 / sets.len().max(1) as f64 / TOKENS_PER_PAIR
        });
        let is_on_disk = matches!(distinct.storage, Storage::Stored { .. });
        allows_shortcuts(options, distinct).then_some(Self { cost, is_on_disk, last: None })
    }

    /// Some places among the `open` sets; `None` if the last round did not pay.
    pub(crate) fn sample(&self, open: usize) -> Option<IntoIter<usize>> {
        let has_paid = |(before, degree)| self.pays((before - open) as f64, degree, before);
        let draw = if self.is_on_disk { sampling::small_sample } else { sampling::sample };
        self.last.is_none_or(has_paid).then(|| draw(open, Seed(open as u64)))
    }

    /// Whether to have a round, if the `sampled` ones of the `open` sets have this many pairs.
    pub(crate) fn takes_another(
        &mut self,
        plan: &mut Plan,
        open: usize,
        sampled: usize,
        pairs: usize,
    ) -> bool {
        let degree = 2.0 * pairs as f64 * open as f64 / (sampled as f64).powi(2);
        let removed = (degree * sampled as f64).min(open as f64);
        self.last = Some((open, degree));
        let takes = pairs >= LEAST_SAMPLED_PAIRS
            && degree >= LEAST_DEGREE
            && self.pays(removed, degree, open);
        if takes {
            let reason = format!("a sample shows about {degree:.0} matches for each set");
            plan.add("clumps", "taken out by comparing every set with a few leaders", &reason);
        }
        takes
    }

    fn pays(&self, removed: f64, degree: f64, open: usize) -> bool {
        removed * degree / 2.0 > self.cost * open as f64
    }
}
