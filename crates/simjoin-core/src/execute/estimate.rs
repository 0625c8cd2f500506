//! The number of pairs, from joining samples.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use bitmap_join::BitmapJoin;
use bruteforce_verify::SetSpace;
use sketches::Seed;
use token_sets::{Pair, SetId, Sides};

use super::engine::Engine;
use super::few_against_many::FewAgainstMany;
use super::scores::Matches;
use super::search;
use crate::context::Context;
use crate::error::Result;
use crate::input::Distinct;
use crate::plan;
use crate::runtime::{Phase, workers};

/// A sample has about this many sets at least. So a small input is its own sample.
const FEWEST_SETS: u64 = 2000;
/// Long sets need not be as many, if they have this many tokens together.
const FEWEST_TOKENS: u64 = 1_000_000;

/// At least one set in this many probes all others, or else is joined with the rest of its sample.
const WIDEST_PROBE_GAP: u64 = 50;
const WIDEST_SUBSET_GAP: u64 = 8;

/// From one tile of random sets of each side, each set counted `copies` times. It is quick, and
/// where pairs are few, mostly 0.
pub(crate) fn by_tile(
    context: Context,
    distinct: &Distinct,
    copies: impl Fn(SetId) -> u64 + Sync,
) -> Result<f64> {
    let [left, right] = distinct.sides().ranges();
    let drawn = |ids: &Range<u32>, seed| {
        Vec::from_iter(plan::sample(ids.len(), Seed(seed)).map(|at| SetId(ids.start + at as u32)))
    };
    let (lefts, rights, mut pairs) = (drawn(&left, 0), drawn(&right, 1), 0);
    FewAgainstMany::new(distinct).compare(context, &lefts, &rights, |left, right, _| {
        let [left, right] = [lefts[left], rights[right]];
        pairs += u128::from(left < right) * u128::from(copies(left) * copies(right));
    })?;
    let compared = (lefts.len() * rights.len()).max(1) as f64;
    Ok(pairs as f64 * left.len() as f64 * right.len() as f64 / compared)
}

/// One set in `gap`. A set that stands for many records is sampled more often, and counts for less.
#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    pub(crate) gap: u64,
    pub(crate) seed: Seed,
}

impl Sampling {
    pub(crate) fn gap_of(self, distinct: &Distinct, id: SetId) -> u64 {
        self.gap.div_ceil(distinct.copies(id))
    }

    pub(crate) fn has(self, distinct: &Distinct, id: SetId) -> bool {
        self.seed.branch(id.0.into()).0.is_multiple_of(self.gap_of(distinct, id))
    }
}

/// The pairs of records, for sets in memory: some of them probe all the others.
pub(crate) fn by_probes(context: Context, distinct: &Distinct, space: &SetSpace) -> Result<u64> {
    context.monitor.enter(Phase::Sampling)?;
    let gap = (distinct.sides().total() as u64 / FEWEST_SETS).clamp(1, WIDEST_PROBE_GAP);
    let sampling = Sampling { gap, seed: Seed(context.options.seed) };
    let (join, total) = (BitmapJoin::prepare(space, None)?, AtomicU64::new(distinct.equal_pairs()));
    workers::run(&join.with_probes(|id| sampling.has(distinct, id)), 0, context.monitor, || {
        |pairs: &[Pair]| {
            let scaled = |&pair: &Pair| {
                distinct.record_pairs(&[pair]) * sampling.gap_of(distinct, join.probe_of(pair))
            };
            total.fetch_add(pairs.iter().map(scaled).sum(), Relaxed);
            Ok(())
        }
    })?;
    Ok(total.into_inner())
}

/// The pairs of records, and the seconds that one core would take to find them, for sets on disk or
/// with weights: some of them are joined with each other.
pub(crate) fn by_subsets(context: Context, distinct: &Distinct) -> Result<(u64, f64)> {
    // Without a threshold nearly every two sets are a pair, and a small sample shows that.
    let widest = context.options.floor().map_or(u64::MAX, |_| WIDEST_SUBSET_GAP);
    // Each side has its own gap, so that a small one is not missed.
    let gaps = distinct.sides().ranges().map(|ids| {
        let tokens: u64 = ids.clone().map(|id| u64::from(distinct.size(SetId(id)))).sum();
        (ids.len() as u64 / FEWEST_SETS).max(tokens / FEWEST_TOKENS).clamp(1, widest)
    });
    let (pairs, seconds) = join_subset(context, distinct, gaps)?;
    let gap = gaps[0].max(gaps[1]);
    if gaps.contains(&1) {
        return Ok((pairs, seconds * gap as f64));
    }
    // The time grows with the sets, with their square, or in between. Half the sample tells which.
    let halved = gaps.map(|gap| 2 * gap);
    let growth = (seconds / join_subset(context, distinct, halved)?.1.max(1e-9)).log2();
    let most = (gaps[0] * gaps[1]) as f64;
    Ok((pairs, seconds * (gap as f64).powf(growth).clamp(gap as f64, most)))
}

fn join_subset(context: Context, distinct: &Distinct, gaps: [u64; 2]) -> Result<(u64, f64)> {
    let samplings = gaps.map(|gap| Sampling { gap, seed: Seed(context.options.seed) });
    let [left, right] = [0, 1].map(|side| {
        let ids = distinct.sides().ranges()[side].clone().map(SetId);
        Vec::from_iter(ids.filter(|&id| samplings[side].has(distinct, id)))
    });
    let right = matches!(distinct.sides(), Sides::Two(..)).then_some(&right[..]);
    let subset = &distinct.subset(&left, right);
    let (start, total) = (Instant::now(), AtomicU64::new(distinct.equal_pairs()));
    search::find(&mut Engine::for_sample(context), subset, || {
        |Matches { pairs, .. }: Matches| {
            let scaled = |&pair: &Pair| {
                let left_gap = samplings[0].gap_of(subset, pair.left);
                subset.record_pairs(&[pair]) * left_gap * samplings[1].gap_of(subset, pair.right)
            };
            total.fetch_add(pairs.iter().map(scaled).sum(), Relaxed);
            Ok(())
        }
    })?;
    Ok((total.into_inner(), start.elapsed().as_secs_f64() * rayon::current_num_threads() as f64))
}
