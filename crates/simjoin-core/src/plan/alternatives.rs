//! The ways that the planner weighs for sets in memory, for people.

use bruteforce_verify::SetSpace;

use super::exact_costs::ExactCosts;
use super::hashing::HashingCosts;
use super::in_memory::{may_hash, to_recall};
use super::steps;
use crate::context::Context;
use crate::error::Result;
use crate::options::Algorithm;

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

/// Each with its algorithm. None is chosen yet.
pub(crate) fn alternatives(
    Context { options, backend, .. }: Context,
    space: &SetSpace,
) -> Result<Vec<(Algorithm, Alternative)>> {
    let way = |plan: String, cost: f64| Alternative {
        plan,
        seconds: steps::seconds(cost),
        chosen: false,
    };
    let costs = ExactCosts::new(space)?;
    let exact = costs.all(backend.prices());
    let mut ways =
        Vec::from_iter(exact.map(|(join, cost)| (join.algorithm(), way(join.to_string(), cost))));
    if may_hash(space, options.target()) {
        for (algorithm, cost) in HashingCosts::estimate(space, options.target()).each {
            ways.push((algorithm, way(to_recall(algorithm, options), costs.folding + cost)));
        }
    }
    Ok(ways)
}
