//! Copying the kept records, and listing the removed ones.

use std::io::Write;
use std::path::Path;
use std::sync::Mutex;

use anyhow::{Result, ensure};
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;
use record_files::table::{Kind, Value};
use record_files::{Compression, Format, Sequence};
use simjoin_core::{Index, Joined, Operation, Removal, lock, unwrap};

use crate::clashes::{Identity, Product};
use crate::fill;
use crate::index::screen;
use crate::input::{File, Input};
use crate::job::{Done, FileJob, Outputs};
use crate::replacement::Staging;
use crate::run::Run;
use crate::target::{Target, is_folder, reader_left};
use crate::words::misuse;

const XZ_WRITER_BYTES: usize = 128 << 20;

enum Place {
    /// All records in one file.
    File(Box<Target>),
    /// A file for each of the input's.
    Folder(Staging),
}

impl FileJob<'_> {
    /// Writes the first side's kept records in their own format. The `report` lists the others, as
    /// `removed`, `kept` and `similarity`.
    pub fn dedup(self, report: Option<&Path>) -> Result<Done> {
        self.deduplicate(None, report)
    }

    /// [`Self::dedup`], which also drops what an index knows, and stores what it keeps. If it is interrupted, it
    /// can be run again.
    pub fn dedup_with(self, index: &Index, report: Option<&Path>) -> Result<Done> {
        index.check_dedup()?;
        self.aimed_at(index, false)?.deduplicate(Some(index), report)
    }

    fn deduplicate(self, index: Option<&Index>, report: Option<&Path>) -> Result<Done> {
        let (are_documents, join) = (self.first.is_of_documents(), self.join.clone());
        let (is_rewritten, is_to_folder) = (
            self.outputs.fill || self.outputs.convert,
            self.outputs.result.as_deref().is_some_and(is_folder),
        );
        ensure!(
            !(is_rewritten && index.is_some()),
            misuse("--fill takes no --index, which stores records as they came")
        );
        ensure!(
            !(is_rewritten && is_to_folder),
            misuse("these rows are written anew as one table, so the output must name a file")
        );
        let (mut run, unread) = Run::start(self, Product::Records { report })?;
        let Outputs { result: path, explain, .. } = run.outputs.clone();
        let mut output = match path.as_deref().filter(|&path| is_folder(path) && !explain) {
            Some(folder) => Place::Folder(Staging::open(folder)?),
            None => Place::File(Box::new(run.output()?)),
        };
        let report = report.map(|path| Target::open(Some(path))).transpose()?;
        let (mut job, mut input, old) = run.read(unread, [!are_documents, false])?;
        if explain {
            return run.explain(job, Operation::Dedup);
        }
        if let (true, Place::File(target)) = (is_rewritten, &mut output) {
            fill::aim(&mut run, target, &input)?;
        }
        if !are_documents {
            check_workbooks(&input.files, &output, path.as_deref())?;
            if let (false, Place::File(target)) = (is_rewritten, &output) {
                check_output(&input, target)?;
            }
            if let (Place::File(_), Some(warning)) =
                (&output, input.lost_partitions("-o DIR/ keeps them"))
            {
                job.warn(warning);
            }
        }
        if !is_rewritten && input.files.iter().any(|file| file.findings.format == Format::Xlsx) {
            run.listener
            .note("a workbook keeps its values and number formats, but drops its other formatting, formulas and charts");
        }

        let (threads, memory) = job.resources();
        let has_xz =
            input.files.iter().any(|file| file.source.compression() == Some(Compression::Xz));
        let writers = if has_xz { threads.min(memory.bytes() / XZ_WRITER_BYTES) } else { threads };
        let mut to_fill = None;
        let (kept, stats, change) = if let Some(index) = index {
            let (kept, stats, pending) = screen(&mut run, (index, &join), (job, &input), report)?;
            (kept, stats, Some((index, pending)))
        } else {
            let Joined { result, stats, .. } = job.dedup()?;
            if let Some(report) = report {
                write_report(&mut run, report, &result.removed, &input, old.as_ref())?;
            }
            let kept = if is_rewritten { to_fill.insert(result).kept.clone() } else { result.kept };
            (kept, stats, None)
        };
        let removed = ("removed", (input.records() - kept.len()) as u64);
        let mut keep = vec![false; input.records()];
        kept.iter().for_each(|&record| keep[record] = true);
        let copied = match (output, to_fill) {
            (Place::File(target), Some(result)) => {
                fill::write(&mut run, *target, (&mut input, &join), &result)
            }
            (Place::File(target), _) if are_documents => {
                list_paths(&mut run, *target, &input, &kept)
            }
            (Place::File(target), _) => {
                let sources = input.files.into_iter().map(|file| file.source).collect();
                let codec = target.codec;
                run.write(*target, |to| written(record_files::join_with(sources, &keep, codec, to)))
            }
            (Place::Folder(staging), _) => {
                write_shards(&mut run, staging, input.files, &keep, writers)
            }
        };
        // After `| head` the other files are complete all the same.
        if copied.as_ref().is_err_and(reader_left) {
            ensure!(
                change.is_none(),
                "the output's reader has gone, so nothing was stored in the index"
            );
            run.commit(&stats, removed)?;
        }
        copied?;
        let done = run.finish(stats, removed)?;
        change.map_or(Ok(()), |(index, pending)| index.commit(pending))?;
        Ok(done)
    }
}

/// Keeps a failure to write apart from one to read.
fn written(outcome: Result<(), record_files::Error>) -> Result<()> {
    match outcome {
        Err(record_files::Error::Output(error)) => Err(error.into()),
        other => Ok(other?),
    }
}

fn check_workbooks(files: &[File], output: &Place, path: Option<&Path>) -> Result<()> {
    for file in files.iter().filter(|file| file.findings.format == Format::Xlsx) {
        let target = path.map(|path| match output {
            Place::File(_) => Identity::of(path),
            Place::Folder(_) => Identity::of(&path.join(&file.shard.relative)),
        });
        ensure!(
            target != Some(Identity::of(&file.shard.path)),
            "{}: dedup would drop the workbook's formatting, and so does not replace it; write to another file",
            file.source.name()
        );
    }
    Ok(())
}

fn check_output(input: &Input, target: &Target) -> Result<()> {
    record_files::check_joinable(input.files.iter().map(|file| &file.source))?;
    let first = input.model();
    let (format, has_tabs) =
        (first.findings.format, first.findings.delimiter.map(|byte| byte == b'\t'));
    let fits = target.format.is_none_or(|named| match named {
        _ if named.is_binary() || format.is_binary() => named == format,
        _ if Some(named) == Format::of_path(&first.shard.path) => true,
        Format::Csv | Format::Tsv => has_tabs == Some(named == Format::Tsv),
        _ => named == format || named == Format::Text,
    });
    let format =
        has_tabs.map_or(format, |has_tabs| if has_tabs { Format::Tsv } else { Format::Csv });
    ensure!(
        fits,
        "{}: dedup writes the input's format, {format}; give it that ending",
        target.name()
    );
    Ok(())
}

fn write_report(
    run: &mut Run,
    report: Target,
    removed: &[Removal],
    input: &Input,
    old: Option<&Input>,
) -> Result<()> {
    // The two sides may name their records differently.
    let is_mixed = old.is_some_and(|old| old.id_kind() != input.id_kind());
    let columns = [
        ("removed", input.id_kind()),
        ("kept", if is_mixed { Kind::Text } else { input.id_kind() }),
        ("similarity", Kind::Similarity),
        ("kept_in", Kind::Text),
    ];
    let width = if old.is_some() { 4 } else { 3 };
    run.write_table(report, &columns[..width], |table| {
        for removal in removed {
            let (side, name) = old
                .filter(|_| removal.kept_is_other)
                .map_or((input, "input"), |old| (old, "against"));
            let kept = match side.id(removal.kept) {
                Value::Number(number) if is_mixed => Value::Text(number.to_string().into()),
                id => id,
            };
            let similarity = Value::Similarity(removal.similarity);
            table.row(
                &[input.id(removal.removed), kept, similarity, Value::Text(name.into())][..width],
            )?;
        }
        Ok(())
    })
}

/// One a line; or as a table's column `path`, if the file's name stands for a table.
fn list_paths(run: &mut Run, target: Target, input: &Input, kept: &[usize]) -> Result<()> {
    if target.format.is_some_and(|format| format != Format::Text) {
        return run.write_table(target, &[("path", Kind::Text)], |table| {
            Ok(kept.iter().try_for_each(|&record| table.row(&[input.id(record)]))?)
        });
    }
    let paths =
        kept.iter().map(|&record| input.files[record].shard.path.as_os_str().as_encoded_bytes());
    if let Some(path) = paths.clone().find(|path| path.contains(&b'\n')) {
        let path = String::from_utf8_lossy(path);
        anyhow::bail!(
            "{path:?}: a line break in its name would break the list; write it to a .jsonl file"
        );
    }
    run.write(target, |to: &mut (dyn Write + Send)| {
        Ok(paths.into_iter().try_for_each(|path| to.write_all(&[path, b"\n"].concat()))?)
    })
}

/// Packing is slow, so each thread writes a shard of its own.
fn write_shards(
    run: &mut Run,
    staging: Staging,
    files: Vec<File>,
    keep: &[bool],
    threads: usize,
) -> Result<()> {
    run.listener.end_progress();
    let workers = Sequence::new(&Vec::from_iter(files.iter().map(|file| file.shard.clone())))
        .workers(threads);
    let (staging, pool) =
        (Mutex::new(staging), ThreadPoolBuilder::new().num_threads(workers).build()?);
    let write = |File { shard, source, records, .. }| {
        let target = Target::staged(&mut lock(&staging), &shard.relative, source.compression())?;
        target.write(|to| written(source.copy(&keep[records], to))).map(drop)
    };
    pool.install(|| files.into_iter().par_bridge().try_for_each(write))?;
    run.written.push(unwrap(staging).into());
    Ok(())
}
