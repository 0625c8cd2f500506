//! From sets to their matching pairs, each once.

use edit_join::Limit;
use token_sets::Pair;

use super::engine::Engine;
use super::scores::Matches;
use super::{by_key, columns, counting, in_memory, on_disk, strings};
use crate::error::Result;
use crate::input::{Distinct, Storage};
use crate::plan::Search;

/// Each thread makes a consumer, and gives it some of the pairs.
pub(crate) fn find<C: FnMut(Matches) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    let bare = || {
        let mut consume = consumer();
        move |pairs: &[Pair]| consume(Matches { pairs, overlaps: &[] })
    };
    match engine.plan.choose(engine.context, distinct)? {
        Search::InMemory(join) => in_memory::find(engine, distinct, *join, bare),
        Search::ByKey(sets) => by_key::find(engine, distinct, sets, &bare),
        Search::Counting(_) if engine.is_dry_run => Ok(()),
        Search::Counting(sets) => counting::find(engine, distinct, sets, bare),
        Search::Strings => {
            strings::find(engine, distinct, (engine.context.options.limit(), true), consumer)
        }
        Search::Table => within(engine, distinct, engine.context.options.limit(), consumer),
        Search::HashedPrefix(store) => on_disk::find(engine, distinct, store, consumer),
    }
}

/// [`find`] for strings or rows, exactly and within any limit.
pub(crate) fn within<C: FnMut(Matches) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    limit: Limit,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    match (&distinct.storage, limit.threshold) {
        (Storage::Table { .. }, Some(threshold)) => {
            columns::find(engine, distinct, (threshold.to_f64(), of_column), &|| {
                Box::new(consumer())
            })
        }
        _ => strings::find(engine, distinct, (limit, false), consumer),
    }
}

fn of_column(engine: &mut Engine, values: &Distinct, consumer: columns::Consumer) -> Result<()> {
    find(engine, values, consumer)
}
