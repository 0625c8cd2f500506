//! The pairs of sets in memory, by whichever algorithm the plan names.

use token_sets::{Collection, Pair, SetId};

use super::engine::Engine;
use super::recall;
use crate::error::Result;
use crate::input::Distinct;
use crate::plan::Plan;
use crate::runtime::{Phase, workers};

const BATCH_PAIRS: usize = 4096;

pub(super) fn find<C: FnMut(&[Pair]) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    sets: &Collection,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    engine.monitor.enter(Phase::Planning)?;
    let (plan, space) = Plan::with_space(engine, sets, distinct.predicate)?;
    if plan.algorithm.is_approximate()
        && let Some(found) = recall::join(engine, distinct, &space, &plan)?
    {
        engine.stats.algorithm = plan.algorithm;
        engine.monitor.enter(Phase::Writing)?;
        let (mut consume, mut batch) = (consumer(), Vec::new());
        found.for_each(|left, right| {
            batch.push(Pair { left: SetId(left), right: SetId(right) });
            if batch.len() == BATCH_PAIRS {
                engine.monitor.check()?;
                consume(&batch)?;
                batch.clear();
            }
            Ok(())
        })?;
        return consume(&batch);
    }

    engine.monitor.enter(Phase::Joining)?;
    engine.stats.counters +=
        workers::run(&*plan.exact.prepare(&space)?, 0, engine.monitor, consumer)?;
    engine.stats.repetitions += 1;
    (engine.stats.algorithm, engine.stats.plan) = (plan.exact.algorithm(), plan.exact.to_string());
    Ok(engine.monitor.enter(Phase::Writing)?)
}
