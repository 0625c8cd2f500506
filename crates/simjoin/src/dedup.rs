//! Keeping each record unless it resembles an earlier kept one.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use token_sets::{Measure, Pair, SetId};

use crate::distinct::{Distinct, Input};
use crate::engine::Engine;
use crate::error::Result;
use crate::monitor::{lock, unwrap};
use crate::pairs::Scorer;
use crate::sorter::Sorter;
use crate::{Phase, search, warnings};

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
    /// The first kept record that it resembles.
    pub kept: usize,
    /// Whether `kept` is a position on the other side.
    pub kept_is_other: bool,
    /// Their similarity.
    pub similarity: f64,
}

/// By record: why it is dropped, if it is.
type Verdicts = [Option<Removal>];

pub(crate) fn find(engine: &mut Engine, Input { records, left }: Input) -> Result<Deduplicated> {
    let (all, kernels) = (records.len() as u32, engine.kernels());
    let own = left.unwrap_or(all);
    let mut verdicts = vec![None; own as usize];
    if left.is_some() {
        engine.monitor.enter(Phase::Ordering)?;
        let distinct = Distinct::new(&records, 0..own, Some(own..all), |_| true, kernels);
        drop_known(engine, &distinct, all as usize, &mut verdicts)?;
    }
    engine.monitor.enter(Phase::Ordering)?;
    let is_left = |record: u32| verdicts[record as usize].is_none();
    let distinct = Distinct::new(&records, 0..own, None, is_left, kernels);
    drop(records);
    drop_repeats(engine, &distinct, &mut verdicts)?;
    let kept = (0..verdicts.len()).filter(|&record| verdicts[record].is_none()).collect();
    let removed = Vec::from_iter(verdicts.into_iter().flatten());
    warnings::add_about_removals(engine, &removed, own as usize);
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
    let sets = &distinct.sets;
    let first_match: Vec<_> = sets.sides().ids().map(|_| AtomicU32::new(u32::MAX)).collect();
    search::find(engine, distinct, || {
        |pairs: &[Pair]| {
            for pair in pairs {
                first_match[pair.left.index()].fetch_min(sets.origin(pair.right), Relaxed);
            }
            Ok(())
        }
    })?;
    let (set_of, mut scorer) =
        (distinct.set_of_each(all), Scorer::new(sets, engine.options.measure));
    for (id, other) in sets.sides().ids().zip(first_match) {
        let other = other.into_inner() as usize;
        if let Some(&other_set) = set_of.get(other) {
            let (kept, similarity) = (other - verdicts.len(), scorer.similarity(id, other_set));
            condemn(
                verdicts,
                distinct.records(id),
                Removal { removed: 0, kept, kept_is_other: true, similarity },
            );
        }
    }
    Ok(())
}

/// Whether a record is kept depends on the earlier ones, so the pairs are sorted by their later one.
fn drop_repeats(engine: &mut Engine, distinct: &Distinct, verdicts: &mut Verdicts) -> Result<()> {
    let (sets, sorter) = (&distinct.sets, Mutex::new(Sorter::default()));
    search::find(engine, distinct, || {
        |pairs: &[Pair]| {
            let mut sorter = lock(&sorter);
            pairs.iter().try_for_each(|pair| {
                let (a, b) = (sets.origin(pair.left), sets.origin(pair.right));
                sorter.push(a.max(b), a.min(b))
            })
        }
    })?;
    let (predicate, set_of) = (engine.options.predicate(), distinct.set_of_each(verdicts.len()));
    let (mut scorer, size) =
        (Scorer::new(sets, predicate.measure()), |id: SetId| sets.sizes()[id.index()]);
    unwrap(sorter).for_each(|later, earlier| {
        engine.monitor.check()?;
        if verdicts[later as usize].is_some() || verdicts[earlier as usize].is_some() {
            return Ok(());
        }
        let (x, y) = (set_of[later as usize], set_of[earlier as usize]);
        // The join took containment in either direction; only this one drops a record.
        let overlap = || token_sets::overlap(sets.set(x), sets.set(y));
        if predicate.measure() != Measure::Containment
            || predicate.holds(overlap(), size(x), size(y))
        {
            let (kept, similarity) = (earlier as usize, scorer.similarity(x, y));
            condemn(
                verdicts,
                distinct.records(x),
                Removal { removed: 0, kept, kept_is_other: false, similarity },
            );
        }
        Ok(())
    })?;
    for id in distinct.repeated() {
        let kept = sets.origin(id) as usize;
        if verdicts[kept].is_none() {
            let reason = Removal { removed: 0, kept, kept_is_other: false, similarity: 1.0 };
            condemn(verdicts, distinct.records(id).skip(1), reason);
        }
    }
    Ok(())
}
