//! What the commands share, from reading the files to the summary.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use record_files::table::{Heading, Settings, Table};
use record_files::{Compression, Format, Sequence, Shards};

use super::args::{Common, misuse};
use super::console::{Console, counted};
use super::files::{Product, Sides};
use super::input::Input;
use super::replacement::{self, Written};
use super::target::Target;
use crate::{Job, Joined, Memory, Operation, SimJoin, Stats};

pub(super) struct Run<'a> {
    args: &'a Common,
    console: Console,
    pub(super) memory: Memory,
    stats: Option<Target>,
    pub(super) written: Vec<Written>,
}

impl<'a> Run<'a> {
    /// Checks all that it can before any long work.
    pub(super) fn start(
        (args, join): (&'a Common, SimJoin),
        sides: &Sides,
        product: Product,
    ) -> Result<(Self, Job)> {
        let console = Console::new(args.quiet);
        let mut job = console.watch(join).job()?;
        job.set_reads_on();
        if matches!(product, Product::Table) {
            job.set_removes_nothing();
        }
        sides.check(args, product)?;
        let stats = args.stats.as_deref().map(|path| Target::open(Some(path))).transpose()?;
        if let Some(stats) = stats.as_ref().filter(|stats| {
            !matches!(stats.format, None | Some(Format::Json | Format::Jsonl | Format::Text))
        }) {
            return Err(misuse(format!(
                "{}: --stats writes JSON; name the file .json",
                stats.name()
            ))
            .into());
        }
        Ok((Self { args, console, memory: job.resources().1, stats, written: Vec::new() }, job))
    }

    /// The target of the result; standard output, for an explanation.
    pub(super) fn output(&self) -> Result<Target> {
        let path = self.args.output.as_deref().filter(|_| !self.args.explain);
        let target = Target::open(path)?;
        let is_packed = path.and_then(Compression::of_path).is_some() && target.codec.is_none();
        if is_packed && target.format == Some(Format::Parquet) {
            let advice = "name it .parquet.gzip or .parquet.zstd to pack its pages instead";
            self.console.note(&format!(
                "{} is packed as a whole, which pandas cannot open; {advice}",
                target.name()
            ));
        }
        Ok(target)
    }

    /// Reads the first side, and then any second one. Those to `retain` can be copied afterwards.
    pub(super) fn read(
        &self,
        mut job: Job,
        Sides { first, second }: Sides,
        retain: [bool; 2],
        [shown, other_shown]: [&[String]; 2],
    ) -> Result<(Job, Input, Option<Input>)> {
        // A second file that cannot be opened should not cost the reading of the first.
        if let Some((path, ..)) = second.as_ref().filter(|(.., shards)| !shards.is_many)
            && *path != Path::new("-")
            && !path.exists()
        {
            record_files::Source::open(path)?;
        }
        let paths = || first.files.iter().map(|shard| &shard.path);
        let first_path =
            &paths().find(|path| Format::of_path(path).is_some()).cloned().unwrap_or_default();
        let bytes = |shards: &Shards| Sequence::new(&shards.files).bytes();
        let sizes =
            bytes(&first).zip(second.as_ref().map_or(Some(0), |(.., shards)| bytes(shards)));
        let share = |read: u64| {
            sizes.map(|(own, other)| (read as f64 / (own + other).max(1) as f64).min(1.0))
        };
        let (left, mut right) =
            (Input::read(first, self.args.file_options(shown), retain[0], share, &mut job)?, None);
        if let Some((path, second, shards)) = second {
            let options =
                second.file_options(path, self.args.file_options(other_shown), first_path)?;
            job = job.against(None::<&str>)?;
            let share = |read| share(read + sizes?.0);
            right = Some(Input::read(shards, options, retain[1], share, &mut job)?);
        }
        [&left]
            .into_iter()
            .chain(&right)
            .flat_map(Input::notes)
            .for_each(|note| self.console.note(&note));
        Ok((job, left, right))
    }

    pub(super) fn console(&self) -> &Console {
        &self.console
    }

    pub(super) fn write_table<'c, T>(
        &mut self,
        target: Target,
        columns: &[(&str, impl Into<Heading<'c>> + Copy)],
        fill: impl FnOnce(&mut Table, &Console) -> Result<T>,
    ) -> Result<T> {
        let settings = Settings {
            format: target.format,
            codec: target.codec,
            escape_formulas: !self.args.no_escape_formulas,
            batch_bytes: self.memory.share(16, 32),
        };
        let columns =
            &Vec::from_iter(columns.iter().map(|&(name, heading)| (name, heading.into())));
        let (value, written) = target.write(|to| {
            let mut table = Table::start(to, settings, columns)?;
            let value = fill(&mut table, &self.console)?;
            self.console.end_progress();
            if let escaped @ 1.. = table.finish()? {
                self.console.note(&format!(
                    "put a ' before {} that a spreadsheet would run; --no-escape-formulas leaves text as it is",
                    counted(escaped, "cell")
                ));
            }
            Ok(value)
        })?;
        self.written.push(written);
        Ok(value)
    }

    pub(super) fn write(
        &mut self,
        target: Target,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>,
    ) -> Result<()> {
        self.console.end_progress();
        self.written.push(target.write(fill)?.1);
        Ok(())
    }

    pub(super) fn explain(mut self, job: Job, operation: Operation) -> Result<()> {
        let Joined { result, stats, .. } = job.explain_for(operation)?;
        self.write(self.output()?, |to| Ok(writeln!(to, "{result}")?))?;
        self.commit(&stats, ("expected_pairs", result.expected_pairs))
    }

    pub(super) fn commit(&mut self, stats: &Stats, (name, count): (&str, u64)) -> Result<()> {
        stats.warnings.iter().for_each(|warning| self.console.warn(warning));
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
            self.console.note(&format!("removed {count} of the old content, such as {first}"));
        }
        Ok(())
    }

    pub(super) fn finish(
        mut self,
        stats: &Stats,
        figure: (&str, u64),
        outcome: &str,
    ) -> Result<()> {
        self.commit(stats, figure)?;
        self.console.summarise(outcome, stats, &self.args.tokens);
        Ok(())
    }
}
