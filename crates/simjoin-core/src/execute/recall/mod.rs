//! Repeating an approximate join until it is confident of its recall, without knowing the answer.
//!
//! It watches either a [`Sample`] of the true pairs or, where those are too rare, [`Twins`].

mod estimator;
mod sample;
mod twins;
pub(super) mod walks;

use std::sync::Mutex;

use allpairs::AllPairs;
use bayeslsh::BayesLsh;
use bitmap_join::BitmapJoin;
use bruteforce_verify::{SetSpace, Space};
use cpsjoin::{CpsJoin, Params};
use cpsjoin_single::SingleJoin;
use minhash_lsh::MinHashJoin;
use sketches::Seed;
use token_sets::{Counters, Join, Pair};

use super::engine::Engine;
use crate::context::Context;
use crate::error::Result;
use crate::input::Distinct;
use crate::options::Algorithm;
use crate::plan;
use crate::plan::{Approximate, InMemoryJoin};
use crate::runtime::{Phase, Sorter, lock, unwrap, workers};
use estimator::Estimator;
use sample::Sample;
use twins::Twins;

/// One set of sketches always rejects the same pairs. New ones are drawn after this many
/// repetitions without progress, or after as many as there were before those.
const STALLED_AFTER: u64 = 10;

/// The pairs; or `None`, if the plan has the exact join run instead.
pub(crate) fn join(
    engine: &mut Engine,
    distinct: &Distinct,
    planned: &InMemoryJoin,
) -> Result<Option<Sorter>> {
    let Some(approximate) = planned.approximate else { return Ok(None) };
    let Context { options, monitor, .. } = engine.context;
    let (space, target, seed) = (&planned.space, options.target(), Seed(options.seed));
    monitor.enter(Phase::Sampling)?;
    let (sets, most, mut exact) = (distinct.sides().ids(), approximate.most_sampled(), None);
    let sample = Sample::draw(distinct, sets, (most, target), seed.branch(0), |round| {
        let join = match &mut exact {
            Some(join) => join,
            none => none.insert(BitmapJoin::prepare(space, Some(approximate.layout))?),
        };
        let owner_first = |&pair: &Pair| match join.probe_of(pair) == pair.left {
            true => [pair.left, pair.right],
            false => [pair.right, pair.left],
        };
        let watch = |pairs: &[Pair]| {
            round.watch(pairs.iter().map(owner_first));
            Ok(())
        };
        workers::run(&join.with_probes(|id| round.has(id)), 0, monitor, || watch).map(drop)
    })?;
    drop(exact);
    let is_trusted = engine.plan.trusts_sample(sample.as_ref().is_some_and(Sample::is_telling));
    let planned = (planned, approximate);
    // δ is scaled to the target. Where pairs are few, a single one can matter.
    match sample {
        _ if engine.is_dry_run => Ok(Some(Sorter::new(options.memory))),
        Some(sample) if is_trusted => repeat(engine, space, planned, sample, (1.0 - target) / 5.0),
        sample => {
            let (sets, originals) = twins::plant(space, target, seed.branch(1));
            let space = SetSpace::new(&sets, space.predicate(), space.kernels());
            let twins = Twins::new(&sets, originals, sample, target);
            repeat(engine, &space, planned, twins, (1.0 - target) / 50.0)
        }
    }
}

fn repeat(
    engine: &mut Engine,
    space: &SetSpace,
    (planned, Approximate { algorithm, tuning, .. }): (&InMemoryJoin, Approximate),
    estimator: impl Estimator,
    delta: f64,
) -> Result<Option<Sorter>> {
    let Context { options, monitor, .. } = engine.context;
    let mut params = Params::FINAL;
    (params.limit, params.delta) = (plan::LIMIT, delta);
    let found = Mutex::new((estimator, Sorter::new(options.memory)));
    let keep = |pairs: &[Pair]| {
        let (estimator, sorter) = &mut *lock(&found);
        let mut real = pairs.iter().filter_map(|&pair| estimator.see(pair));
        real.try_for_each(|pair| sorter.push(pair.left.0, pair.right.0))
    };
    let (mut repetitions, mut counters, mut missing) = (0, Counters::default(), 1.0);
    'draws: loop {
        monitor.enter(Phase::Hashing)?;
        let seed = Seed(options.seed).branch(2).branch(repetitions);
        let embedding = match algorithm {
            Algorithm::BayesLsh => None,
            _ => Some(space.embed(params.shape()?, seed.branch(0))),
        };
        let join: Box<dyn Join + Sync> = match (embedding.as_ref().zip(tuning), algorithm) {
            (None, _) => Box::new(BayesLsh::prepare(space, AllPairs::new(space), seed)?),
            (Some((hashes, tuning)), Algorithm::MinHash) => {
                Box::new(MinHashJoin::prepare(space, hashes, delta, Some(tuning.k), seed)?)
            }
            (Some((hashes, tuning)), Algorithm::CpsJoinSingle) => {
                let mut params = plan::single_params(tuning.single_limit);
                params.delta = delta;
                Box::new(SingleJoin::prepare(space, hashes, params, seed)?)
            }
            (Some((hashes, _)), _) => Box::new(CpsJoin::prepare(space, hashes, params, seed)?),
        };
        monitor.enter(Phase::Joining)?;
        let mut progressed_at = repetitions;
        while repetitions - progressed_at < STALLED_AFTER.max(progressed_at) {
            let work = workers::run(&*join, repetitions, monitor, || keep)?;
            (repetitions, engine.stats.repetitions) =
                (repetitions + 1, engine.stats.repetitions + 1);
            counters += work;
            engine.stats.counters += work;
            let verdict = lock(&found).0.judge(repetitions);
            if verdict.missing < std::mem::replace(&mut missing, verdict.missing) {
                progressed_at = repetitions;
            }
            if verdict.is_enough {
                break 'draws;
            }
            let done = verdict.done(options.target()).max(0.1);
            monitor.advance(done);
            if engine.plan.gives_up(options, planned, (repetitions, counters), done) {
                return Ok(None);
            }
            // All of BayesLSH's repetitions on the same hashes are alike.
            if embedding.is_none() {
                break;
            }
        }
    }
    engine.stats.exact = false;
    engine.stats.estimated_recall = engine.stats.estimated_recall.min(1.0 - missing);
    Ok(Some(unwrap(found).1))
}
