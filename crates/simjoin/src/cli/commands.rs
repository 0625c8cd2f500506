//! `pairs`, `clusters` and `dedup`.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use record_files::{Format, Source};

use super::args::{Common, Dedup, Pairs, Second};
use super::console::{Console, counted};
use super::input::Input;
use super::table::{Kind, Table, Value};
use super::target::{self, Target, Written, resolved};
use crate::{Deduplicated, Job, Joined, Pair, Stats};

fn misuse(message: impl Into<String>) -> crate::Error {
    crate::Error::Invalid(message.into())
}

/// What the three commands share, from opening the files to the summary.
struct Run<'a> {
    args: &'a Common,
    console: Console,
    stats: Option<Target>,
    written: Vec<Written>,
}

impl<'a> Run<'a> {
    /// Checks all that it can before any long work. `report` is a further file to write.
    fn start(
        args: &'a Common,
        other: Option<&Path>,
        second: &Second,
        report: Option<&Path>,
    ) -> Result<(Self, Job, Target)> {
        let console = Console::new(args.quiet);
        let job = console.watch(args.join()?).job()?;
        ensure!(
            other.is_some() || *second == Second::default(),
            misuse("the --other-… options need a second file")
        );
        let stdin = Path::new("-");
        ensure!(
            args.input != stdin || other != Some(stdin),
            misuse("only one of the two files can be standard input")
        );
        let mut taken = Vec::from_iter(
            [Some(&*args.input), other, args.output.as_deref()].into_iter().flatten(),
        );
        for path in args.stats.as_deref().into_iter().chain(report) {
            let is_taken = taken.iter().any(|&taken| resolved(taken) == resolved(path));
            let is_special = path == stdin || path.exists() && !path.is_file();
            ensure!(
                !is_taken || is_special,
                misuse(format!("{}: it is also the input or another output", path.display()))
            );
            taken.push(path);
        }
        let output = Target::open(args.output.as_deref().filter(|_| !args.explain))?;
        let stats = args.stats.as_deref().map(|path| Target::open(Some(path))).transpose()?;
        Ok((Self { args, console, stats, written: Vec::new() }, job, output))
    }

    /// Reads INPUT, and then any second file as the job's other side.
    fn read(
        &self,
        mut job: Job,
        source: Source,
        other: Option<(&Path, &Second)>,
        [shown, other_shown]: [Option<String>; 2],
    ) -> Result<(Job, Input, Option<Input>)> {
        let other_source = other.map(|(path, _)| Source::open(path)).transpose()?;
        let (left, mut right) =
            (Input::read(source, self.args.file_options(shown), &mut job)?, None);
        if let Some(((path, second), source)) = other.zip(other_source) {
            let options =
                second.file_options(path, self.args.file_options(other_shown), &self.args.input);
            job = job.against(None::<&str>)?;
            right = Some(Input::read(source, options, &mut job)?);
        }
        let notes = [&left].into_iter().chain(&right).flat_map(|input| &input.findings.notes);
        notes.for_each(|note| self.console.note(note));
        Ok((job, left, right))
    }

    fn write_table<T>(
        &mut self,
        target: Target,
        columns: &[(&str, Kind)],
        fill: impl FnOnce(&mut Table, &Console) -> Result<T>,
    ) -> Result<T> {
        let format = target.format;
        let (value, written) = target.write(|to| {
            let mut table = Table::start(to, format, columns, !self.args.no_escape_formulas)?;
            let value = fill(&mut table, &self.console)?;
            self.console.end_progress();
            table.finish()?;
            Ok(value)
        })?;
        self.written.push(written);
        Ok(value)
    }

    fn write(
        &mut self,
        target: Target,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>,
    ) -> Result<()> {
        self.console.end_progress();
        self.written.push(target.write(fill)?.1);
        Ok(())
    }

    fn explain(mut self, job: Job, output: Target) -> Result<()> {
        let Joined { result, stats } = job.explain()?;
        self.write(output, |to| Ok(writeln!(to, "{result}")?))?;
        self.commit(&stats, ("expected_pairs", result.expected_pairs))
    }

    fn commit(&mut self, stats: &Stats, (name, count): (&str, u64)) -> Result<()> {
        if let Some(target) = self.stats.take() {
            let mut json = serde_json::to_value(stats)?;
            json[name] = count.into();
            self.write(target, |to| Ok(writeln!(to, "{json:#}")?))?;
        }
        target::commit(std::mem::take(&mut self.written))
    }

    fn finish(mut self, stats: &Stats, figure: (&str, u64), outcome: &str) -> Result<()> {
        self.commit(stats, figure)?;
        self.console.summarise(outcome, stats, &self.args.tokens);
        Ok(())
    }
}

pub(super) fn pairs(args: Pairs) -> Result<()> {
    let Pairs { common, other, unordered, count, show, second, other_show } = args;
    let (mut run, job, output) = Run::start(&common, other.as_deref(), &second, None)?;
    let (source, shown) = (Source::open(&common.input)?, [show.clone(), other_show.or(show)]);
    let (job, left, right) =
        run.read(job, source, other.as_deref().map(|path| (path, &second)), shown)?;
    if common.explain {
        return run.explain(job, output);
    } else if count {
        let Joined { result, stats } = job.count()?;
        match output.format {
            Some(Format::Parquet) => {
                run.write_table(output, &[("pairs", Kind::Number)], |table, _| {
                    Ok(table.row(&[Value::Number(result)])?)
                })?
            }
            _ => run.write(output, |to| Ok(writeln!(to, "{result}")?))?,
        }
        return run.finish(&stats, ("pairs", result), &counted(result, "pair"));
    }

    let right = right.as_ref().unwrap_or(&left);
    let mut columns = vec![
        ("left", left.id_kind()),
        ("right", right.id_kind()),
        ("similarity", Kind::Similarity),
    ];
    let shown_names = [("left", &left), ("right", right)]
        .map(|(side, input)| input.options.shown.as_ref().map(|column| format!("{side}_{column}")));
    columns.extend(shown_names.iter().flatten().map(|name| (name.as_str(), Kind::Text)));
    let (mut rows, to_terminal) = (0, common.output.is_none() && io::stdout().is_terminal());
    let stats = run.write_table(output, &columns, |table, console| {
        let mut outcome = Ok(());
        let write = |pairs: &[Pair]| {
            if to_terminal {
                console.end_progress();
            }
            rows += pairs.len() as u64;
            outcome = pairs.iter().try_for_each(|pair| {
                let [a, b, c] =
                    [left.id(pair.left), right.id(pair.right), Value::Similarity(pair.similarity)];
                match left.options.shown {
                    None => table.row(&[a, b, c]),
                    Some(_) => {
                        table.row(&[a, b, c, left.shown(pair.left), right.shown(pair.right)])
                    }
                }
            });
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let stats = if unordered { job.stream_unordered(write) } else { job.stream(write) };
        outcome?;
        Ok(stats?)
    })?;
    run.finish(&stats, ("pairs", rows), &counted(rows, "pair"))
}

pub(super) fn clusters(args: Common) -> Result<()> {
    let (mut run, job, output) = Run::start(&args, None, &Second::default(), None)?;
    let (job, input, _) = run.read(job, Source::open(&args.input)?, None, [None, None])?;
    if args.explain {
        return run.explain(job, output);
    }
    let Joined { result: firsts, stats } = job.clusters()?;
    run.console.end_progress();
    run.write_table(
        output,
        &[("id", input.id_kind()), ("cluster", input.id_kind())],
        |table, _| {
            let mut rows = firsts.iter().enumerate();
            Ok(rows
                .try_for_each(|(record, &first)| table.row(&[input.id(record), input.id(first)]))?)
        },
    )?;
    let clusters =
        firsts.iter().enumerate().filter(|&(record, &first)| record == first).count() as u64;
    run.finish(&stats, ("clusters", clusters), &counted(clusters, "cluster"))
}

pub(super) fn dedup(Dedup { common, against, removed: report, second }: Dedup) -> Result<()> {
    let (mut run, job, output) =
        Run::start(&common, against.as_deref(), &second, report.as_deref())?;
    let report = report.map(|path| Target::open(Some(&path))).transpose()?;
    let mut source = Source::open(&common.input)?;
    source.retain()?;
    let (job, input, old) =
        run.read(job, source, against.as_deref().map(|path| (path, &second)), [None, None])?;
    if common.explain {
        return run.explain(job, output);
    }
    let is_delimited = |format| matches!(format, Format::Csv | Format::Tsv);
    match (output.format, input.findings.format) {
        (Some(named), format)
            if named != format && Some(named) != Format::of_path(&common.input) =>
        {
            let fits = is_delimited(named) && is_delimited(format)
                || named == Format::Text && format != Format::Parquet;
            if !fits {
                let format = format!("{format:?}").to_lowercase();
                bail!(
                    "{}: dedup writes the input's format, {format}; give it that ending",
                    output.name()
                );
            }
        }
        _ => {}
    }

    let Joined { result: Deduplicated { kept, removed }, stats } = job.dedup()?;
    if let Some(report) = report {
        // The two files may name their records differently.
        let is_mixed = old.as_ref().is_some_and(|old| old.id_kind() != input.id_kind());
        let kept_kind = if is_mixed { Kind::Text } else { input.id_kind() };
        let columns = [
            ("removed", input.id_kind()),
            ("kept", kept_kind),
            ("similarity", Kind::Similarity),
            ("kept_in", Kind::Text),
        ];
        let width = if old.is_some() { 4 } else { 3 };
        run.write_table(report, &columns[..width], |table, _| {
            for removal in &removed {
                let (file, name) = old
                    .as_ref()
                    .filter(|_| removal.kept_is_other)
                    .map_or((&input, "input"), |old| (old, "against"));
                let mut digits = itoa::Buffer::new();
                let kept = match file.id(removal.kept) {
                    Value::Number(number) if is_mixed => Value::Text(digits.format(number)),
                    id => id,
                };
                let similarity = Value::Similarity(removal.similarity);
                table.row(
                    &[input.id(removal.removed), kept, similarity, Value::Text(name)][..width],
                )?;
            }
            Ok(())
        })?;
    }
    let mut keep = vec![false; input.records];
    kept.iter().for_each(|&record| keep[record] = true);
    let copied = run.write(output, |to| match input.source.copy(&keep, to) {
        Err(record_files::Error::Output(error)) => Err(error.into()),
        other => Ok(other?),
    });
    // After `| head` the other files are complete all the same.
    if copied.as_ref().is_err_and(super::reader_left) {
        run.commit(&stats, ("removed", removed.len() as u64))?;
    }
    copied?;
    let outcome = format!("kept {}, removed {}", kept.len(), removed.len());
    run.finish(&stats, ("removed", removed.len() as u64), &outcome)
}
