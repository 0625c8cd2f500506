//! The exact joins that can be cheaper than the bitmap join.

use bitmap_join::Estimate;
use bruteforce_verify::{SetSpace, Space};
use cpu_kernels::budgeted::Prices;
use sketches::Seed;
use sliced_join::{Part, SlicedJoin};
use token_sets::SetId;

use super::exact::Exact;
use super::sampling::sample;

/// Below this many steps, the estimates are too rough to prefer another join to `bitmap`.
const NEGLIGIBLE_STEPS: f64 = 1e7;

/// Folding one token into its set's bitmap, which only the sliced join does without.
const FOLD_STEPS: f64 = 12.0;

/// The sliced join mispredicts fewer branches than the bitmap join, so its steps take less time.
const SLICED_SHARE: f64 = 0.75;
/// Reading one pair's overlap out of the slices.
const SLICED_PAIR_STEPS: f64 = 250.0;

/// For AllPairs: looking up one token, and verifying a candidate, with what each token adds to that.
const LOOK_UP_STEPS: f64 = 50.0;
const VERIFY_STEPS: (f64, f64) = (150.0, 8.0);

pub(crate) struct Rivals<'a> {
    /// Each with the cost of its pairs.
    sliced: Vec<(Part, SlicedJoin<'a>, f64)>,
    all_pairs_steps: Option<f64>,
    /// The cost of the bitmaps, which their own estimates leave out.
    pub(crate) folding_steps: f64,
}

impl<'a> Rivals<'a> {
    /// `bitmap` is the best bitmap join at [`Prices::REFERENCE`].
    pub(crate) fn new(space: &'a SetSpace, bitmap: &Estimate) -> Self {
        let folding_steps = FOLD_STEPS * space.sets().total_tokens() as f64;
        // Where a set may match one of any size, the larger has no prefix short of all its tokens.
        let has_prefixes = space.collision_probability() > 0.0;
        let all_pairs_steps = (!has_prefixes).then(|| folding_steps + all_pairs_steps(space));
        let [whole, prefixes] =
            [Part::Whole, Part::Prefix].map(|part| SlicedJoin::new(space, part));
        let mut sliced = vec![(Part::Whole, whole, bitmap.matches * SLICED_PAIR_STEPS)];
        // Only a join that could be the cheapest is worth its sample.
        if has_prefixes
            && SLICED_SHARE * prefixes.steps(Prices::REFERENCE)
                < folding_steps + bitmap.steps(Prices::REFERENCE)
        {
            let verifying = SLICED_SHARE * prefixes.verifying_steps();
            sliced.push((Part::Prefix, prefixes, verifying));
        }
        Self { sliced, all_pairs_steps, folding_steps }
    }

    pub(crate) fn steps(&self, prices: Prices) -> impl Iterator<Item = (Exact, f64)> {
        let sliced = self.sliced.iter().map(move |(part, join, pairs)| {
            (Exact::Sliced(*part), SLICED_SHARE * join.steps(prices) + pairs)
        });
        sliced.chain(self.all_pairs_steps.map(|steps| (Exact::AllPairs, steps)))
    }

    /// The cheapest, which may be the `bitmap` join itself.
    pub(crate) fn instead_of(&self, bitmap: &Estimate, prices: Prices) -> Exact {
        let own = self.folding_steps + bitmap.steps(prices);
        let cheaper = self.steps(prices).filter(|rival| own > rival.1.max(NEGLIGIBLE_STEPS));
        cheapest(cheaper).unwrap_or(Exact::Bitmap(bitmap.layout))
    }

    pub(crate) fn best_sliced(&self, prices: Prices) -> Exact {
        cheapest(self.steps(prices).take(self.sliced.len())).expect("the join of whole sets")
    }
}

fn cheapest(joins: impl Iterator<Item = (Exact, f64)>) -> Option<Exact> {
    joins.min_by(|a, b| a.1.total_cmp(&b.1)).map(|join| join.0)
}

/// It takes every set that has a token of a smaller set's prefix for a candidate.
fn all_pairs_steps(space: &SetSpace) -> f64 {
    let (sets, mut sampled, mut steps) = (space.sets(), 0.0, 0.0);
    for id in sample(sets.len(), Seed(0)).map(|at| SetId(at as u32)) {
        let (set, [_, length]) = (sets.set(id), space.prefix_lengths(id));
        let others: f64 = set[..length]
            .iter()
            .map(|token| f64::from(sets.frequencies()[token.index()] - 1))
            .sum();
        // Verification ends when the set has missed as many tokens as its prefix has.
        (sampled, steps) =
            (sampled + 1.0, steps + others * (VERIFY_STEPS.0 + VERIFY_STEPS.1 * length as f64));
    }
    LOOK_UP_STEPS * sets.total_tokens() as f64 + steps * sets.len() as f64 / f64::max(sampled, 1.0)
}
