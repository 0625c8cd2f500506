//! Keeping each record unless it resembles a kept one that is preferred to it.

mod known;
mod thinning;
mod turns;

use std::sync::Mutex;

use crate::distinct::Distinct;
use crate::engine::Engine;
use crate::error::Result;
use crate::monitor::{lock, unwrap};
use crate::scores::{Matches, NotingSorter, Scorer};
use crate::sets::{Input, Sets};
use crate::{search, warnings};
use turns::Turns;

/// The records to keep and those to drop, each in input order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Deduplicated {
    /// Positions from 0.
    pub kept: Vec<usize>,
    /// All the others.
    pub removed: Vec<Removal>,
}

/// A dropped record, and the reason.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Removal {
    /// The dropped record.
    pub removed: usize,
    /// The first kept record that it resembles, in the order of [`Keep`].
    pub kept: usize,
    /// Whether `kept` is a position on the other side.
    pub kept_is_other: bool,
    /// Their similarity.
    pub similarity: f64,
}

/// By record: why it is dropped, if it is.
type Verdicts = [Option<Removal>];

pub(crate) fn find(engine: &mut Engine, Input { records, left }: Input) -> Result<Deduplicated> {
    let all = records.len() as u32;
    let own = left.unwrap_or(all);
    let mut verdicts = vec![None; own as usize];
    if left.is_some() {
        let distinct = Distinct::new(engine, &records, 0..own, Some(own..all), |_| true)?;
        drop_known(engine, &distinct, all as usize, &mut verdicts)?;
    }
    let is_left = |record: u32| verdicts[record as usize].is_none();
    let distinct = Distinct::new(engine, &records, 0..own, None, is_left)?;
    let store = match records {
        Sets::Stored(store) => Some(store),
        in_memory => {
            drop(in_memory);
            None
        }
    };
    let turns = Turns::new(engine, verdicts.len());
    match thinning::thin(engine, &distinct, &turns)? {
        None => drop_repeats(engine, &distinct, &turns, &mut verdicts)?,
        Some(thinned) => {
            drop_repeats(engine, &thinned.rest(), &turns, &mut verdicts)?;
            for (id, reason) in
                thinned.reasons(engine, &turns, |record| verdicts[record].is_none())?
            {
                condemn(&mut verdicts, distinct.records(id), reason);
            }
        }
    }
    let kept = (0..verdicts.len()).filter(|&record| verdicts[record].is_none()).collect();
    let removed = Vec::from_iter(verdicts.into_iter().flatten());
    warnings::add_about_removals(engine, store.as_deref(), &removed, own as usize)?;
    engine.options.refuse_if_strict(&engine.stats.warnings)?;
    Ok(Deduplicated { kept, removed })
}

fn condemn(verdicts: &mut Verdicts, records: impl Iterator<Item = u32>, reason: Removal) {
    for removed in records.map(|record| record as usize) {
        verdicts[removed] = Some(Removal { removed, ..reason });
    }
}

/// Drops what resembles a record of the other side.
fn drop_known(
    engine: &mut Engine,
    distinct: &Distinct,
    all: usize,
    verdicts: &mut Verdicts,
) -> Result<()> {
    let (set_of, mut scorer) =
        (distinct.set_of_each(all), Scorer::new(distinct, engine.options.measure));
    let firsts = known::first_matches(engine, distinct, |id| distinct.origin(id))?;
    for (id, first) in distinct.sides().ids().zip(firsts) {
        if let Some((other, noted)) = first {
            let kept = other as usize - verdicts.len();
            let similarity = scorer.similarity(id, set_of[other as usize], noted);
            let reason = Removal { removed: 0, kept, kept_is_other: true, similarity };
            condemn(verdicts, distinct.records(id), reason);
        }
    }
    Ok(())
}

/// Whether a record is kept depends on the turns before, so the pairs are sorted by their later turn.
fn drop_repeats(
    engine: &mut Engine,
    distinct: &Distinct,
    turns: &Turns,
    verdicts: &mut Verdicts,
) -> Result<()> {
    let turn_of = turns.of_sets(distinct);
    let sorter = Mutex::new(NotingSorter::new(distinct, engine.options.memory));
    search::find(engine, distinct, || {
        |matches: Matches| {
            let mut sorter = lock(&sorter);
            matches.iter().try_for_each(|(pair, noted)| {
                let (a, b) = (turn_of[pair.left.index()], turn_of[pair.right.index()]);
                sorter.push(a.max(b), a.min(b), noted)
            })
        }
    })?;
    let (predicate, set_of) = (engine.options.predicate(), distinct.set_of_each(verdicts.len()));
    let mut scorer = Scorer::new(distinct, predicate.measure());
    unwrap(sorter).for_each(|later, earlier, noted| {
        engine.monitor.check()?;
        let (later, kept) = (turns.record(later), turns.record(earlier));
        if verdicts[later].is_some() || verdicts[kept].is_some() {
            return Ok(());
        }
        // The join took containment in either direction; only this one drops a record.
        if let Some(similarity) = scorer.matching(predicate, set_of[later], set_of[kept], noted) {
            let reason = Removal { removed: 0, kept, kept_is_other: false, similarity };
            condemn(verdicts, distinct.records(set_of[later]), reason);
        }
        Ok(())
    })?;
    for id in distinct.repeated() {
        let kept = turns.record(turn_of[id.index()]);
        if verdicts[kept].is_none() {
            let reason = Removal { removed: 0, kept, kept_is_other: false, similarity: 1.0 };
            condemn(verdicts, distinct.records(id).filter(|&it| it as usize != kept), reason);
        }
    }
    Ok(())
}
