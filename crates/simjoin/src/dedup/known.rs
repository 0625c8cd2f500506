//! Each set's first match on the other side.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use sliced_join::Probes;
use token_sets::SetId;

use crate::distinct::Distinct;
use crate::engine::Engine;
use crate::error::Result;
use crate::scores::{Matches, Noted};
use crate::{plan, search};

/// With this many pairs for each set, the other side is searched from its start in blocks, and a
/// set leaves at its first match.
const MANY_PAIRS: f64 = 32.0;

/// The first block, and how many times longer each next one is.
const BLOCKS: (usize, usize) = (16, 4);

/// By set: the record above what was noted of the two, or else the greatest number.
pub(super) fn first_matches(engine: &mut Engine, distinct: &Distinct) -> Result<Vec<u64>> {
    let (sides, predicate) = (distinct.sides(), engine.options.predicate());
    let firsts = Vec::from_iter(sides.ids().map(|_| AtomicU64::new(u64::MAX)));
    let (mut open, mut others): (Vec<_>, Vec<_>) = sides.ids().partition(|&id| !sides.is_right(id));
    let probes = Probes { ids: &[], predicate, are_left: true, kernels: engine.kernels() };
    let is_dense =
        |sets: &_| plan::expected_pairs(distinct, sets, probes) > MANY_PAIRS * sides.total() as f64;
    let sets = distinct.for_any_plan(engine.options).filter(|sets| is_dense(sets));
    let mut search = |part: &Distinct, lefts: &[SetId]| {
        search::find(engine, part, || {
            |matches: Matches| {
                for (pair, Noted(noted)) in matches.iter() {
                    let found = u64::from(part.origin(pair.right)) << 32 | u64::from(noted);
                    firsts[lefts[pair.left.index()].index()].fetch_min(found, Relaxed);
                }
                Ok(())
            }
        })
    };
    if let Some(sets) = sets {
        others.sort_unstable_by_key(|&id| sets.origin(id));
        let (mut rest, mut length) = (&mut others[..], BLOCKS.0);
        while !rest.is_empty() && !open.is_empty() {
            let block;
            (block, rest) = rest.split_at_mut(length.min(rest.len()));
            block.sort_unstable();
            search(&distinct.narrowed(sets.subset(&open, Some(block))), &open)?;
            open.retain(|id| firsts[id.index()].load(Relaxed) == u64::MAX);
            length *= BLOCKS.1;
        }
    } else {
        search(distinct, &open)?;
    }
    Ok(firsts.into_iter().map(AtomicU64::into_inner).collect())
}
