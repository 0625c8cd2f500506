//! Searching weighted sets for each probe, on all threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use counting_join::{Index, Searcher, WeightedSets};
use token_sets::{Counters, Pair, SetId, Sides};

use super::engine::Engine;
use crate::error::Result;
use crate::input::Distinct;
use crate::plan::searcher_bytes;
use crate::runtime::{Phase, workers};

/// The probes that a thread takes at a time.
const BATCH: usize = 16;

/// The sets that are probes, from the first on, and those that are searched.
pub(crate) fn roles(distinct: &Distinct) -> [Vec<SetId>; 2] {
    distinct.sides().ranges().map(|ids| ids.map(SetId).collect())
}

/// A member's slot is its place in `members`.
pub(crate) fn index<'a>(
    engine: &mut Engine,
    distinct: &Distinct,
    sets: &'a WeightedSets,
    [probes, members]: [&[SetId]; 2],
) -> Result<Index<'a>> {
    engine.context.monitor.enter(Phase::Joining)?;
    engine.stats.repetitions = 1;
    let origins = |ids: &[SetId]| Vec::from_iter(ids.iter().map(|&id| distinct.origin(id)));
    Ok(Index::new(sets, origins(members), &origins(probes), engine.context.kernels()))
}

/// Each thread that there is memory for makes a worker, and gives it some of `probes`.
pub(crate) fn for_each<W: FnMut(&mut Searcher, SetId) -> Result<()>>(
    engine: &mut Engine,
    index: &Index,
    probes: &[SetId],
    worker: impl Fn() -> W + Sync,
) -> Result<()> {
    let (monitor, next) = (engine.context.monitor, AtomicUsize::new(0));
    let each = searcher_bytes(index.universe(), index.slots() as usize);
    let threads = 1 + engine.context.spare_bytes / each.max(1);
    let outcomes = rayon::broadcast(|thread| -> Result<_> {
        if thread.index() >= threads {
            return Ok(Counters::default());
        }
        let (mut work, mut searcher) = (worker(), index.searcher());
        while let Some(rest @ [_, ..]) = probes.get(next.fetch_add(BATCH, Relaxed)..) {
            monitor.advance(1.0 - rest.len() as f64 / probes.len() as f64);
            for &probe in rest.iter().take(BATCH) {
                monitor.check()?;
                work(&mut searcher, probe).inspect_err(|_| monitor.cancel())?;
            }
        }
        Ok(searcher.counters)
    });
    engine.stats.counters += workers::total(outcomes)?;
    Ok(())
}

pub(super) fn find<C: FnMut(&[Pair]) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    sets: &WeightedSets,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    let ([lefts, rights], is_one) = (&roles(distinct), matches!(distinct.sides(), Sides::One(_)));
    // On one side, the smaller set of a pair finds it. So it does across two parts of one side under
    // a measure with a direction, as a pair then matches in either.
    let is_either_way = distinct.predicate.measure() != engine.context.options.measure;
    let is_mutual = !is_one && is_either_way;
    for [probes, members] in
        [[lefts, rights], [rights, lefts]].into_iter().take(1 + usize::from(is_mutual))
    {
        let index = index(engine, distinct, sets, [probes, members])?;
        let index = if is_either_way { index.symmetric() } else { index };
        let first = |probe: SetId| {
            let finds_probe = |&member: &SetId| match member < probe {
                true => !distinct.is_smaller(probe, member),
                false => distinct.is_smaller(member, probe),
            };
            if is_mutual {
                members.partition_point(finds_probe) as u32
            } else {
                u32::from(is_one) * (probe.0 + 1)
            }
        };
        for_each(engine, &index, probes, || {
            let mut consume = consumer();
            move |searcher: &mut Searcher, probe: SetId| {
                let matches = searcher.all(distinct.origin(probe), first(probe));
                let pairs = Vec::from_iter(
                    matches.iter().map(|it| Pair::new(probe, members[it.slot as usize])),
                );
                if pairs.is_empty() { Ok(()) } else { consume(&pairs) }
            }
        })?;
    }
    Ok(engine.context.monitor.enter(Phase::Writing)?)
}
