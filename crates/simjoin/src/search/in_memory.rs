//! The pairs of sets in memory, by whichever algorithm the plan names.

use allpairs::AllPairs;
use bitmap_join::BitmapJoin;
use bruteforce_verify::{Exhaustive, SetSpace};
use sliced_join::SlicedJoin;
use token_sets::{Collection, Join, Pair, SetId};

use crate::distinct::Distinct;
use crate::engine::Engine;
use crate::error::Result;
use crate::plan::{self, Plan};
use crate::{Algorithm, Phase, recall, workers};

const BATCH_PAIRS: usize = 4096;

pub(super) fn find<C: FnMut(&[Pair]) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    sets: &Collection,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    engine.monitor.enter(Phase::Planning)?;
    let space = SetSpace::new(sets, engine.options.predicate(), engine.kernels());
    let plan = Plan::new(&space, engine.options, engine.backend)?;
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
    let algorithm =
        if plan.algorithm.is_approximate() { plan.exact_algorithm } else { plan.algorithm };
    let join: Box<dyn Join + Sync> = match algorithm {
        Algorithm::AllPairs => Box::new(AllPairs::new(&space)),
        Algorithm::BruteForce => Box::new(Exhaustive::new(&space)),
        Algorithm::Sliced => Box::new(SlicedJoin::new(&space)),
        _ => Box::new(BitmapJoin::prepare(&space, Some(plan.exact.layout))?),
    };
    engine.stats.counters += workers::run(&*join, 0, engine.monitor, consumer)?;
    engine.stats.repetitions += 1;
    engine.stats.algorithm = algorithm;
    engine.stats.plan = match algorithm {
        Algorithm::Bitmap => plan::describe(plan.exact.layout),
        other => other.to_string(),
    };
    Ok(engine.monitor.enter(Phase::Writing)?)
}
