//! From sets to their matching pairs, each once.

mod in_memory;
mod stored;

use token_sets::Pair;

use crate::distinct::{Distinct, Layout};
use crate::engine::Engine;
use crate::error::Result;
use crate::scores::Matches;

/// Each thread makes a consumer, and gives it some of the pairs.
pub(crate) fn find<C: FnMut(Matches) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    match &distinct.layout {
        Layout::InMemory(sets) => in_memory::find(engine, distinct, sets, || {
            let mut consume = consumer();
            move |pairs: &[Pair]| consume(Matches { pairs, overlaps: &[] })
        }),
        Layout::Stored { store, .. } => stored::find(engine, distinct, store, consumer),
    }
}
