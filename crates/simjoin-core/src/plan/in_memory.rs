//! The join of sets in memory: it estimates each algorithm's cost from the data, and takes the cheapest.

use bitmap_join::{Estimate, Layout};
use bruteforce_verify::{SetSpace, Space};
use cpu_kernels::budgeted::Prices;
use token_sets::{Collection, Predicate};

use super::exact::Exact;
use super::exact_costs::ExactCosts;
use super::hashing::{HashingCosts, Tuning, embedding_cost};
use super::steps::Plan;
use crate::context::Context;
use crate::error::Result;
use crate::options::{Algorithm, SimJoin};

pub(crate) struct InMemoryJoin<'a> {
    /// It has no bitmaps until it is [prepared](Self::prepared).
    pub(crate) space: SetSpace<'a>,
    pub(crate) approximate: Option<Approximate>,
    /// What runs if there is no approximate join, or if that is given up.
    pub(crate) exact: Exact,
    /// The whole cost of that on this CPU, if it has an estimate.
    own_cost: Option<f64>,
}

/// Which pairs it finds must not depend on the CPU, so it goes by the costs at [`Prices::REFERENCE`].
/// Those leave out the bitmaps, which it needs too.
#[derive(Clone, Copy)]
pub(crate) struct Approximate {
    pub(crate) algorithm: Algorithm,
    /// BayesLSH has none.
    pub(crate) tuning: Option<Tuning>,
    /// The best bitmap join on this CPU, which samples the true pairs.
    pub(crate) layout: Layout,
    pub(super) cost: f64,
    pub(super) bitmap: Estimate,
    pub(super) least_exact_cost: f64,
    /// With the bitmaps, if it has an estimate.
    pub(super) own_cost: Option<f64>,
}

impl<'a> InMemoryJoin<'a> {
    /// Among the algorithms that the user allows, and that reach `recall`.
    pub(crate) fn cheapest(
        context: Context,
        sets: &'a Collection,
        predicate: Predicate,
        recall: f64,
    ) -> Result<Self> {
        let (asked, prices) = (context.options.algorithm, context.backend.prices());
        let space = SetSpace::without_bitmaps(sets, predicate, context.kernels());
        let costs = ExactCosts::new(&space)?;
        let exact = match asked {
            Algorithm::Bitmap => Exact::Bitmap(costs.bitmap(prices).layout),
            Algorithm::Sliced => costs.best_sliced(prices),
            Algorithm::AllPairs => Exact::AllPairs,
            Algorithm::BruteForce => Exact::BruteForce,
            _ => costs.best(prices),
        };
        let (bitmap, least_exact_cost) = (costs.bitmap(Prices::REFERENCE), costs.least());
        let hashing = |is_wanted: &dyn Fn(Algorithm, f64) -> bool| {
            let HashingCosts { each, tuning } = HashingCosts::estimate(&space, recall);
            let wanted = each.into_iter().filter(|&(algorithm, cost)| is_wanted(algorithm, cost));
            let (algorithm, cost) = wanted.min_by(|a, b| a.1.total_cmp(&b.1))?;
            Some((algorithm, cost, Some(tuning)))
        };
        let approximate = match asked {
            // Often the exact join costs less than the hashing alone.
            Algorithm::Auto
                if may_hash(&space, recall) && least_exact_cost > embedding_cost(sets) =>
            {
                hashing(&|_, cost| cost < least_exact_cost)
            }
            Algorithm::BayesLsh => Some((asked, bitmap.steps(Prices::REFERENCE), None)),
            _ if asked.is_approximate() => hashing(&|algorithm, _| algorithm == asked),
            _ => None,
        };
        let approximate = approximate.map(|(algorithm, cost, tuning)| Approximate {
            algorithm,
            tuning,
            layout: costs.bitmap(prices).layout,
            cost,
            bitmap,
            least_exact_cost,
            own_cost: tuning.map(|_| costs.folding + cost),
        });
        let own_cost = costs.of(exact, prices);
        drop(costs);
        Ok(Self { space, approximate, exact, own_cost })
    }

    /// With the bitmaps, unless it does without.
    pub(crate) fn prepared(self) -> Self {
        match (&self.approximate, self.exact) {
            (None, Exact::Sliced(_)) => self,
            _ => Self { space: self.space.with_bitmaps(), ..self },
        }
    }
}

impl Plan {
    pub(super) fn add_exact(&mut self, join: &InMemoryJoin, reason: &str) {
        self.add_join(join.exact.algorithm(), join.exact.to_string(), reason, join.own_cost);
    }
}

pub(super) fn may_hash(space: &SetSpace, recall: f64) -> bool {
    recall < 1.0 && space.collision_probability() > 0.0
}

pub(super) fn to_recall(algorithm: Algorithm, options: &SimJoin) -> String {
    format!("{algorithm}, to a recall of {}", options.target())
}
