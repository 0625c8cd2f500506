//! Reading the files of one side into a job, and keeping what the output needs of them.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, bail};
use record_files::table::{Kind, Value};
use record_files::{Findings, Format, Options, Sequence, Shard, Source};
use simjoin_core::{Error, Job, Warning};
use text_tokens::Texts;

use crate::intake::{Intake, Shown};
use crate::job::Side;
use crate::words::counted;

/// A file that has been read, and closed.
pub(crate) struct File {
    pub(crate) shard: Shard,
    pub(crate) source: Source,
    pub(crate) findings: Findings,
    pub(crate) records: Range<usize>,
}

/// What a record is called in the output.
enum Naming {
    Numbers,
    Ids(Texts, Kind),
    /// `PATH:N`
    Places,
    Paths,
}

/// One side of a join.
pub(crate) struct Input {
    pub(crate) files: Vec<File>,
    pub(crate) options: Options,
    naming: Naming,
    shown: Texts,
    /// A note on the files that were passed over.
    left_out: Option<String>,
}

/// Leaves out the files that Spark and Arrow would, unless there are no others. It returns a note.
fn drop_underscored(files: &mut Vec<Shard>, options: &Options) -> Option<String> {
    if options.format == Some(Format::Documents) || files.iter().all(|it| it.is_underscored) {
        return None;
    }
    let dropped = Vec::from_iter(files.extract_if(.., |shard| shard.is_underscored));
    let (count, first) = (counted(dropped.len() as u64, "file"), dropped.first()?.path.display());
    Some(format!(
        "left out {count} under a name that starts with _, such as {first}; a quoted glob reads any"
    ))
}

/// Leaves out what a folder has beside its shards, such as a README, and warns of that.
fn without_strays(mut files: Vec<Shard>, options: &Options, job: &mut Job) -> Vec<Shard> {
    let is_known = |shard: &Shard| Format::of_path(&shard.path).is_some();
    if options.format.is_none() && files.iter().any(is_known) {
        let strays =
            Vec::from_iter(files.extract_if(.., |shard| shard.was_searched && !is_known(shard)));
        if let Some(first) = strays.first() {
            let (count, first) = (strays.len() as u64, first.path.display());
            let message = format!(
                "left out {} of no known format, such as {first}; name the wanted files by a quoted \
                 glob, or read them all with --format",
                counted(count, "file")
            );
            job.warn(Warning::new("other-files", count, message));
        }
    }
    files
}

/// Adds the records of files, folders and globs to `job`, as the command reads them.
pub fn read_files(job: &mut Job, paths: &[PathBuf], options: Options) -> Result<(), Error> {
    read_and_show(job, paths, options).map(drop)
}

/// [`read_files`], which returns the shown cells of one record after another.
pub fn read_and_show(job: &mut Job, paths: &[PathBuf], options: Options) -> Result<Texts, Error> {
    let read = || Input::read(Side::find(paths, options)?, false, |_| None, job);
    read().map(|input| input.shown).map_err(as_library_error)
}

/// With the whole message, and of its kind if that matters to a caller.
pub fn as_library_error(error: anyhow::Error) -> Error {
    let message = format!("{error:#}");
    match error.downcast() {
        Ok(Error::TooLarge(_)) => Error::TooLarge(message),
        Ok(own @ (Error::Cancelled | Error::Spill(_))) => own,
        _ => Error::Records(message),
    }
}

impl Input {
    /// With `retain`, the files can be copied afterwards. `share_of` tells from the bytes read of
    /// them how much of all input is done.
    pub(crate) fn read(
        Side { mut shards, mut options }: Side,
        retain: bool,
        share_of: impl Fn(u64) -> Option<f64>,
        job: &mut Job,
    ) -> Result<Self> {
        let left_out = drop_underscored(&mut shards.files, &options);
        options.is_shard = shards.files.len() > 1;
        let wanted = without_strays(shards.files, &options, job);
        let ((threads, memory), mut intake) =
            (job.resources(), Intake::new(job, (wanted.len(), retain), &share_of));
        let room = (threads, memory.share(16, 64));
        let read = Sequence::new(&wanted).read_into(&mut options, retain, room, &mut intake)?;
        let Intake { ids, shown: Shown { texts: shown, width }, records, mut firsts, .. } = intake;
        firsts.resize(wanted.len() + 1, records);
        let files = wanted.into_iter().zip(read).zip(firsts.windows(2));
        let files = Vec::from_iter(files.map(|((shard, (source, findings)), span)| File {
            shard,
            source,
            findings,
            records: span[0]..span[1],
        }));
        check_alike(&files)?;
        pass_on_warnings(&files, job);
        let has_ids = options.id.is_some()
            && ids.len() == records
            && files.iter().all(|file| file.findings.format != Format::Text);
        let naming = match options.format {
            _ if has_ids && (ids.has_text || records == 0) => Naming::Ids(ids.texts, Kind::Text),
            _ if has_ids => Naming::Ids(ids.texts, Kind::Number),
            Some(Format::Documents) => Naming::Paths,
            _ if shards.is_many => Naming::Places,
            _ => Naming::Numbers,
        };
        // Records without columns have only themselves to show.
        options.more_shown.truncate(width.map_or(usize::MAX, |width| width.saturating_sub(1)));
        Ok(Self { files, options, naming, shown, left_out })
    }

    /// That of its first file.
    pub(crate) fn name(&self) -> &str {
        self.files.first().map_or("", |file| file.source.name())
    }

    pub(crate) fn records(&self) -> usize {
        self.files.last().map_or(0, |file| file.records.end)
    }

    /// The file that an output is modelled on: the first with records, if there is one.
    pub(crate) fn model(&self) -> &File {
        self.files.iter().find(|file| !file.records.is_empty()).unwrap_or(&self.files[0])
    }

    /// The names of the compared columns, in the first file that has any.
    pub(crate) fn compared_columns(&self) -> Option<&Vec<String>> {
        self.files.iter().map(|file| &file.findings.columns).find(|it| !it.is_empty())
    }

    /// What its readers hold at once, beside the records.
    pub(crate) fn batch_bytes(&self, threads: usize) -> usize {
        let largest = self.files.iter().map(|file| file.findings.batch_bytes).max().unwrap_or(0);
        usize::try_from(largest).unwrap_or(usize::MAX).saturating_mul(threads.min(self.files.len()))
    }

    /// Other programs show a folder such as `day=1` as a column, which one output file would lack.
    pub(crate) fn lost_partitions(&self, advice: &str) -> Option<Warning> {
        fn partitions(file: &File) -> impl Iterator<Item = &str> {
            let folders = file.shard.relative.parent().into_iter().flatten();
            let is_lost = |folder: &&str| {
                folder.split_once('=').is_some_and(|(name, _)| !file.findings.has_column(name))
            };
            folders.filter_map(|folder| folder.to_str()).filter(is_lost)
        }
        let is_table =
            |file: &&File| !matches!(file.findings.format, Format::Text | Format::Documents);
        let (first, count) = (self.files.iter().find(is_table)?, self.files.len());
        let other = self.files.iter().find(|file| partitions(file).ne(partitions(first)))?;
        let folder = partitions(other).chain(partitions(first)).next()?;
        let message = format!(
            "{count} files are joined without the values in their folders' names, such as {folder}; {advice}"
        );
        Some(Warning::new("partitions", count as u64, message))
    }

    /// Each once, however many files it is about.
    pub(crate) fn notes(&self) -> Vec<String> {
        const MOST: usize = 10;
        let mut notes: Vec<(&String, &str, u64)> = Vec::new();
        let mut others = 0;
        for (file, note) in self
            .files
            .iter()
            .flat_map(|file| file.findings.notes.iter().map(move |note| (file, note)))
        {
            let text = note.strip_prefix(file.source.name()).unwrap_or(note);
            match notes.iter().position(|&(_, known, _)| known == text) {
                Some(known) => notes[known].2 += 1,
                None if notes.len() < MOST => notes.push((note, text, 0)),
                None => others += 1,
            }
        }
        let notes = notes.into_iter().map(|(note, _, more)| match more {
            0 => note.clone(),
            _ => format!("{note} (and so for {})", counted(more, "more file")),
        });
        notes
            .chain((others > 0).then(|| format!("{} left out", counted(others, "more note"))))
            .chain(self.left_out.clone())
            .collect()
    }

    /// Whether its records have names of their own, and not only places.
    pub(crate) fn has_ids(&self) -> bool {
        matches!(self.naming, Naming::Ids(..) | Naming::Paths)
    }

    fn file_of(&self, record: usize) -> &File {
        &self.files[self.files.partition_point(|file| file.records.end <= record)]
    }

    /// For a message.
    pub(crate) fn place(&self, record: usize) -> String {
        let File { source, records, .. } = self.file_of(record);
        format!("{}: record {}", source.name(), record - records.start + 1)
    }

    /// Names its file in an error that is about its records, if it has only one.
    pub(crate) fn blamed(&self, error: Error) -> anyhow::Error {
        match (&self.files[..], error) {
            ([file], error @ Error::Records(_)) => {
                anyhow::Error::from(error).context(file.source.name().to_owned())
            }
            (_, error) => error.into(),
        }
    }

    pub(crate) fn id_kind(&self) -> Kind {
        match self.naming {
            Naming::Numbers => Kind::Number,
            Naming::Ids(_, kind) => kind,
            Naming::Places | Naming::Paths => Kind::Text,
        }
    }

    #[inline(always)]
    pub(crate) fn id(&self, record: usize) -> Value<'_> {
        let file = || self.file_of(record);
        match &self.naming {
            Naming::Numbers => Value::Number(record as i64 + 1),
            Naming::Ids(ids, kind) => {
                let id = str::from_utf8(ids.get(record)).unwrap_or_default();
                let number = (*kind == Kind::Number).then(|| id.parse().ok()).flatten();
                number.map_or(Value::Text(id.into()), Value::Number)
            }
            Naming::Places => {
                let File { source, records, .. } = file();
                Value::Text(format!("{}:{}", source.name(), record - records.start + 1).into())
            }
            Naming::Paths => Value::Text(file().source.name().into()),
        }
    }

    pub(crate) fn shown_names(&self) -> impl Iterator<Item = &str> {
        self.options.shown.iter().chain(&self.options.more_shown).map(String::as_str)
    }

    pub(crate) fn shown(&self, record: usize) -> impl Iterator<Item = Value<'_>> {
        let width = usize::from(self.options.shown.is_some()) + self.options.more_shown.len();
        let text = |at| Value::Text(str::from_utf8(self.shown.get(at)).unwrap_or_default().into());
        (record * width..(record + 1) * width).map(text)
    }
}

/// Lines of text among tables are sooner a README than records.
fn check_alike(files: &[File]) -> Result<()> {
    let filled = || files.iter().filter(|file| !file.records.is_empty());
    let [lines, other] =
        [true, false].map(|is| filled().find(|file| (file.findings.format == Format::Text) == is));
    if let Some((lines, other)) = lines.zip(other) {
        bail!(
            "{}: it is lines of text, and {} is {}; name the wanted files by a quoted glob",
            lines.source.name(),
            other.source.name(),
            other.findings.format
        );
    }
    Ok(())
}

/// One of each kind, which counts the rows of all files.
fn pass_on_warnings(files: &[File], job: &mut Job) {
    let mut merged: Vec<record_files::Warning> = Vec::new();
    for warning in files.iter().flat_map(|file| &file.findings.warnings) {
        warning.clone().add_to(&mut merged);
    }
    merged.iter().for_each(|warning| {
        job.warn(Warning::new(warning.kind, warning.count, warning.to_string()))
    });
}
