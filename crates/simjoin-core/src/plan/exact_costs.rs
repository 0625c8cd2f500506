//! What each exact join of sets in memory would cost.

use bitmap_join::{Estimate, Strategy};
use bruteforce_verify::{SetSpace, Space};
use cpu_kernels::budgeted::Prices;
use sketches::Seed;
use sliced_join::{Part, SlicedJoin};
use token_sets::SetId;

use super::exact::Exact;
use super::sampling::sample;
use crate::error::Result;

/// Below this cost, the estimates are too rough to prefer another join to `bitmap`.
const NEGLIGIBLE_COST: f64 = 1e7;

/// Folding one token into its set's bitmap, which only the sliced join does without.
const FOLD_COST: f64 = 12.0;

/// The sliced join mispredicts fewer branches than the bitmap join, so its instructions take less time.
const SLICED_SHARE: f64 = 0.75;
/// Reading one pair's overlap out of the slices.
const SLICED_PAIR_COST: f64 = 250.0;

/// For AllPairs: looking up one token, and verifying a candidate, with what each token adds to that.
const LOOK_UP_COST: f64 = 50.0;
const VERIFY_COST: (f64, f64) = (150.0, 8.0);

pub(super) struct ExactCosts<'a> {
    /// The bitmap joins. Their costs leave out `folding`, which makes the bitmaps.
    bitmaps: Vec<Estimate>,
    pub(super) folding: f64,
    /// Each with the cost of its pairs.
    sliced: Vec<(Part, SlicedJoin<'a>, f64)>,
    all_pairs: Option<f64>,
}

impl<'a> ExactCosts<'a> {
    pub(super) fn new(space: &'a SetSpace) -> Result<Self> {
        let bitmaps = bitmap_join::estimates(space)?;
        let bitmap = Estimate::cheapest(&bitmaps, Prices::REFERENCE);
        let folding = FOLD_COST * space.sets().total_tokens() as f64;
        // Where a set may match one of any size, the larger has no prefix short of all its tokens.
        let has_prefixes = space.collision_probability() > 0.0;
        let all_pairs = (!has_prefixes).then(|| folding + all_pairs_cost(space));
        let [whole, prefixes] =
            [Part::Whole, Part::Prefix].map(|part| SlicedJoin::new(space, part));
        let mut sliced = vec![(Part::Whole, whole, bitmap.matches * SLICED_PAIR_COST)];
        // Only a join that could be the cheapest is worth its sample.
        if has_prefixes
            && SLICED_SHARE * prefixes.steps(Prices::REFERENCE)
                < folding + bitmap.steps(Prices::REFERENCE)
        {
            let verifying = SLICED_SHARE * prefixes.verifying_steps();
            sliced.push((Part::Prefix, prefixes, verifying));
        }
        Ok(Self { bitmaps, folding, sliced, all_pairs })
    }

    /// The best bitmap join.
    pub(super) fn bitmap(&self, prices: Prices) -> Estimate {
        Estimate::cheapest(&self.bitmaps, prices)
    }

    /// The best bitmap join of each kind, and the others.
    pub(super) fn all(&self, prices: Prices) -> impl Iterator<Item = (Exact, f64)> {
        let bitmaps = [Strategy::Scan, Strategy::Prefix].map(|strategy| {
            let widths = self.bitmaps.iter().copied().filter(|it| it.layout.strategy == strategy);
            let best = Estimate::cheapest(&Vec::from_iter(widths), prices);
            (Exact::Bitmap(best.layout), self.folding + best.steps(prices))
        });
        bitmaps.into_iter().chain(self.others(prices))
    }

    fn others(&self, prices: Prices) -> impl Iterator<Item = (Exact, f64)> {
        let sliced = self.sliced.iter().map(move |(part, join, pairs)| {
            (Exact::Sliced(*part), SLICED_SHARE * join.steps(prices) + pairs)
        });
        sliced.chain(self.all_pairs.map(|cost| (Exact::AllPairs, cost)))
    }

    pub(super) fn of(&self, join: Exact, prices: Prices) -> Option<f64> {
        self.all(prices).find(|it| it.0 == join).map(|it| it.1)
    }

    pub(super) fn best(&self, prices: Prices) -> Exact {
        let bitmap = self.bitmap(prices);
        let own = self.folding + bitmap.steps(prices);
        let cheaper = self.others(prices).filter(|other| own > other.1.max(NEGLIGIBLE_COST));
        cheapest(cheaper).unwrap_or(Exact::Bitmap(bitmap.layout))
    }

    pub(super) fn best_sliced(&self, prices: Prices) -> Exact {
        cheapest(self.others(prices).take(self.sliced.len())).expect("the join of whole sets")
    }

    /// The least cost at [`Prices::REFERENCE`], less that of the bitmaps.
    pub(super) fn least(&self) -> f64 {
        let others = self.others(Prices::REFERENCE).map(|other| other.1 - self.folding);
        others.fold(self.bitmap(Prices::REFERENCE).steps(Prices::REFERENCE), f64::min)
    }
}

fn cheapest(joins: impl Iterator<Item = (Exact, f64)>) -> Option<Exact> {
    joins.min_by(|a, b| a.1.total_cmp(&b.1)).map(|join| join.0)
}

/// It takes every set that has a token of a smaller set's prefix for a candidate.
fn all_pairs_cost(space: &SetSpace) -> f64 {
    let (sets, mut sampled, mut cost) = (space.sets(), 0.0, 0.0);
    for id in sample(sets.len(), Seed(0)).map(|at| SetId(at as u32)) {
        let (set, [_, length]) = (sets.set(id), space.prefix_lengths(id));
        let others: f64 = set[..length]
            .iter()
            .map(|token| f64::from(sets.frequencies()[token.index()] - 1))
            .sum();
        // Verification ends when the set has missed as many tokens as its prefix has.
        (sampled, cost) =
            (sampled + 1.0, cost + others * (VERIFY_COST.0 + VERIFY_COST.1 * length as f64));
    }
    LOOK_UP_COST * sets.total_tokens() as f64 + cost * sets.len() as f64 / f64::max(sampled, 1.0)
}
