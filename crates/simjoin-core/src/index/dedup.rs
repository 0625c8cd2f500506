//! Dropping the records that an index knows, and storing the rest.

use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3Default;

use super::batch::{Arrived, Start};
use super::contents::PastBatch;
use super::id::Id;
use super::search::{Goal, Searchers, Wanted};
use super::update::{Pending, Update, start_at};
use crate::error::{Error, Result};
use crate::execute::Engine;
use crate::input::Input;
use crate::ops::dedup;
use crate::options::SimJoin;

/// The batches that are known when they come again.
const REMEMBERED: usize = 100;

/// What [`Index::dedup`](crate::Index::dedup) made of a batch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Screened {
    /// Positions in the batch, from 0. These records are now stored.
    pub kept: Vec<usize>,
    /// All the others, in their order.
    pub removed: Vec<Duplicate>,
    /// Whether the index had had this very batch, and so stayed as it was.
    pub is_repeat: bool,
}

/// A dropped record of a batch, and the reason.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Duplicate {
    /// Its position in the batch.
    pub removed: usize,
    /// Its id, or the number that it would have had in the index.
    pub id: Id,
    /// The first stored record that it resembles, which may be of the same batch.
    pub kept: Id,
    /// Their similarity.
    pub similarity: f64,
}

/// Refuses the options under which batches could not keep what one `dedup` keeps.
pub(super) fn check(options: &SimJoin) -> Result<()> {
    let cause = match options.floor() {
        _ if options.weights != crate::options::Weights::None => {
            "its weights would depend on the batches"
        }
        None => "it has no threshold",
        Some(_) => return Ok(()),
    };
    Err(Error::Invalid(format!("dedup cannot use this index, as {cause}; query it instead")))
}

/// Those of each record. It is `None` for a batch that has neither ids nor a name: equal records that come
/// again are then duplicates.
fn digests(batch: &Arrived, all: &[u32]) -> Result<Option<Vec<u64>>> {
    if !batch.has_ids() && batch.about.name.is_none() {
        return Ok(None);
    }
    let of_run = |run: &[u32]| {
        let (mut digests, mut bytes) = (Vec::new(), Vec::new());
        batch.for_each(run, Start::default(), |record, _| {
            let id = if batch.has_ids() { record.id } else { "" };
            bytes.clear();
            super::record::Stored { serial: 0, total: 0.0, id, ..record }.encode(&mut bytes);
            digests.push(xxhash_rust::xxh3::xxh3_64(&bytes));
            Ok(())
        })?;
        Ok(digests)
    };
    Ok(Some(batch.runs(all).into_par_iter().map(of_run).collect::<Result<Vec<_>>>()?.concat()))
}

fn fingerprint(batch: &Arrived, digests: &[u64], records: &[u32]) -> String {
    let mut sum = Xxh3Default::new();
    sum.update(
        batch.about.name.as_deref().filter(|_| !batch.has_ids()).unwrap_or_default().as_bytes(),
    );
    records.iter().for_each(|&record| sum.update(&digests[record as usize].to_le_bytes()));
    format!("{:032x}", sum.digest128())
}

/// A batch that comes again is compared only with what was stored before it, and so gets its first answer.
pub(super) fn run(
    (engine, input): (&mut Engine, Input),
    batch: &Arrived,
    mut update: Update,
    searchers: &Searchers,
) -> Result<(Screened, Pending)> {
    let (monitor, all) = (engine.context.monitor, Vec::from_iter(0..batch.len()));
    let (digests, threshold) = (digests(batch, &all)?, batch.about.options.threshold);
    let own = digests.as_ref().map(|digests| fingerprint(batch, digests, &all));
    let is_own =
        |past: &&PastBatch| own.as_ref().is_some_and(|own| past.fingerprints.contains(own));
    let past = update.contents.batches.iter().rfind(is_own).filter(|_| batch.len() > 0).cloned();
    let start = match &past {
        None => update.admit(batch)?,
        Some(past) if past.threshold == threshold.to_string() => {
            start_at(&update.contents, past.first_serial)
        }
        Some(PastBatch { threshold, .. }) => {
            return Err(Error::Invalid(format!(
                "these records have been through the index at a threshold of {threshold}; repeat them only at that"
            )));
        }
    };

    let goal = Goal { threshold: Some(threshold), wanted: Wanted::First, before: start.serial };
    let mut reasons = vec![None; all.len()];
    searchers.for_each(&update.before, batch, goal, monitor, |matches| {
        matches.into_iter().for_each(|it| reasons[it.left] = Some((it.right, it.similarity)));
        Ok(())
    })?;
    for it in dedup::among(engine, input, |record| reasons[record as usize].is_none())?.removed {
        reasons[it.removed] = Some((batch.id(it.kept as u32, start), it.similarity));
    }
    let (mut kept, mut removed) = (Vec::new(), Vec::new());
    for (record, reason) in (0..).zip(reasons) {
        let Some((first, similarity)) = reason else {
            kept.push(record);
            continue;
        };
        removed.push(Duplicate {
            removed: record as usize,
            id: batch.id(record, start),
            kept: first,
            similarity,
        });
    }

    let screened = Screened {
        kept: kept.iter().map(|&it| it as usize).collect(),
        removed,
        is_repeat: past.is_some(),
    };
    if screened.is_repeat || all.is_empty() {
        return Ok((screened, Pending(None)));
    }
    update.store((batch, &kept, start), monitor)?;
    if let Some((own, digests)) = own.zip(digests) {
        let (fingerprints, batches) =
            ([own, fingerprint(batch, &digests, &kept)], &mut update.contents.batches);
        batches.push(PastBatch {
            fingerprints,
            threshold: threshold.to_string(),
            first_serial: start.serial,
        });
        batches.drain(..batches.len().saturating_sub(REMEMBERED));
    }
    Ok((screened, update.finish()))
}
