//! The planner's estimates, for people.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bitmap_join::{BitmapJoin, Estimate, Strategy};
use bruteforce_verify::{SetSpace, Space};
use cpu_kernels::budgeted::Prices;
use sketches::Seed;
use token_sets::{Pair, SetId};

use crate::error::Result;
use crate::execute::Engine;
use crate::input::{Distinct, Input, Storage};
use crate::options::Algorithm;
use crate::plan::{Exact, HashingCosts, Plan, Rivals};
use crate::runtime::{Phase, workers};

/// What one core of a server does.
const STEPS_PER_SECOND: f64 = 14e9;

/// The number of pairs is estimated from one set in this many, or from about this many sets.
const SAMPLING: u64 = 50;
const FEWEST_SAMPLED: u64 = 2000;

/// What a join would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The algorithm that would run.
    pub algorithm: Algorithm,
    /// The two kinds of bitmap join; CPSJoin and MinHash, where the recall allows them; and any
    /// other way that the planner has chosen.
    pub alternatives: Vec<Alternative>,
    /// The further ways that it weighs.
    pub others: Vec<Alternative>,
    /// The number of pairs, from joining a sample of the records with all of them.
    pub expected_pairs: u64,
}

/// One way to do a join.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alternative {
    /// The way, in words.
    pub plan: String,
    /// A rough time on one core, with its preprocessing and without reading.
    pub seconds: f64,
    /// Whether it is the one that would run.
    pub chosen: bool,
}

/// Records on disk and weighted ones have one plan each, and no estimate: it has been run.
pub(crate) fn explain_counted(algorithm: Algorithm, pairs: u64, seconds: f64) -> Explanation {
    let only = Alternative { plan: algorithm.to_string(), seconds, chosen: true };
    Explanation { algorithm, alternatives: vec![only], others: Vec::new(), expected_pairs: pairs }
}

pub(crate) fn explain(engine: &mut Engine, input: Input) -> Result<Explanation> {
    let (distinct, options) = (Distinct::of(engine, input)?, engine.options);
    let Storage::InMemory(sets) = &distinct.storage else { unreachable!("`Job` explains those") };
    engine.monitor.enter(Phase::Planning)?;
    let space = SetSpace::new(sets, options.predicate(), engine.kernels());
    let Plan { algorithm, exact, layout, .. } = Plan::new(&space, options, engine.backend)?;
    let (mut alternatives, mut others, prices) = (Vec::new(), Vec::new(), engine.backend.prices());
    let mut add = |algorithm: Algorithm, plan: String, steps: f64, chosen: bool| {
        let is_usual =
            matches!(algorithm, Algorithm::Bitmap | Algorithm::CpsJoin | Algorithm::MinHash);
        let way = Alternative { plan, seconds: steps / STEPS_PER_SECOND, chosen };
        if is_usual || chosen { alternatives.push(way) } else { others.push(way) }
    };
    let estimates = bitmap_join::estimates(&space)?;
    let rivals = Rivals::new(&space, &Estimate::cheapest(&estimates, Prices::REFERENCE));
    let bitmap = [Strategy::Scan, Strategy::Prefix].map(|strategy| {
        let widths =
            estimates.iter().copied().filter(|estimate| estimate.layout.strategy == strategy);
        let best = Estimate::cheapest(&Vec::from_iter(widths), prices);
        (Exact::Bitmap(best.layout), rivals.folding_steps + best.steps(prices))
    });
    for (join, steps) in bitmap.into_iter().chain(rivals.steps(prices)) {
        add(
            join.algorithm(),
            join.to_string(),
            steps,
            join == exact && !algorithm.is_approximate(),
        );
    }
    if options.target() < 1.0 && space.collision_probability() > 0.0 {
        for (hashing, steps) in HashingCosts::estimate(&space, options.target()).steps {
            let plan = format!("{hashing}, to a recall of {}", options.target());
            add(hashing, plan, rivals.folding_steps + steps, algorithm == hashing);
        }
    }

    engine.monitor.enter(Phase::Sampling)?;
    let gap = (sets.len() as u64 / FEWEST_SAMPLED).clamp(1, SAMPLING);
    // A set that stands for many records is sampled more often, and then counts for less.
    let gap_of = |id: SetId| gap.div_ceil(distinct.copies(id));
    let is_sampled =
        |id: SetId| Seed(options.seed).branch(id.0.into()).0.is_multiple_of(gap_of(id));
    let (join, total) =
        (BitmapJoin::prepare(&space, Some(layout))?, AtomicU64::new(distinct.equal_pairs()));
    workers::run(&join.with_probes(is_sampled), 0, engine.monitor, || {
        |pairs: &[Pair]| {
            let scaled =
                |&pair: &Pair| distinct.record_pairs(&[pair]) * gap_of(join.probe_of(pair));
            total.fetch_add(pairs.iter().map(scaled).sum(), Relaxed);
            Ok(())
        }
    })?;
    (engine.stats.algorithm, engine.stats.plan) = (algorithm, "explained, not joined".into());
    Ok(Explanation { algorithm, alternatives, others, expected_pairs: total.into_inner() })
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Estimated seconds on one core, without reading:")?;
        for Alternative { plan, seconds, chosen } in self.alternatives.iter().chain(&self.others) {
            writeln!(f, "{} {plan:<38}{seconds:>10.3}", if *chosen { '*' } else { ' ' })?;
        }
        write!(f, "Algorithm: {}\nExpected pairs: about {}", self.algorithm, self.expected_pairs)
    }
}
