//! Dropping most of each [clump](crate::clumps) before the join.
//!
//! A set is sure to be kept if it matches no earlier one that is still open, and all that resemble
//! it are then sure to be dropped. A leader that has an earlier match hands over to that.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use token_sets::{Collection, SetId};

use super::Removal;
use super::turns::Turns;
use crate::clumps::Clumps;
use crate::distinct::Distinct;
use crate::engine::Engine;
use crate::error::Result;
use crate::scores::{Matches, Noted, Scorer};
use crate::search;

/// How often the leaders may hand over in one round.
const HANDOVERS: usize = 4;

pub(super) struct Thinned<'a> {
    distinct: &'a Distinct,
    sets: &'a Collection,
    turn_of: Vec<u32>,
    open: Vec<SetId>,
    /// Each dropped set, and the turn of a kept one that it resembles.
    dropped: Vec<(SetId, u32)>,
}

/// `None` if there are no clumps.
pub(super) fn thin<'a>(
    engine: &Engine,
    distinct: &'a Distinct,
    turns: &Turns,
) -> Result<Option<Thinned<'a>>> {
    let Some(sets) = distinct.for_any_plan(engine.options) else { return Ok(None) };
    let (mut clumps, predicate) = (Clumps::new(engine, sets), engine.options.predicate());
    let (mut open, mut dropped, turn_of) =
        (Vec::from_iter(sets.sides().ids()), Vec::new(), turns.of_sets(distinct));
    let (turn, size) = (|id: SetId| turn_of[id.index()], |id: SetId| sets.sizes()[id.index()]);
    while let Some(mut leaders) = clumps.leaders(&open)? {
        for _ in 0..=HANDOVERS {
            leaders.sort_unstable_by_key(|&id| turn(id));
            leaders.dedup();
            // By leader, its earliest match; and by set, the earliest leader that it resembles.
            let (mut earliest, mut followed) = (leaders.clone(), vec![u16::MAX; open.len()]);
            clumps.meet(&open, &leaders, |at, leader, overlap| {
                let (id, other) = (open[at], leaders[leader]);
                if turn(id) < turn(earliest[leader]) {
                    earliest[leader] = id;
                } else if turn(other) < turn(id) && predicate.holds(overlap, size(id), size(other))
                {
                    followed[at] = followed[at].min(leader as u16);
                }
            })?;
            let mut followed = followed.into_iter().map(usize::from);
            open.retain(|&id| {
                let leader = followed
                    .next()
                    .and_then(|at| leaders.get(at).filter(|&&it| it == earliest[at]));
                dropped.extend(leader.map(|&leader| (id, turn(leader))));
                leader.is_none()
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
    dropped.sort_unstable();
    Ok((!dropped.is_empty()).then_some(Thinned { distinct, sets, turn_of, open, dropped }))
}

impl Thinned<'_> {
    /// The sets that are still open.
    pub(super) fn rest(&self) -> Distinct {
        self.distinct.narrowed(self.sets.subset(&self.open, None))
    }

    /// Each dropped set with the first kept record that it resembles, which may not be its leader.
    pub(super) fn reasons(
        mut self,
        engine: &mut Engine,
        turns: &Turns,
        is_kept: impl Fn(u32) -> bool,
    ) -> Result<Vec<(SetId, Removal)>> {
        let turn = |id: SetId| self.turn_of[id.index()];
        let latest = self.dropped.iter().map(|it| it.1).max().unwrap_or(0);
        self.open.retain(|&id| turn(id) <= latest && is_kept(turns.record(turn(id)) as u32));
        let (kept, mut by_turn) =
            (&self.open, Vec::from_iter(self.open.iter().map(|&id| (turn(id), id))));
        by_turn.sort_unstable();
        let (doubtful, firsts): (Vec<_>, Vec<_>) = self
            .dropped
            .iter()
            .filter(|it| it.1 > by_turn[0].0)
            .map(|&(id, turn)| (id, AtomicU32::new(turn)))
            .unzip();
        if !doubtful.is_empty() {
            let both = self.distinct.narrowed(self.sets.subset(&doubtful, Some(kept)));
            search::find(engine, &both, || {
                |Matches { pairs, .. }: Matches| {
                    for pair in pairs {
                        firsts[pair.left.index()]
                            .fetch_min(turn(kept[pair.right.index() - doubtful.len()]), Relaxed);
                    }
                    Ok(())
                }
            })?;
        }
        let (mut firsts, mut scorer) =
            (firsts.into_iter(), Scorer::new(self.distinct, engine.options.measure));
        let reason = |&(id, known): &(SetId, u32)| {
            let first = (known > by_turn[0].0)
                .then(|| firsts.next())
                .flatten()
                .map_or(known, AtomicU32::into_inner);
            let other = by_turn[by_turn.partition_point(|it| it.0 < first)].1;
            let similarity = scorer.similarity_as_found(id, other, Noted(0));
            (
                id,
                Removal { removed: 0, kept: turns.record(first), kept_is_other: false, similarity },
            )
        };
        Ok(self.dropped.iter().map(reason).collect())
    }
}
