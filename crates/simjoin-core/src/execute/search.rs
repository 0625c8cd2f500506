//! From sets to their matching pairs, each once.

use token_sets::Pair;

use super::engine::Engine;
use super::scores::Matches;
use super::{by_key, counting, in_memory, on_disk, strings};
use crate::error::Result;
use crate::input::Distinct;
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
        Search::HashedPrefix(store) => on_disk::find(engine, distinct, store, consumer),
    }
}
