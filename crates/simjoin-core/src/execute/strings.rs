//! The pairs of strings, a key and a band of lengths at a time.

use std::sync::Mutex;

use edit_join::{Band, Entry, Found, Limit};
use rayon::prelude::*;
use token_sets::{Counters, Pair, SetId, Sides};

use super::engine::Engine;
use super::recall::walks;
use super::scores::{KnownOverlap, Matches};
use crate::error::Result;
use crate::input::{Distinct, Storage};
use crate::plan::Walks;
use crate::runtime::{Phase, lock};

/// It is exact, unless it `may_miss` what the recall allows.
pub(crate) fn find<C: FnMut(Matches) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    (limit, may_miss): (Limit, bool),
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    let (Storage::Strings { strings, origins, sides, .. }, context) =
        (&distinct.storage, engine.context)
    else {
        unreachable!("the plan has found strings")
    };
    context.monitor.enter(Phase::Planning)?;
    let key = |entry: &Entry| distinct.keys.get(origins[entry.id() as usize] as usize);
    let side = |ids: &std::ops::Range<u32>| {
        let mut entries =
            Entry::of(strings, ids.clone().into_par_iter().map(|id| (origins[id as usize], id)));
        entries.sort_by_key(key);
        entries
    };
    let [left, right] = &sides.ranges();
    let (left, right) = (side(left), matches!(sides, Sides::Two(..)).then(|| side(right)));
    let mut bands = Vec::from_iter(left.chunk_by(|a, b| key(a) == key(b)).flat_map(|own| {
        let others = right.as_deref().map(|all| {
            let rest = &all[all.partition_point(|it| key(it) < key(&own[0]))..];
            &rest[..rest.partition_point(|it| key(it) == key(&own[0]))]
        });
        Band::all(own, others, limit, context.kernels())
    }));
    let consumer = || {
        let mut consume = consumer();
        move |found: &[Found]| {
            context.monitor.check()?;
            let of = |&Found { ids, edits }: &Found| {
                let [x, y] = ids.map(SetId);
                (Pair::new(x, y), KnownOverlap(distinct.size(x).max(distinct.size(y)) - edits))
            };
            let (pairs, overlaps): (Vec<_>, Vec<_>) = found.iter().map(of).unzip();
            if found.is_empty() {
                Ok(())
            } else {
                consume(Matches { pairs: &pairs, overlaps: &overlaps })
            }
        }
    };
    if let Some(walks) = may_miss.then(|| Walks::propose(context.options, &bands)).flatten() {
        let walked = Vec::from_iter(walks.bands.iter().map(|it| it.1));
        if walks::join(engine, distinct, walks, consumer())? {
            let rest = (0..).zip(bands).filter(|(at, _)| walked.binary_search(at).is_err());
            bands = rest.map(|it| it.1).collect();
        }
    }
    let filters = engine.plan.choose_filters(context.options, &bands);
    if engine.is_dry_run {
        return Ok(());
    }

    context.monitor.enter(Phase::Joining)?;
    let (all, done) =
        (filters.iter().map(|it| it.1).sum::<f64>(), Mutex::new((0.0, Counters::default())));
    bands.par_iter().zip(filters).try_for_each(|(band, (filter, cost))| -> Result<()> {
        let (work, (spent, counters)) = (band.run(filter, consumer)?, &mut *lock(&done));
        *spent += cost;
        *counters += work;
        context.monitor.advance(*spent / all.max(1.0));
        Ok(())
    })?;
    engine.stats.counters += lock(&done).1;
    engine.stats.repetitions = engine.stats.repetitions.max(1);
    Ok(context.monitor.enter(Phase::Writing)?)
}
