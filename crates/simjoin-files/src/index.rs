//! Files on their way to a stored index. Its change is committed last, once every output is in place.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use record_files::table::{Kind, Value};
use record_files::{Format, Options};
use simjoin_core::{
    ColumnNames, Id, Index, IndexBatch, Job, Joined, Match, Pending, Query, Screened, SimJoin,
    Stats,
};

use crate::clashes::Product;
use crate::input::{Input, as_library_error};
use crate::job::{Done, FileJob, Listener, Side};
use crate::run::{Run, Unread};
use crate::target::{Target, resolved};
use crate::words::misuse;

/// The command counts records from 1.
const FIRST_NUMBER: u32 = 1;

fn kind(has_text_ids: bool) -> Kind {
    if has_text_ids { Kind::Text } else { Kind::Number }
}

fn value(id: &Id, kind: Kind) -> Value<'_> {
    match id {
        Id::Number(number) if kind == Kind::Number => Value::Number(*number),
        Id::Number(number) => Value::Text(number.to_string().into()),
        Id::Text(text) => Value::Text(text.into()),
    }
}

/// What a batch of files is called, so that it is known when it comes again. All pipes have one name.
fn name(input: &Input) -> String {
    let of_file = |path: &Path| {
        if path.is_file() && !path.starts_with("/dev/fd") { resolved(path) } else { "-".into() }
    };
    String::from_iter(
        input.files.iter().map(|file| format!("{}\0", of_file(&file.shard.path).display())),
    )
}

fn note_numbers(listener: &dyn Listener, first: Option<u64>, count: usize) {
    if let Some(first) = first.filter(|_| count > 0) {
        listener
            .note(&format!("the records have the numbers {first} to {}", first + count as u64 - 1));
    }
}

fn batch_of(join: &SimJoin, job: Job, input: &Input) -> Result<IndexBatch> {
    let mut columns = columns_of(&input.options);
    columns.compared = input.compared_columns().cloned().unwrap_or(columns.compared);
    let mut batch = IndexBatch::of(join, job)?.named(name(input)).of_columns(columns);
    for record in (0..input.records()).take_while(|_| input.has_ids()) {
        let id = match input.id(record) {
            Value::Number(number) => Id::Number(number),
            Value::Text(text) => Id::Text(text.into()),
            _ => unreachable!("an id is a number or a text"),
        };
        batch.push_id(&id).with_context(|| input.place(record))?;
    }
    Ok(batch)
}

/// Adds the records of files to a job of [`IndexBatch::job`], and makes that a batch with their ids.
pub fn read_batch(
    join: &SimJoin,
    mut job: Job,
    paths: &[PathBuf],
    options: Options,
) -> Result<IndexBatch, simjoin_core::Error> {
    let input =
        Side::find(paths, options).and_then(|side| Input::read(side, false, |_| None, &mut job));
    input.and_then(|input| batch_of(join, job, &input)).map_err(as_library_error)
}

fn columns_of(options: &Options) -> ColumnNames {
    let mut columns = ColumnNames::default();
    (columns.compared, columns.same) = (options.columns.clone(), options.keys.clone());
    (columns.id, columns.are_documents) =
        (options.id.clone(), options.format == Some(Format::Documents));
    columns
}

/// Creates an index without records, which remembers the columns that `options` name.
pub fn create_empty_index(path: &Path, join: &SimJoin, options: &Options) -> Result<Index> {
    let batch = IndexBatch::new(join)?.of_columns(columns_of(options));
    Ok(Index::create(path, batch.numbered_from(FIRST_NUMBER))?)
}

impl<'a> FileJob<'a> {
    /// Checks its options against an index, and takes from there the columns that it does not name.
    pub(crate) fn aimed_at(mut self, index: &Index, is_query: bool) -> Result<Self> {
        index.check_options(&self.join)?;
        let is_text = self.first.named_format() == Some(Format::Text);
        let (info, options) = (index.info()?, &mut self.first.options);
        let ColumnNames { compared, same, id, are_documents, .. } = info.columns;
        if options.columns.is_empty() {
            options.columns = compared;
        }
        if options.keys.is_empty() {
            options.keys = same;
        }
        let agreed = info.same;
        ensure!(
            options.keys.len() == agreed,
            misuse(format!(
                "the index needs {agreed} of --same, and there are {}",
                options.keys.len()
            ))
        );
        options.may_lack_id = is_query && options.id.is_none();
        options.id = options.id.take().or(id);
        options.may_be_lines =
            agreed == 0 && (options.may_lack_id || is_text && options.id.is_none());
        options.format = options.format.or(are_documents.then_some(Format::Documents));
        options.has_vectors = info.options["tokens"] == ["bits"];
        // An index may lie in the folder whose files it takes.
        let own = Vec::from_iter(index.path().read_dir()?.flatten().map(|file| file.path()));
        let is_own = |path: &Path| {
            own.iter()
                .any(|it| it.file_name() == path.file_name() && resolved(it) == resolved(path))
        };
        self.first.shards.files.retain(|shard| !is_own(&shard.path));
        ensure!(!self.first.shards.files.is_empty(), misuse("the input is only the index itself"));
        Ok(Self { index: Some(index.path().into()), ..self })
    }

    fn start_for_index(self) -> Result<(SimJoin, Run<'a>, Unread)> {
        let join = self.join.clone();
        Run::start(self, Product::Table).map(|(run, unread)| (join, run, unread))
    }

    /// Creates the index `path` from the first side. The count is that of its records.
    pub fn create_index(self, path: &Path) -> Result<Done> {
        Index::check_free(path)?;
        let (join, run, unread) = Self { index: Some(path.into()), ..self }.start_for_index()?;
        let (job, input, _) = run.read(unread, [false; 2])?;
        let batch = batch_of(&join, job, &input)?.numbered_from(FIRST_NUMBER);
        let Joined { result: pending, stats, .. } = Index::prepare_create(path, batch)?;
        let done = run.finish(stats, ("added", input.records() as u64))?;
        Ok(pending.commit().map(|()| done)?)
    }

    /// Stores the first side's records, all or none.
    pub fn add_to(self, index: &Index) -> Result<Done> {
        let (join, run, unread) = self.aimed_at(index, false)?.start_for_index()?;
        let (job, input, _) = run.read(unread, [false; 2])?;
        let added = index.prepare_add(batch_of(&join, job, &input)?);
        let Joined { result: (first, pending), stats, .. } =
            added.map_err(|it| input.blamed(it))?;
        let listener = run.listener;
        let done = run.finish(stats, ("added", input.records() as u64))?;
        index.commit(pending)?;
        note_numbers(listener, first, input.records());
        Ok(done)
    }

    /// Writes the matches of the first side's records as `left`, `right` and `similarity`. The right one is stored.
    pub fn query(self, index: &Index, query: &Query) -> Result<Done> {
        let (join, mut run, unread) = self.aimed_at(index, true)?.start_for_index()?;
        let output = run.output()?;
        let (job, input, _) = run.read(unread, [false; 2])?;
        let (batch, right) = (IndexBatch::of(&join, job)?, kind(index.info()?.has_text_ids));
        let columns =
            [("left", input.id_kind()), ("right", right), ("similarity", Kind::Similarity)];
        let (mut rows, listener) = (0, run.listener);
        let to_terminal = run.outputs.result.is_none() && io::stdout().is_terminal();
        let stats = run.write_table(output, &columns, |table| {
            let mut outcome = Ok(());
            let stats = index.stream(batch, query, |matches: &[Match]| {
                if to_terminal {
                    listener.end_progress();
                }
                rows += matches.len() as u64;
                outcome = matches.iter().try_for_each(|it| {
                    table.row(&[
                        input.id(it.left),
                        value(&it.right, right),
                        Value::Similarity(it.similarity),
                    ])
                });
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            outcome?;
            Ok(stats?)
        })?;
        run.finish(stats, ("pairs", rows))
    }
}

/// The records that `dedup` keeps, and the change that stores them. The `report` gets the others.
pub(crate) fn screen(
    run: &mut Run,
    (index, join): (&Index, &SimJoin),
    (job, input): (Job, &Input),
    report: Option<Target>,
) -> Result<(Vec<usize>, Stats, Pending)> {
    let screened =
        index.prepare_dedup(batch_of(join, job, input)?).map_err(|it| input.blamed(it))?;
    let Joined {
        result: (Screened { kept, removed, is_repeat, first_number, .. }, pending),
        stats,
        ..
    } = screened;
    note_numbers(run.listener, first_number, input.records());
    if is_repeat {
        run.listener.note("the index has had these very records, so they get the same answer, and none is stored again");
    }
    if let Some(report) = report {
        let own = kind(input.has_ids() && input.id_kind() == Kind::Text);
        let stored = kind(own == Kind::Text || index.info()?.has_text_ids);
        let columns = [("removed", own), ("kept", stored), ("similarity", Kind::Similarity)];
        run.write_table(report, &columns, |table| {
            Ok(removed.iter().try_for_each(|it| {
                table.row(&[
                    value(&it.id, own),
                    value(&it.kept, stored),
                    Value::Similarity(it.similarity),
                ])
            })?)
        })?;
    }
    Ok((kept, stats, pending))
}
