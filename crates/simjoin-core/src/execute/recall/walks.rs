//! The paper's route for edit distance: CPSJoin on one CGK walk after another, until sampled pairs show the recall.

use std::sync::Mutex;

use bruteforce_verify::Space;
use cpsjoin::{CpsJoin, Params};
use edit_join::{Band, Cgk, Found};
use sketches::Seed;
use token_sets::{Pair, SetId};

use super::estimator::Estimator;
use super::sample::{Round, Sample};
use crate::context::Context;
use crate::error::Result;
use crate::execute::engine::Engine;
use crate::input::Distinct;
use crate::plan::Walks;
use crate::runtime::{Phase, Sorter, lock, unwrap, workers};

/// Gives `consume` most of the pairs of the planned bands, each once. If the plan has them joined exactly instead,
/// it gives none and returns false.
pub(crate) fn join(
    engine: &mut Engine,
    distinct: &Distinct,
    mut walks: Walks,
    mut consume: impl FnMut(&[Found]) -> Result<()>,
) -> Result<bool> {
    let Context { options, monitor, .. } = engine.context;
    let seed = Seed(options.seed);
    monitor.enter(Phase::Sampling)?;
    let members = walks.bands.iter().flat_map(|it| it.0.members()).map(|it| SetId(it.id()));
    let shares = (Walks::MOST_SAMPLED, options.target());
    let sample = Sample::draw(distinct, members, shares, seed.branch(0), |round| {
        walks.bands.iter().try_for_each(|(band, _)| watch(engine.context, band, round))
    })?;
    let sample = sample.filter(Sample::is_telling);
    let is_taken = engine.plan.takes_walks(&walks, sample.as_ref().map(Sample::pairs));
    let Some(sample) = sample.filter(|_| is_taken && !engine.is_dry_run) else {
        return Ok(is_taken);
    };

    monitor.enter(Phase::Joining)?;
    let (found, params) =
        (Mutex::new((sample, Sorter::<u128>::new(options.memory))), Params::FINAL);
    let mut repetitions = 0;
    let missing = loop {
        let seed = seed.branch(2).branch(repetitions);
        let agreement = walks.agreement();
        for at in 0..walks.bands.len() {
            let space = Cgk::new(walks.bands[at].0, agreement);
            let embedding = space.embed(params.shape()?, seed.branch(0));
            let join = CpsJoin::prepare(&space, &embedding, params, seed)?;
            let work = workers::run(&join, 0, monitor, || {
                let (mut test, found) = (space.tester(), &found);
                move |pairs: &[Pair]| {
                    let pairs = Vec::from_iter(pairs.iter().filter_map(|&pair| test(pair)));
                    let (sample, sorter) = &mut *lock(found);
                    pairs.into_iter().try_for_each(|Found { ids: [x, y], edits }| {
                        sample.see(Pair::new(SetId(x), SetId(y)));
                        sorter
                            .push_key(u128::from(x) << 64 | u128::from(y) << 32 | u128::from(edits))
                    })
                }
            })?;
            walks.spend(at, work);
            engine.stats.counters += work;
        }
        (repetitions, engine.stats.repetitions) = (repetitions + 1, engine.stats.repetitions + 1);
        let verdict = lock(&found).0.judge(repetitions);
        if verdict.is_enough {
            break verdict.missing;
        }
        if engine.plan.gives_walks_up(&walks, verdict.done(options.target())) {
            return Ok(false);
        }
        monitor.advance(verdict.done(options.target()));
    };
    engine.stats.exact = false;
    engine.stats.estimated_recall = engine.stats.estimated_recall.min(1.0 - missing);
    unwrap(found).1.for_each_key(|key| {
        consume(&[Found { ids: [(key >> 64) as u32, (key >> 32) as u32], edits: key as u32 }])
    })?;
    Ok(true)
}

/// Finds the true pairs of a band's newly sampled members.
fn watch(context: Context, band: &Band, round: &Round) -> Result<()> {
    let members = band.members().iter().filter(|it| round.has(SetId(it.id())));
    let members = Vec::from_iter(members.copied());
    let Some(sampled) = band.narrowed(&members) else { return Ok(()) };
    let keep = |found: &[Found]| -> Result<()> {
        round.watch(found.iter().map(|&pair| band.member_first(pair).map(SetId)));
        Ok(context.monitor.check()?)
    };
    sampled.run(sampled.cheapest(Walks::MEMORY).0, || keep).map(drop)
}
