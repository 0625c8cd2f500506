//! The changes to an index. Each is made out of sight, and then committed as a whole.

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;
use segments::{Change, Segment};

use super::batch::{Arrived, RECORD_BYTES, Start};
use super::build::Build;
use super::contents::{Contents, Listed};
use super::id::{Id, quoted};
use super::snapshot::{Part, Snapshot};
use super::weights::Idf;
use crate::error::{Error, Result};
use crate::options::SimJoin;
use crate::runtime::{Monitor, Phase};

/// New records take in the latest segment unless that is this many times larger. So sizes fall by that
/// factor from one segment to the next, and a record is written again only when its segment grows by most of itself.
const GROWTH: f64 = 1.5;

/// They count as at least this many bytes, which are written in the time that a commit takes anyway.
const LEAST_BYTES: u64 = 32 << 10;

/// A change whose files are on the disk. Unless it is committed, the index stays as it was.
#[must_use]
pub struct Pending(pub(super) Option<(Change, Contents)>);

impl Pending {
    /// Once it returns, the change outlasts a crash.
    pub fn commit(self) -> Result<()> {
        let Some((change, contents)) = self.0 else { return Ok(()) };
        let text = serde_json::to_vec(&contents).expect("it has only texts and integers");
        Ok(change.commit(&text, &contents.layouts())?)
    }
}

/// The right to change an index, and what its manifest will hold.
pub(super) struct Update {
    change: Change,
    pub(super) before: Arc<Snapshot>,
    pub(super) contents: Contents,
}

pub(super) fn create(folder: &Path, batch: &Arrived, monitor: &Monitor) -> Result<Pending> {
    let (about, mut change) = (batch.about, Change::create(folder)?);
    let has_ids = about.columns.id.is_some() || about.columns.are_documents;
    let mut contents = Contents {
        options: about.definition.clone(),
        columns: about.columns.clone(),
        width: None,
        tokenizer: about.options.rules.fingerprint(),
        has_ids: (has_ids && batch.len() == 0).then_some(true),
        has_text_ids: false,
        first_number: about.first_number,
        next_serial: 0,
        segments: Vec::new(),
        frequencies: None,
        batches: Vec::new(),
    };
    let (start, all) = (admit(&mut contents, batch)?, Vec::from_iter(0..batch.len()));
    monitor.enter(Phase::Writing)?;
    let build = Build::new((&about.options, monitor), &[], (batch, &all, start))?;
    write_whole(&mut change, &mut contents, &about.options, &build)?;
    Ok(Pending(Some((change, contents))))
}

/// Replaces all segments by that of `build`, with weights of its own.
fn write_whole(
    change: &mut Change,
    contents: &mut Contents,
    options: &SimJoin,
    build: &Build,
) -> Result<()> {
    contents.frequencies =
        contents.options.is_weighted().then(|| build.write_frequencies(change)).transpose()?;
    let segment =
        contents.frequencies.map(|it| Segment::open(change.folder(), it.layout)).transpose()?;
    let (records, measure) = (build.records as u64, options.measure);
    let idf = segment.as_ref().map(|segment| Idf { segment, records, measure });
    contents.segments =
        Vec::from_iter((records > 0).then(|| build.write(change, idf)).transpose()?);
    Ok(())
}

pub(super) fn check_width(contents: &Contents, width: Option<usize>) -> Result<()> {
    match contents.width.zip(width) {
        Some((own, other)) if own != other => Err(Error::Records(format!(
            "--by-column needs the same number of columns in all records, and the index has {own}, not {other}"
        ))),
        _ => Ok(()),
    }
}

/// Gives the records of a batch their serials.
fn admit(contents: &mut Contents, batch: &Arrived) -> Result<Start> {
    let start = start_at(contents, contents.next_serial);
    if batch.len() > 0 && *contents.has_ids.get_or_insert(batch.has_ids()) != batch.has_ids() {
        return Err(Error::Invalid(String::from(match batch.has_ids() {
            true => "the index numbers its records, and so takes no ids",
            false => "the index names its records by ids, and these have none",
        })));
    }
    batch.check_ids_differ()?;
    if contents.next_serial == 0 && contents.columns.compared.is_empty() && batch.len() > 0 {
        contents.columns = batch.about.columns.clone();
    }
    check_width(contents, batch.about.width)?;
    contents.width = contents.width.or(batch.about.width);
    contents.has_text_ids |= batch.has_text_ids();
    contents.next_serial += u64::from(batch.len());
    Ok(start)
}

pub(super) fn start_at(contents: &Contents, serial: u64) -> Start {
    Start { serial, number: serial + u64::from(contents.first_number) }
}

impl Update {
    /// It reads the manifest anew under the lock, as it removes whatever that does not name.
    pub(super) fn begin(folder: &Path, known: &Snapshot) -> Result<Self> {
        let change = Change::begin(folder)?;
        let before = Arc::new(Snapshot::read(folder, Some(known))?);
        change.sweep(&before.contents.layouts())?;
        Ok(Self { change, contents: before.contents.clone(), before })
    }

    pub(super) fn finish(self) -> Pending {
        Pending(Some((self.change, self.contents)))
    }

    /// Refuses a batch that has an id of the index, and gives any other its serials.
    pub(super) fn admit(&mut self, batch: &Arrived) -> Result<Start> {
        let start = admit(&mut self.contents, batch)?;
        let check = |id: &str| match self.before.find(id)? {
            None => Ok(()),
            Some(_) => Err(Error::Records(format!(
                "the id {} is in the index already; remove that record first, or give this one another id",
                quoted(id)
            ))),
        };
        let checked =
            (0..batch.len()).into_par_iter().filter_map(|record| batch.given_id(record)).map(check);
        checked.find_first(Result::is_err).unwrap_or(Ok(())).map(|()| start)
    }

    /// Writes the `new` records of an admitted batch, together with the latest segments if those are small.
    pub(super) fn store(
        &mut self,
        (batch, new, start): (&Arrived, &[u32], Start),
        monitor: &Monitor,
    ) -> Result<()> {
        if new.is_empty() {
            return Ok(());
        }
        monitor.enter(Phase::Writing)?;
        let of_record = |&record: &u32| {
            (batch.store.entries[record as usize].text.bytes() + RECORD_BYTES) as u64
        };
        let (mut bytes, segments) =
            (new.iter().map(of_record).sum::<u64>(), &mut self.contents.segments);
        let size = |it: &Listed| it.text_bytes + u64::from(it.layout.records) * RECORD_BYTES as u64;
        while let Some(last) =
            segments.pop_if(|it| (size(it) as f64) < GROWTH * bytes.max(LEAST_BYTES) as f64)
        {
            bytes += size(&last);
        }
        let old = Vec::<Part>::from_iter(self.before.parts().skip(segments.len()));
        let build = Build::new((&self.before.options, monitor), &old, (batch, new, start))?;
        segments.push(build.write(&mut self.change, self.before.idf())?);
        Ok(())
    }

    /// It returns the number of different records.
    pub(super) fn remove(
        &mut self,
        ids: impl Iterator<Item = Id>,
        may_lack: bool,
    ) -> Result<usize> {
        for id in ids.map(|id| id.to_string()) {
            if let Some((part, slot)) = self.before.find(&id)? {
                self.contents.segments[part].removed.push(slot);
            } else if !may_lack {
                let id = quoted(&id);
                return Err(Error::Records(format!(
                    "the id {id} is not in the index, so nothing was removed; --ignore-missing passes over such ids"
                )));
            }
        }
        self.contents.segments.retain_mut(|listed| {
            listed.removed.sort_unstable();
            listed.removed.dedup();
            listed.live() > 0
        });
        Ok(self.before.contents.records() - self.contents.records())
    }

    /// `empty` is a batch without records.
    pub(super) fn compact(&mut self, empty: &Arrived, monitor: &Monitor) -> Result<()> {
        monitor.enter(Phase::Writing)?;
        let (options, old) = (&self.before.options, Vec::from_iter(self.before.parts()));
        let build = Build::new((options, monitor), &old, (empty, &[], Start::default()))?;
        self.contents.tokenizer = options.rules.fingerprint();
        write_whole(&mut self.change, &mut self.contents, options, &build)
    }
}
