//! The join of sets in memory: it estimates each algorithm's cost from the data, and takes the cheapest.

use bitmap_join::{Estimate, Layout};
use bruteforce_verify::{SetSpace, Space};
use cpu_kernels::Backend;
use cpu_kernels::budgeted::Prices;
use token_sets::{Collection, Predicate};

use super::exact::Exact;
use super::hashing;
use super::hashing::{HashingCosts, Tuning};
use super::rivals::Rivals;
use crate::error::Result;
use crate::execute::Engine;
use crate::options::{Algorithm, SimJoin};

pub(crate) struct Plan {
    /// Never `Auto`.
    pub(crate) algorithm: Algorithm,
    /// That of the best bitmap join on this CPU.
    pub(crate) layout: Layout,
    /// What runs if `algorithm` is exact, or is given up.
    pub(crate) exact: Exact,
    /// The cost of the best bitmap join on any CPU, and the part of that which is indexing.
    pub(crate) exact_steps: f64,
    pub(crate) indexing_steps: f64,
    /// The cost of the best exact join on any CPU.
    pub(crate) least_exact_steps: f64,
    /// The cost of `algorithm`.
    pub(crate) steps: f64,
    /// If hashing was considered.
    pub(crate) tuning: Option<Tuning>,
}

impl Plan {
    pub(crate) fn new(space: &SetSpace, options: &SimJoin, backend: Backend) -> Result<Self> {
        let estimates = bitmap_join::estimates(space)?;
        let bitmap = Estimate::cheapest(&estimates, backend.prices());
        // Which pairs are found must not depend on the CPU.
        let reference = Estimate::cheapest(&estimates, Prices::REFERENCE);
        let exact_steps = reference.steps(Prices::REFERENCE);
        let rivals = Rivals::new(space, &reference);
        let exact = match options.algorithm {
            Algorithm::Bitmap => Exact::Bitmap(bitmap.layout),
            Algorithm::Sliced => rivals.best_sliced(backend.prices()),
            Algorithm::AllPairs => Exact::AllPairs,
            Algorithm::BruteForce => Exact::BruteForce,
            _ => rivals.instead_of(&bitmap, backend.prices()),
        };
        // The other costs here leave out the bitmaps, which hashing needs too.
        let rivals_steps = rivals.steps(Prices::REFERENCE).map(|it| it.1 - rivals.folding_steps);
        let least_exact_steps = rivals_steps.fold(exact_steps, f64::min);
        let may_hash = options.target() < 1.0 && space.collision_probability() > 0.0;
        let mut tuning = None;
        let mut costs = || {
            let costs = HashingCosts::estimate(space, options.target());
            tuning = Some(costs.tuning);
            costs
        };
        let (algorithm, steps) = match options.algorithm {
            // Often the exact join costs less than the hashing alone.
            Algorithm::Auto
                if may_hash && least_exact_steps > hashing::embedding_steps(space.sets()) =>
            {
                costs().steps.into_iter().fold(
                    (exact.algorithm(), least_exact_steps),
                    |best, choice| {
                        if choice.1 < best.1 { choice } else { best }
                    },
                )
            }
            Algorithm::Auto => (exact.algorithm(), least_exact_steps),
            named @ (Algorithm::CpsJoin | Algorithm::CpsJoinSingle | Algorithm::MinHash) => costs()
                .steps
                .into_iter()
                .find(|cost| cost.0 == named)
                .expect("all three have a cost"),
            other => (other, exact_steps),
        };
        Ok(Self {
            algorithm,
            layout: bitmap.layout,
            exact,
            exact_steps,
            least_exact_steps,
            indexing_steps: reference.indexing_steps,
            steps,
            tuning,
        })
    }

    /// A plan for `sets` and the space to run it on, which has bitmaps only if the plan needs them.
    pub(crate) fn with_space<'a>(
        engine: &Engine,
        sets: &'a Collection,
        predicate: Predicate,
    ) -> Result<(Self, SetSpace<'a>)> {
        let space = SetSpace::without_bitmaps(sets, predicate, engine.kernels());
        let plan = Self::new(&space, engine.options, engine.backend)?;
        let space = if plan.algorithm == Algorithm::Sliced { space } else { space.with_bitmaps() };
        Ok((plan, space))
    }
}
