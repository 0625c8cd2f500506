//! An exact join of a few keys at a time, so that a scan spends nothing on the pairs between keys.

use bruteforce_verify::collect_sets;
use token_sets::{Collection, Pair, Records, SetId, Sides};

use super::engine::Engine;
use super::in_memory;
use crate::context::Context;
use crate::error::Result;
use crate::input::Distinct;

/// Planning costs more than a small join, so small keys go together. They share no token.
const LEAST_SETS: usize = 2048;

pub(super) fn find<C: FnMut(&[Pair]) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    sets: &Collection,
    consumer: &(impl Fn() -> C + Sync),
) -> Result<()> {
    let mut keyed =
        Vec::from_iter(sets.sides().ids().map(|id| (distinct.keys[sets.origin(id) as usize], id)));
    keyed.sort_unstable();
    let (mut keys, mut ids) = (keyed.chunk_by(|a, b| a.0 == b.0).peekable(), Vec::new());
    // A token belongs to one key, and so is numbered once.
    let mut numbers = vec![u32::MAX; sets.universe()];
    loop {
        ids.clear();
        while let Some(key) =
            keys.next_if(|key| ids.is_empty() || ids.len() + key.len() <= LEAST_SETS)
        {
            ids.extend(key.iter().map(|&(_, id)| id));
        }
        ids.sort_unstable();
        let part = part_of(engine.context, sets, &ids, &mut numbers);
        let whole = |id| ids[part.origin(id) as usize];
        let join = engine.plan.choose_in_memory(engine.context, &part, distinct.predicate)?;
        in_memory::find(engine, distinct, join, || {
            let (mut consume, mut batch) = (consumer(), Vec::new());
            move |pairs: &[Pair]| {
                batch.clear();
                batch.extend(
                    pairs.iter().map(|pair| Pair::new(whole(pair.left), whole(pair.right))),
                );
                consume(&batch)
            }
        })?;
        if keys.peek().is_none() {
            engine.stats.repetitions = 1;
            return Ok(());
        }
    }
}

/// The sets `ids`, whose origins are their places among those.
fn part_of(context: Context, sets: &Collection, ids: &[SetId], numbers: &mut [u32]) -> Collection {
    let (mut records, mut tokens, mut used) = (Records::default(), Vec::new(), 0);
    for &id in ids {
        tokens.clear();
        for token in sets.set(id) {
            if numbers[token.index()] == u32::MAX {
                (numbers[token.index()], used) = (used, used + 1);
            }
            tokens.push(numbers[token.index()]);
        }
        records.push_distinct(&tokens);
    }
    let places = Vec::from_iter(0..ids.len() as u32);
    let (left, right) = places.split_at(ids.partition_point(|&id| !sets.sides().is_right(id)));
    let right = matches!(sets.sides(), Sides::Two(..)).then_some(right);
    collect_sets(&records, left, right, context.kernels()).known_distinct()
}
