//! Dropping most of each [clump](crate::ops::clumps) before the join.
//!
//! A set is sure to be kept if it resembles no earlier one that is still open, and all that resemble
//! it are then sure to be dropped. A leader that resembles an earlier set hands over to that.

use std::sync::LazyLock;

use token_sets::SetId;

use super::first_matches;
use super::keep_order::KeepOrder;
use super::removal::Removal;
use crate::error::Result;
use crate::execute::{Engine, KnownOverlap, Scorer};
use crate::input::Distinct;
use crate::ops::clumps::Clumps;

/// How often the leaders may hand over in one round.
const HANDOVERS: usize = 4;

pub(super) struct Thinned<'a> {
    distinct: &'a Distinct,
    open: Vec<SetId>,
    /// Each dropped set, the rank of a kept one that it resembles, and their overlap.
    dropped: Vec<(SetId, u32, KnownOverlap)>,
}

/// `None` if there are no clumps.
pub(super) fn thin<'a>(
    engine: &mut Engine,
    distinct: &'a Distinct,
    order: &KeepOrder,
) -> Result<Option<Thinned<'a>>> {
    let Some(mut clumps) = Clumps::new(engine.context.options, distinct) else { return Ok(None) };
    let (mut open, mut dropped) = (Vec::from_iter(distinct.sides().ids()), Vec::new());
    let (predicate, rank_of) =
        (engine.context.options.predicate(), LazyLock::new(|| order.of_sets(distinct)));
    // The sets match in either direction of the measure, but only a match of the later one drops it.
    let is_directed = predicate.measure().is_directed();
    let mut scorer = is_directed.then(|| Scorer::new(distinct, predicate.measure()));
    let mut can_drop = |kept, id, overlap| {
        scorer.as_mut().is_none_or(|scorer| scorer.matching(predicate, id, kept, overlap).is_some())
    };
    while let Some(mut leaders) = clumps.leaders(engine, &open, &mut can_drop)? {
        let rank_of = &rank_of[..];
        let rank = |id: SetId| rank_of[id.index()];
        for _ in 0..=HANDOVERS {
            leaders.sort_unstable_by_key(|&id| rank(id));
            leaders.dedup();
            // By leader, the earliest set that it resembles; and by set, the earliest leader that it resembles.
            let (mut earliest, mut followed) =
                (leaders.clone(), vec![(u32::MAX, KnownOverlap(0)); open.len()]);
            clumps.comparer.compare(engine.context, &open, &leaders, |at, leader, overlap| {
                let (id, other) = (open[at], leaders[leader]);
                if rank(id) < rank(earliest[leader]) && can_drop(id, other, overlap) {
                    earliest[leader] = id;
                } else if rank(other) < rank(id)
                    && (leader as u32) < followed[at].0
                    && can_drop(other, id, overlap)
                {
                    followed[at] = (leader as u32, overlap);
                }
            })?;
            let mut followed = followed.into_iter().map(|(at, overlap)| (at as usize, overlap));
            open.retain(|&id| {
                let sure = followed
                    .next()
                    .filter(|&(at, _)| leaders.get(at).is_some_and(|&it| it == earliest[at]));
                dropped.extend(sure.map(|(at, overlap)| (id, rank(leaders[at]), overlap)));
                sure.is_none()
            });
            let heirs = leaders
                .iter()
                .zip(earliest)
                .filter(|&(&leader, heir)| leader != heir)
                .map(|it| it.1);
            leaders = heirs.filter(|heir| open.binary_search(heir).is_ok()).collect();
            if leaders.is_empty() {
                break;
            }
        }
    }
    dropped.sort_unstable_by_key(|it| it.0);
    Ok((!dropped.is_empty()).then_some(Thinned { distinct, open, dropped }))
}

impl Thinned<'_> {
    /// The sets that are still open.
    pub(super) fn rest(&self) -> Distinct {
        self.distinct.subset(&self.open, None)
    }

    /// Each dropped set with the first kept record that it resembles, which may not be its leader.
    pub(super) fn reasons(
        self,
        engine: &mut Engine,
        order: &KeepOrder,
        is_kept: impl Fn(usize) -> bool,
    ) -> Result<Vec<(SetId, Removal)>> {
        let Self { distinct, open: mut kept, mut dropped } = self;
        let (rank, latest) = (|id| order.of_set(distinct, id), dropped.iter().map(|it| it.1).max());
        kept.retain(|&id| Some(rank(id)) <= latest && is_kept(order.record(rank(id))));
        let mut by_rank = Vec::from_iter(kept.iter().map(|&id| (rank(id), id)));
        let rank_of = Vec::from_iter(by_rank.iter().map(|it| it.0));
        by_rank.sort_unstable();
        let doubtful = Vec::from_iter(dropped.iter_mut().filter(|it| it.1 > by_rank[0].0));
        if !doubtful.is_empty() {
            let ids = Vec::from_iter(doubtful.iter().map(|it| it.0));
            let mut both = distinct.subset(&ids, Some(&kept));
            both.predicate = engine.context.options.predicate();
            let firsts = first_matches::find(engine, &both, |id| rank_of[id.index() - ids.len()])?;
            for ((_, rank, overlap), first) in doubtful.into_iter().zip(firsts) {
                // An approximate search may miss even the leader.
                (*rank, *overlap) = first.filter(|it| it.0 < *rank).unwrap_or((*rank, *overlap));
            }
        }
        let mut scorer = Scorer::new(distinct, engine.context.options.measure);
        let reason = |(id, rank, overlap)| {
            let other = by_rank[by_rank.partition_point(|it| it.0 < rank)].1;
            let (kept, similarity) =
                (order.record(rank), scorer.similarity_as_found(id, other, overlap));
            (id, Removal { removed: 0, kept, kept_is_other: false, similarity })
        };
        Ok(dropped.into_iter().map(reason).collect())
    }
}
