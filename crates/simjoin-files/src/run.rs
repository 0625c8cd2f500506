//! What the operations share, from reading the files to putting the outputs in place.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use record_files::table::{Heading, Settings, Table, distinct_names};
use record_files::{Compression, Format, Sequence, Source};
use simjoin_core::{IndexBatch, Job, Joined, Memory, Operation, Stats};

use crate::clashes::Product;
use crate::input::Input;
use crate::job::{Done, FileJob, Listener, Outputs, Side};
use crate::replacement::{self, Written};
use crate::target::Target;
use crate::words::{counted, misuse};

pub(crate) struct Run<'a> {
    pub(crate) outputs: Outputs,
    pub(crate) listener: &'a dyn Listener,
    pub(crate) memory: Memory,
    /// Whether its pairs and links have a column `edits`.
    pub(crate) has_edits: bool,
    stats: Option<Target>,
    pub(crate) written: Vec<Written>,
}

/// A job with no records yet, and the sides that have them.
pub(crate) struct Unread(Job, Side, Option<Side>);

impl<'a> Run<'a> {
    /// Checks all that it can before any long work.
    pub(crate) fn start(file_job: FileJob<'a>, product: Product) -> Result<(Self, Unread)> {
        let mut job = match file_job.index {
            Some(_) => IndexBatch::job(&file_job.join)?,
            None => file_job.join.job()?,
        };
        job.set_reads_on();
        if matches!(product, Product::Table) {
            job.set_removes_nothing();
        }
        file_job.check(product)?;
        let has_edits = file_job.join.has_edits();
        let FileJob { first, second, outputs, listener, .. } = file_job;
        let stats = outputs.stats.as_deref().map(|path| Target::open(Some(path))).transpose()?;
        if let Some(stats) = stats.as_ref().filter(|stats| {
            !matches!(stats.format, None | Some(Format::Json | Format::Jsonl | Format::Text))
        }) {
            return Err(misuse(format!(
                "{}: --stats writes JSON; name the file .json",
                stats.name()
            ))
            .into());
        }
        let run = Self {
            outputs,
            listener,
            memory: job.resources().1,
            has_edits,
            stats,
            written: Vec::new(),
        };
        Ok((run, Unread(job, first, second)))
    }

    /// The target of the result; standard output, for an explanation.
    pub(crate) fn output(&self) -> Result<Target> {
        let path = self.outputs.result.as_deref().filter(|_| !self.outputs.explain);
        let target = Target::open(path)?;
        let is_packed = path.and_then(Compression::of_path).is_some() && target.codec.is_none();
        if is_packed && target.format == Some(Format::Parquet) {
            let advice = "name it .parquet.gzip or .parquet.zstd to pack its pages instead";
            self.listener.note(&format!(
                "{} is packed as a whole, which pandas cannot open; {advice}",
                target.name()
            ));
        }
        Ok(target)
    }

    /// Reads the first side, and then any second one. Those to `retain` can be copied afterwards.
    pub(crate) fn read(
        &self,
        Unread(mut job, first, second): Unread,
        retain: [bool; 2],
    ) -> Result<(Job, Input, Option<Input>)> {
        // A second file that cannot be opened should not cost the reading of the first.
        for path in second.iter().filter(|side| !side.shards.is_many).flat_map(Side::paths) {
            if path != Path::new("-") && !path.exists() {
                Source::open(path)?;
            }
        }
        let bytes = |side: &Side| Sequence::new(&side.shards.files).bytes();
        let sizes = bytes(&first).zip(second.as_ref().map_or(Some(0), bytes));
        let share = |read: u64| {
            sizes.map(|(own, other)| (read as f64 / (own + other).max(1) as f64).min(1.0))
        };
        let (left, mut right) = (Input::read(first, retain[0], share, &mut job)?, None);
        if let Some(second) = second {
            job = job.against(None::<&str>)?;
            right = Some(Input::read(second, retain[1], |read| share(read + sizes?.0), &mut job)?);
        }
        [&left]
            .into_iter()
            .chain(&right)
            .flat_map(Input::notes)
            .for_each(|note| self.listener.note(&note));
        Ok((job, left, right))
    }

    /// The names of the columns that have each compared column's score, if those are wanted.
    pub(crate) fn score_names(&self, input: &Input) -> Vec<String> {
        let compared = input.options.columns.iter().filter(|_| self.outputs.column_scores);
        distinct_names(compared.map(|name| format!("similarity_{name}")))
    }

    pub(crate) fn write_table<'c, T>(
        &mut self,
        target: Target,
        columns: &[(&str, impl Into<Heading<'c>> + Copy)],
        fill: impl FnOnce(&mut Table) -> Result<T>,
    ) -> Result<T> {
        let settings = Settings {
            format: target.format,
            codec: target.codec,
            style: target.style,
            escape_formulas: !self.outputs.no_escape_formulas,
            batch_bytes: self.memory.share(16, 32),
        };
        let columns =
            &Vec::from_iter(columns.iter().map(|&(name, heading)| (name, heading.into())));
        let (value, written) = target.write(|to| {
            let mut table = Table::start(to, settings, columns)?;
            let value = fill(&mut table)?;
            self.listener.end_progress();
            if let escaped @ 1.. = table.finish()? {
                self.listener.note(&format!(
                    "put a ' before {} that a spreadsheet would run; --no-escape-formulas leaves text as it is",
                    counted(escaped, "cell")
                ));
            }
            Ok(value)
        })?;
        self.written.push(written);
        Ok(value)
    }

    pub(crate) fn write(
        &mut self,
        target: Target,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>,
    ) -> Result<()> {
        self.listener.end_progress();
        self.written.push(target.write(fill)?.1);
        Ok(())
    }

    pub(crate) fn explain(mut self, job: Job, operation: Operation) -> Result<Done> {
        let Joined { result, stats, .. } = job.explain_for(operation)?;
        self.write(self.output()?, |to| Ok(writeln!(to, "{result}")?))?;
        self.finish(stats, ("expected_pairs", result.expected_pairs))
    }

    pub(crate) fn commit(&mut self, stats: &Stats, (name, count): (&str, u64)) -> Result<()> {
        stats.warnings.iter().for_each(|warning| self.listener.warn(warning));
        if let Some(target) = self.stats.take() {
            let mut json = serde_json::to_value(stats)?;
            json[name] = count.into();
            let is_line = target.format == Some(Format::Jsonl);
            let text = if is_line { json.to_string() } else { format!("{json:#}") };
            self.write(target, |to| Ok(writeln!(to, "{text}")?))?;
        }
        let stale = replacement::commit(std::mem::take(&mut self.written))?;
        if let Some(first) = stale.first() {
            let (count, first) = (counted(stale.len() as u64, "side file"), first.display());
            self.listener.note(&format!("removed {count} of the old content, such as {first}"));
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, stats: Stats, (name, count): (&str, u64)) -> Result<Done> {
        self.commit(&stats, (name, count))?;
        Ok(Done { count, stats, preview: None })
    }
}
