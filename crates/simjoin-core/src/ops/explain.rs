//! What a job would do. The operation itself runs, but each of its searches is only planned.

use std::fmt;

use bruteforce_verify::SetSpace;

use super::{clusters, dedup, input_order, pairs};
use crate::error::Result;
use crate::execute::{Engine, estimate};
use crate::input::{Distinct, Input};
use crate::options::Algorithm;
use crate::plan;
use crate::plan::{Alternative, Step};
use crate::runtime::Phase;

/// What is asked of a job. Its plan depends on that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// [`Job::pairs`](crate::Job::pairs) and [`Job::stream`](crate::Job::stream).
    Pairs,
    /// [`Job::count`](crate::Job::count) and [`Job::stream_unordered`](crate::Job::stream_unordered).
    Count,
    /// [`Job::clusters`](crate::Job::clusters).
    Clusters,
    /// [`Job::dedup`](crate::Job::dedup).
    Dedup,
}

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
    /// The number of pairs, from joining a sample of the records.
    pub expected_pairs: u64,
    /// The plan, as [`Stats::steps`](crate::Stats::steps) would have it. A step that rests on an
    /// earlier search's pairs is planned as if there were none.
    pub steps: Vec<Step>,
}

pub(crate) fn find(engine: &mut Engine, input: Input, operation: Operation) -> Result<Explanation> {
    let (context, records) = (engine.context, input.records.len());
    let distinct = Distinct::of_all(context, &input)?;
    let input = (operation == Operation::Dedup).then_some(input);
    let (mut ways, expected_pairs, sampled_seconds) = match distinct.in_memory() {
        Some(sets) => {
            context.monitor.enter(Phase::Planning)?;
            let space = SetSpace::new(sets, distinct.predicate, context.kernels());
            let ways = plan::alternatives(context, &space)?;
            (ways, estimate::by_probes(context, &distinct, &space)?, None)
        }
        None => {
            let (pairs, seconds) = estimate::by_subsets(context, &distinct)?;
            (Vec::new(), pairs, Some(seconds))
        }
    };

    engine.is_dry_run = true;
    match (operation, input) {
        (_, Some(input)) => {
            drop(distinct);
            dedup::find(engine, input)?;
        }
        (Operation::Clusters, _) => drop(clusters::among(engine, &distinct, records)?),
        (Operation::Pairs, _) if input_order::choose(engine, &distinct, records)?.is_some() => {}
        _ => drop(pairs::count_among(engine, &distinct)?),
    }

    let (algorithm, chosen) = (engine.plan.algorithm(), engine.plan.join());
    let steps = engine.plan.steps().to_vec();
    if !ways.iter().any(|way| way.1.plan == chosen) {
        let planned = steps.iter().find(|step| step.choice == chosen).and_then(|step| step.seconds);
        let way = |seconds| (algorithm, Alternative { plan: chosen.into(), seconds, chosen: true });
        ways.extend(planned.or(sampled_seconds).map(way));
    }
    let (mut alternatives, mut others) = (Vec::new(), Vec::new());
    for (algorithm, mut way) in ways {
        way.chosen = way.plan == chosen;
        let is_usual =
            matches!(algorithm, Algorithm::Bitmap | Algorithm::CpsJoin | Algorithm::MinHash);
        if is_usual || way.chosen { alternatives.push(way) } else { others.push(way) }
    }
    Ok(Explanation { algorithm, alternatives, others, expected_pairs, steps })
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Plan:")?;
        self.steps.iter().try_for_each(|step| writeln!(f, "  {step}"))?;
        writeln!(f, "Estimated seconds on one core, without reading:")?;
        for Alternative { plan, seconds, chosen } in self.alternatives.iter().chain(&self.others) {
            writeln!(f, "{} {plan:<38}{seconds:>10.3}", if *chosen { '*' } else { ' ' })?;
        }
        write!(f, "Algorithm: {}\nExpected pairs: about {}", self.algorithm, self.expected_pairs)
    }
}
