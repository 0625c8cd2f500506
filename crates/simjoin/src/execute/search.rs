//! From sets to their matching pairs, each once.

use token_sets::Pair;

use super::engine::Engine;
use super::scores::Matches;
use super::{by_key, counting, in_memory, on_disk};
use crate::error::Result;
use crate::input::{Distinct, Storage};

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
    match &distinct.storage {
        Storage::InMemory(sets) if !engine.keys.is_empty() && engine.options.target() == 1.0 => {
            by_key::find(engine, distinct, sets, &bare)
        }
        Storage::InMemory(sets) => in_memory::find(engine, distinct, sets, bare),
        Storage::Weighted { sets, .. } => counting::find(engine, distinct, sets, bare),
        Storage::Stored { store, .. } => on_disk::find(engine, distinct, store, consumer),
    }
}
