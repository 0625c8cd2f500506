//! Knowing a batch of `dedup` that comes again, so that it is not taken for duplicates of itself.

use rayon::prelude::*;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed, xxh3_128};

use super::batch::{Arrived, Start};
use super::contents::PastBatch;
use super::snapshot::Snapshot;
use super::update::start_at;
use crate::error::{Error, Result};
use crate::warning::Warning;

const REMEMBERED: usize = 100;

/// What an index knows of one batch.
#[derive(Default)]
pub(super) struct History<'a> {
    /// `None` if it has neither ids nor a name: equal records that come again are then duplicates.
    own: Option<PastBatch>,
    /// The batch as it came before, with its start; and those of its records that are stored.
    earlier: Option<(&'a PastBatch, Start)>,
    stored: Vec<u32>,
    /// The number of its records, if they have come before under any name.
    known_records: Option<u64>,
}

fn described(batch: &Arrived) -> Result<Option<PastBatch>> {
    let all = Vec::from_iter(0..batch.len());
    let name = match &batch.about.name {
        _ if batch.has_ids() => all
            .iter()
            .filter_map(|&it| batch.given_id(it))
            .fold(0, |sum, id| xxh3_64_with_seed(id.as_bytes(), sum)),
        Some(name) => xxh3_64(name.as_bytes()),
        None => return Ok(None),
    };
    let of_run = |run: &[u32]| {
        let mut sums = Vec::new();
        batch.for_each(run, Start::default(), |record, _| {
            sums.extend(xxh3_64_with_seed(record.text, xxh3_64(record.key)).to_le_bytes());
            Ok(())
        })?;
        Ok(sums)
    };
    let sums = batch.runs(&all).into_par_iter().map(of_run).collect::<Result<Vec<_>>>()?.concat();
    Ok(Some(PastBatch {
        records: format!("{:032x}", xxh3_128(&sums)),
        name: format!("{name:016x}"),
        threshold: batch.about.options.threshold.to_string(),
        first_serial: 0,
    }))
}

impl<'a> History<'a> {
    pub(super) fn of(index: &'a Snapshot, batch: &Arrived) -> Result<Self> {
        let Some(own) = described(batch)? else { return Ok(Self::default()) };
        let mut alike = index.contents.batches.iter().filter(|past| past.records == own.records);
        let known_records = alike.clone().next().map(|_| batch.len().into());
        let earlier = alike.rfind(|past| past.name == own.name);
        let (earlier, mut stored) =
            (earlier.map(|it| (it, start_at(&index.contents, it.first_serial))), Vec::new());
        if let Some((_, start)) = earlier {
            for record in 0..batch.len() {
                stored.extend(index.find(&batch.id(record, start).to_string())?.map(|_| record));
            }
        }
        Ok(Self { own: Some(own), earlier, stored, known_records })
    }

    /// Its earlier start, if it could meet itself. Otherwise it is screened as a new batch.
    pub(super) fn start_if_stored(&self) -> Result<Option<Start>> {
        match self.earlier.zip(self.own.as_ref()).filter(|_| !self.stored.is_empty()) {
            Some(((PastBatch { threshold, .. }, _), own)) if *threshold != own.threshold => {
                Err(Error::Invalid(format!(
                    "these records have been through the index at a threshold of {threshold}; repeat them only at that"
                )))
            }
            found => Ok(found.map(|((_, start), _)| start)),
        }
    }

    /// Its earlier start, if just the records that it has now `kept` are stored from then.
    pub(super) fn start_if_repeated(&self, kept: &[u32]) -> Result<Option<Start>> {
        if !self.stored.is_empty() && self.stored != kept {
            let refusal = "these records have been through the index, and removals since then have changed their \
                           answer; pass only those that it lacks";
            return Err(Error::Records(refusal.into()));
        }
        Ok(self.earlier.filter(|_| self.stored == kept).map(|(_, start)| start))
    }

    /// For a batch that is no repeat, and keeps nothing.
    pub(super) fn warning(&self) -> Option<Warning> {
        let message = "all records were removed, as the index has had the same text under another name or other ids; \
                       to repeat a run, name its input as it did";
        self.known_records.map(|count| Warning::new("known-batch", count, message))
    }

    pub(super) fn remember(self, start: Start, batches: &mut Vec<PastBatch>) {
        batches.extend(self.own.map(|own| PastBatch { first_serial: start.serial, ..own }));
        batches.drain(..batches.len().saturating_sub(REMEMBERED));
    }
}
