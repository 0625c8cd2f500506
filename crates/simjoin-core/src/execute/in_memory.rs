//! The pairs of sets in memory, by the join that the plan has.

use token_sets::{Pair, SetId};

use super::engine::Engine;
use super::recall;
use crate::error::Result;
use crate::input::Distinct;
use crate::plan::InMemoryJoin;
use crate::runtime::{Phase, workers};

const BATCH_PAIRS: usize = 4096;

pub(super) fn find<C: FnMut(&[Pair]) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    join: InMemoryJoin,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    if engine.is_dry_run && join.approximate.is_none() {
        return Ok(());
    }
    let (join, monitor) = (join.prepared(), engine.context.monitor);
    if let Some(found) = recall::join(engine, distinct, &join)? {
        monitor.enter(Phase::Writing)?;
        let (mut consume, mut batch) = (consumer(), Vec::new());
        found.for_each(|left, right| {
            batch.push(Pair { left: SetId(left), right: SetId(right) });
            if batch.len() == BATCH_PAIRS {
                monitor.check()?;
                consume(&batch)?;
                batch.clear();
            }
            Ok(())
        })?;
        return consume(&batch);
    }

    monitor.enter(Phase::Joining)?;
    engine.stats.counters +=
        workers::run(&*join.exact.prepare(&join.space)?, 0, monitor, consumer)?;
    engine.stats.repetitions += 1;
    Ok(monitor.enter(Phase::Writing)?)
}
