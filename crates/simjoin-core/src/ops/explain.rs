//! What a job would do. The operation itself runs, but each of its searches is only planned.

use std::fmt;

use bruteforce_verify::SetSpace;

use super::{clusters, dedup, input_order, pairs};
use crate::error::Result;
use crate::execute::{Engine, estimate};
use crate::input::Input;
use crate::options::{Algorithm, Operation};
use crate::plan;
use crate::plan::{Alternative, Plan, Step};
use crate::runtime::Phase;

/// What a join would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The algorithm that would run.
    pub algorithm: Algorithm,
    /// The two kinds of bitmap join; CPSJoin and MinHash, where the recall allows them; and any
    /// other way that the planner has chosen. Each is for all the sets at once.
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
    let (distinct, priorities) = (engine.distinct(&input)?, input.priorities.clone());
    // Only `dedup` against another side goes back to the records.
    let input = (operation == Operation::Dedup && input.left.is_some()).then_some(input);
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
        (Operation::Dedup, _) => {
            dedup::remove_within(engine, &distinct, &priorities, &mut vec![None; records])?;
        }
        (Operation::Clusters, _) => drop(clusters::among(engine, &distinct, records)?),
        (Operation::Pairs, _) if input_order::choose(engine, &distinct, records)?.is_some() => {}
        (Operation::Pairs | Operation::Count, _) => drop(pairs::count_among(engine, &distinct)?),
    }

    mark_chosen(&mut ways, &engine.plan, sampled_seconds);
    let (algorithm, steps) = (engine.plan.algorithm(), engine.plan.steps().to_vec());
    let (mut alternatives, mut others) = (Vec::new(), Vec::new());
    for (algorithm, way) in ways {
        let is_usual =
            matches!(algorithm, Algorithm::Bitmap | Algorithm::CpsJoin | Algorithm::MinHash);
        if is_usual || way.chosen { alternatives.push(way) } else { others.push(way) }
    }
    Ok(Explanation { algorithm, alternatives, others, expected_pairs, steps })
}

/// The `ways` are for all sets at once. Where the plan joins them in parts, it is its last part's
/// algorithm that is marked.
fn mark_chosen(
    ways: &mut Vec<(Algorithm, Alternative)>,
    plan: &Plan,
    sampled_seconds: Option<f64>,
) {
    if !ways.iter().any(|way| way.1.plan == plan.join()) {
        let seconds = match plan.steps() {
            [_storage, join] | [_storage, Step { name: "filter", .. }, join] => join.seconds,
            _ => None,
        };
        let way = |seconds| Alternative { plan: plan.join().into(), seconds, chosen: false };
        ways.extend(seconds.or(sampled_seconds).map(|it| (plan.algorithm(), way(it))));
    }
    let own = ways.iter_mut().filter(|way| way.0 == plan.algorithm()).map(|way| &mut way.1);
    if let Some(way) = own.min_by_key(|way| (way.plan != plan.join(), way.seconds.to_bits())) {
        way.chosen = true;
    }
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
