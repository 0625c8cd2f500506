//! What each layout would cost, from laying out a sample of the sets.

use bruteforce_verify::{SetSpace, Space};
use cpu_kernels::budgeted::{Load, Prices, Scanner, WIDTHS};
use sketches::Seed;
use token_sets::{InvalidParameter, SetId, Sides};

use crate::bounds::{Bounds, first_matchable};
use crate::index::{self, Index};
use crate::list::{List, entry_steps};
use crate::trial::{Totals, Trial, WINDOWS};
use crate::{Layout, Strategy};

/// One set in this many is sampled, within these limits.
const SAMPLING: usize = 48;
const SAMPLE_SETS: (usize, usize) = (256, 16_384);

/// The expected work of one layout.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The layout.
    pub layout: Layout,
    /// The pairs whose bitmaps are compared, by the logarithm of their window.
    comparisons: [f64; WINDOWS],
    /// The bits that their probes have set.
    ones: f64,
    /// The cost of building the lists.
    pub indexing_steps: f64,
    /// The cost of the pairs that pass.
    verifying_steps: f64,
    /// The pairs that match. It is mostly 0 where they are under one in 10,000 of those that the sizes allow.
    pub matches: f64,
}

impl Estimate {
    /// The whole cost, on a back end with these prices.
    pub fn steps(&self, prices: Prices) -> f64 {
        let comparing = self.comparisons.iter().enumerate().map(|(logarithm, pairs)| {
            let window = 1.5 * f64::from(1 << logarithm);
            let probes = window.min(Scanner::MAX_PROBES as f64);
            pairs * prices.steps(Load { words: self.layout.words, ones: self.ones, probes, window })
        });
        self.indexing_steps + comparing.sum::<f64>() + self.verifying_steps
    }

    /// The bits that a probe has set, on average over the comparisons.
    pub fn ones(&self) -> f64 {
        self.ones
    }

    /// The one of fewest [`Self::steps`].
    ///
    /// # Panics
    /// If there is none.
    pub fn cheapest(estimates: &[Self], prices: Prices) -> Self {
        let order = |a: &&Self, b: &&Self| a.steps(prices).total_cmp(&b.steps(prices));
        *estimates.iter().min_by(order).expect("an estimate")
    }
}

/// An estimate for both strategies at every useful width. It needs the tuned kernels, but not
/// their bitmaps.
pub fn estimates(space: &SetSpace) -> Result<Vec<Estimate>, InvalidParameter> {
    // Each side is sampled at its own rate, so that a small one is not missed.
    let ([left, right], first) = (space.sides().ranges(), first_matchable(space).0);
    let (left, left_scale) = sample(first as usize, (left.end - first) as usize);
    let right =
        matches!(space.sides(), Sides::Two(..)).then(|| sample(right.start as usize, right.len()));
    let part = space.sets().subset(&left, right.as_ref().map(|it| &it.0[..]));
    let part = SetSpace::without_bitmaps(&part, space.predicate(), space.kernels())
        .with_bitmaps_as_for(space.sets());
    Ok(of(&Bounds::new(&part)?, [left_scale, right.map_or(left_scale, |it| it.1)]))
}

/// Each set of `bounds` stands for as many as `scales` has for its side.
fn of(bounds: &Bounds, [left_scale, right_scale]: [f64; 2]) -> Vec<Estimate> {
    let (sets, sides) = (bounds.space.sets(), bounds.space.sides());
    let (ids, pair_scale) = (sides.ids(), left_scale * right_scale);
    let scale = |id: SetId| if sides.is_right(id) { right_scale } else { left_scale };
    let shared = |id: &SetId| {
        index::prefix(bounds, *id)
            .iter()
            .filter(|token| sets.frequencies()[token.index()] > 1)
            .count()
    };
    let entries: f64 = ids.clone().map(|id| scale(id) * shared(&id) as f64).sum();
    let all: f64 = ids.clone().map(scale).sum();

    let whole = index::whole_list(bounds, ids.clone(), 1);
    let scales = [right_scale, left_scale];
    let scan = Trial::of(bounds, Strategy::Scan, scales, [List::new(&whole, 1)].into_iter());
    let (index, mut buffer) = (Index::of(bounds, ids.clone()), Vec::new());
    let lists = index.build(bounds, ids, 0..sets.universe(), 1, &mut buffer);
    let prefix = Trial::of(bounds, Strategy::Prefix, scales, lists);

    let (matches, mut estimates) = (scan.matches * pair_scale, Vec::new());
    for (trial, entries) in [(scan, all), (prefix, entries)] {
        let comparisons = trial.pairs.map(|pairs| pairs as f64 * pair_scale);
        let tested = trial.tested.max(1) as f64;
        for (words, Totals { ones, stray_steps }) in WIDTHS.into_iter().zip(trial.totals) {
            if words <= bounds.bitmaps.words() {
                estimates.push(Estimate {
                    layout: Layout { strategy: trial.strategy, words },
                    comparisons,
                    ones: ones / tested,
                    indexing_steps: entries * entry_steps(words),
                    verifying_steps: pair_scale * (stray_steps + trial.verifying_steps),
                    matches,
                });
            }
        }
    }
    estimates
}

/// One id from each of equally long runs of `count` ids, and how many ids each stands for.
fn sample(first: usize, count: usize) -> (Vec<SetId>, f64) {
    let run = (count / (count / SAMPLING).clamp(SAMPLE_SETS.0, SAMPLE_SETS.1)).max(1);
    let pick = |start: usize| start + (Seed(0).branch(start as u64).0 % run as u64) as usize;
    let picked = (0..count).step_by(run).map(pick).filter(|&index| index < count);
    (picked.map(|index| SetId((first + index) as u32)).collect(), run as f64)
}
