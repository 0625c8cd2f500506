//! Each set's first match on the other side.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use token_sets::SetId;

use crate::error::Result;
use crate::execute::{Engine, KnownOverlap, Matches, estimate, search};
use crate::input::Distinct;

/// By left set: the least `rank` of the right sets that it matches, and the overlap of the two.
pub(super) fn find(
    engine: &mut Engine,
    distinct: &Distinct,
    rank: impl Fn(SetId) -> u32 + Sync,
) -> Result<Vec<Option<(u32, KnownOverlap)>>> {
    let [mut open, mut others] =
        distinct.sides().ranges().map(|ids| Vec::from_iter(ids.map(SetId)));
    let firsts = Vec::from_iter(open.iter().map(|_| AtomicU64::new(u64::MAX)));
    let search = |engine: &mut Engine, part: &Distinct, lefts: &[SetId], rights: &[SetId]| {
        search::find(engine, part, || {
            |matches: Matches| {
                for (pair, KnownOverlap(overlap)) in matches.iter() {
                    let rank = rank(rights[pair.right.index() - lefts.len()]);
                    let found = u64::from(rank) << 32 | u64::from(overlap);
                    firsts[lefts[pair.left.index()].index()].fetch_min(found, Relaxed);
                }
                Ok(())
            }
        })
    };
    let context = engine.context;
    let pairs = |sets: &Distinct| estimate::by_tile(context, sets, |_| 1);
    if let Some(mut blocks) =
        engine.plan.in_blocks(context.options, distinct, || pairs(distinct))?
    {
        others.sort_unstable_by_key(|&id| rank(id));
        let mut rest = &others[..];
        while !rest.is_empty() && !open.is_empty() {
            let mut block = rest[..blocks.length().min(rest.len())].to_vec();
            block.sort_unstable();
            let part = distinct.subset(&open, Some(&block));
            if !blocks.accepts(&part, || pairs(&part))? {
                continue;
            }
            search(engine, &part, &open, &block)?;
            if engine.is_dry_run {
                // No set leaves, so the later blocks would be nothing like the real ones.
                break;
            }
            open.retain(|id| firsts[id.index()].load(Relaxed) == u64::MAX);
            rest = &rest[block.len()..];
        }
    } else {
        search(engine, distinct, &open, &others)?;
    }
    let unpack = |found: u64| {
        (found < u64::MAX).then_some(((found >> 32) as u32, KnownOverlap(found as u32)))
    };
    Ok(firsts.into_iter().map(AtomicU64::into_inner).map(unpack).collect())
}
