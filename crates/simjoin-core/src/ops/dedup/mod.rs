//! Keeping each record unless it resembles a kept one that is preferred to it.

mod doubts;
mod first_matches;
mod keep_order;
mod removal;
mod thinning;

use std::sync::Mutex;

use crate::error::Result;
use crate::execute::{Engine, Matches, PairSorter, Scorer, search};
use crate::input::{Distinct, Input};
use crate::runtime::{lock, unwrap};
use keep_order::KeepOrder;

pub use removal::Removal;

/// The records to keep and those to drop, each in input order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Deduplicated {
    /// Positions from 0.
    pub kept: Vec<usize>,
    /// All the others.
    pub removed: Vec<Removal>,
    order: KeepOrder,
}

impl Deduplicated {
    /// Each kept record that others were dropped for, and those in the order of [`Keep`](crate::Keep). That is the order
    /// in which they fill its blank cells.
    ///
    /// ```
    /// # use simjoin_core as simjoin;
    /// let join = simjoin::SimJoin::new(1)?.keep(simjoin::Keep::Last);
    /// assert_eq!(join.records(["a", "b", "a", "a"])?.dedup()?.result.replaced(), [(3, vec![2, 0])]);
    /// # Ok::<(), simjoin::Error>(())
    /// ```
    pub fn replaced(&self) -> Vec<(usize, Vec<usize>)> {
        let mut own = Vec::from_iter(self.removed.iter().filter(|it| !it.kept_is_other));
        own.sort_by_key(|it| (it.kept, self.order.rank(it.removed as u32)));
        let groups = own.chunk_by(|a, b| a.kept == b.kept);
        groups.map(|group| (group[0].kept, group.iter().map(|it| it.removed).collect())).collect()
    }
}

/// By record: why it is removed, if it is.
type Removals = [Option<Removal>];

pub(crate) fn find(engine: &mut Engine, input: Input) -> Result<Deduplicated> {
    among(engine, input, |_| true)
}

/// The records that are not `wanted` are kept, and remove no other. Equal ones must be wanted alike.
pub(crate) fn among(
    engine: &mut Engine,
    input: Input,
    wanted: impl Fn(u32) -> bool,
) -> Result<Deduplicated> {
    let (context, all) = (engine.context, input.records.len() as u32);
    let own = input.left.unwrap_or(all);
    let mut removals = vec![None; own as usize];
    if input.left.is_some() {
        let distinct = engine.distinct_among(&input, 0..own, Some(own..all), |_| true)?;
        remove_against(engine, &distinct, all as usize, &mut removals)?;
    }
    let remains = |record: u32| removals[record as usize].is_none() && wanted(record);
    let distinct = engine.distinct_among(&input, 0..own, None, remains)?;
    let Input { records, priorities, numbers, hazards, .. } = input;
    drop(records);
    let order = remove_within(engine, &distinct, &priorities, &mut removals)?;
    let kept = (0..removals.len()).filter(|&record| removals[record].is_none()).collect();
    let removed = Vec::from_iter(removals.into_iter().flatten());
    if !engine.is_dry_run {
        doubts::warn(engine, &distinct.storage, &hazards, &numbers, &removed, own as usize)?;
        context.options.refuse_if_strict(&engine.stats.warnings)?;
    }
    Ok(Deduplicated { kept, removed, order })
}

/// Removes what resembles a kept record of its own side.
pub(super) fn remove_within(
    engine: &mut Engine,
    distinct: &Distinct,
    priorities: &[u32],
    removals: &mut Removals,
) -> Result<KeepOrder> {
    let order = KeepOrder::new(engine.context.options.keep, priorities, removals.len());
    match thinning::thin(engine, distinct, &order)? {
        None => remove_by_pairs(engine, distinct, &order, removals)?,
        Some(thinned) => {
            remove_by_pairs(engine, &thinned.rest(), &order, removals)?;
            for (id, reason) in
                thinned.reasons(engine, &order, |record| removals[record].is_none())?
            {
                remove(removals, distinct.records(id), reason);
            }
        }
    }
    Ok(order)
}

fn remove(removals: &mut Removals, records: impl Iterator<Item = u32>, reason: Removal) {
    for removed in records.map(|record| record as usize) {
        removals[removed] = Some(Removal { removed, ..reason });
    }
}

/// Removes what resembles a record of the other side.
fn remove_against(
    engine: &mut Engine,
    distinct: &Distinct,
    all: usize,
    removals: &mut Removals,
) -> Result<()> {
    let (set_of, mut scorer) =
        (distinct.set_of_each(all), Scorer::new(distinct, engine.context.options.measure));
    let firsts = first_matches::find(engine, distinct, |id| distinct.origin(id))?;
    for (id, first) in distinct.sides().ids().zip(firsts) {
        if let Some((other, overlap)) = first {
            let kept = other as usize - removals.len();
            let similarity = scorer.similarity(id, set_of[other as usize], overlap);
            let reason = Removal { removed: 0, kept, kept_is_other: true, similarity };
            remove(removals, distinct.records(id), reason);
        }
    }
    Ok(())
}

/// Whether a record is kept depends on those of lower rank, so the pairs are sorted by their higher one.
fn remove_by_pairs(
    engine: &mut Engine,
    distinct: &Distinct,
    order: &KeepOrder,
    removals: &mut Removals,
) -> Result<()> {
    let rank_of = order.of_sets(distinct);
    let sorter = Mutex::new(PairSorter::new(distinct, engine.context.options.memory));
    search::find(engine, distinct, || {
        |matches: Matches| {
            let mut sorter = lock(&sorter);
            matches.iter().try_for_each(|(pair, overlap)| {
                let (a, b) = (rank_of[pair.left.index()], rank_of[pair.right.index()]);
                sorter.push(a.max(b), a.min(b), overlap)
            })
        }
    })?;
    let (predicate, set_of) =
        (engine.context.options.predicate(), distinct.set_of_each(removals.len()));
    let mut scorer = Scorer::new(distinct, predicate.measure());
    unwrap(sorter).for_each(|later, earlier, overlap| {
        engine.context.monitor.check()?;
        let (later, kept) = (order.record(later), order.record(earlier));
        if removals[later].is_some() || removals[kept].is_some() {
            return Ok(());
        }
        // The join took the measure in either direction; only this one removes a record.
        if let Some(similarity) = scorer.matching(predicate, set_of[later], set_of[kept], overlap) {
            let reason = Removal { removed: 0, kept, kept_is_other: false, similarity };
            remove(removals, distinct.records(set_of[later]), reason);
        }
        Ok(())
    })?;
    for id in distinct.repeated() {
        let kept = order.record(rank_of[id.index()]);
        if removals[kept].is_none() {
            let reason = Removal { removed: 0, kept, kept_is_other: false, similarity: 1.0 };
            remove(removals, distinct.records(id).filter(|&it| it as usize != kept), reason);
        }
    }
    Ok(())
}
