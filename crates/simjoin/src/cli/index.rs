//! From the arguments of `simjoin index` and of `dedup --index` to the library.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use indicatif::{HumanBytes, HumanCount};
use record_files::Options;
use simjoin_files::{Done, FileJob, Listener, Side, counted, misuse};

use super::args::{Common, Dedup, Renamed};
use super::console::Console;
use super::index_args::{Add, Compact, Create, IndexCommand, Place, Query, Remove};
use crate::{ColumnNames, Index, IndexInfo, SimJoin, Weights};

pub(super) fn run(command: IndexCommand) -> Result<()> {
    match command {
        IndexCommand::Create(args) => create(args),
        IndexCommand::Add(args) => add(args),
        IndexCommand::Query(args) => query(args),
        IndexCommand::Remove(args) => remove(args),
        IndexCommand::Info { index, json } => {
            let info = Index::open(index)?.info()?;
            let text = if json { serde_json::to_string_pretty(&info)? } else { described(&info) };
            Ok(writeln!(io::stdout(), "{text}")?)
        }
        IndexCommand::Check(place) => {
            change(&place, |index, _| Ok(index.check().map(|()| "no damage".into())?))
        }
        IndexCommand::Compact(Compact { place, threads, memory }) => {
            change(&place, |index, console| {
                let options = index
                    .options()
                    .threads(threads.unwrap_or(0))
                    .memory(memory.unwrap_or_default());
                Ok(index.compact_with(&console.watch(options)).map(|()| "compacted".into())?)
            })
        }
    }
}

/// `work` says what it has done.
fn change(place: &Place, work: impl FnOnce(&Index, &Console) -> Result<String>) -> Result<()> {
    let (index, console) = (Index::open(&place.index)?, Console::new(place.quiet));
    let outcome = work(&index, &console)?;
    report(&console, &index, &outcome)
}

fn report(console: &Console, index: &Index, outcome: &str) -> Result<()> {
    console.say(&format!(
        "{outcome}; {} has {}",
        index.path().display(),
        counted(index.len()? as u64, "record")
    ));
    Ok(())
}

/// Reads `inputs` for `work`.
fn on_files(
    (common, join): (&Common, SimJoin),
    (inputs, options): (&[PathBuf], Options),
    work: impl FnOnce(FileJob) -> Result<Done>,
) -> Result<(Done, Console)> {
    common.settings.restrain_the_allocator();
    let console = Console::new(common.quiet);
    let is_remembered = options.columns.is_empty() && options.id.is_none();
    let mut job = FileJob::new(console.watch(join), Side::find(inputs, options)?, &console);
    job.outputs = common.outputs();
    let done = work(job).map_err(|error| match format!("{error:#}") {
        text if is_remembered && text.contains(": no column ") => {
            anyhow!("{text}. The index remembers its names; --other-column and --other-id give this input's")
        }
        _ => error,
    })?;
    console.note_blanks(&done.stats);
    Ok((done, console))
}

fn check_no_output(common: &Common) -> Result<()> {
    ensure!(
        common.outputs().result.is_none(),
        misuse("the records go to the index, so there is no --output")
    );
    Ok(())
}

fn create(Create { index, inputs, common }: Create) -> Result<()> {
    check_no_output(&common)?;
    let is_catalogue = common.settings.get::<Weights>("weights") == Weights::Idf;
    let start = if is_catalogue { SimJoin::for_link() } else { SimJoin::with_defaults() };
    let (join, options) = (common.settings.applied_to(start)?, common.file_options(&[]));
    let console = if inputs.is_empty() {
        simjoin_files::create_empty_index(&index, &join, &options)?;
        Console::new(common.quiet)
    } else {
        on_files((&common, join), (&inputs, options), |job| job.create_index(&index))?.1
    };
    report(&console, &Index::open(index)?, "created")
}

/// The index's options, under those that were given. `--same` only names columns, whose number is the index's.
fn options_of(index: &Index, common: &Common) -> Result<SimJoin> {
    Ok(common.settings.applied_without("same", index.options())?)
}

/// `--other-same` needs as many keys to rename.
fn with_keys(index: &Index, common: &Common) -> Result<Options> {
    let mut options = common.file_options(&[]);
    if options.keys.is_empty() {
        options.keys = index.info()?.columns.same;
    }
    Ok(options)
}

/// To store another column than before is sooner a mistake than meant, unless it is `renamed`.
fn to_store(index: &Index, common: &Common, renamed: &Renamed) -> Result<Options> {
    let (ColumnNames { compared, same, id, .. }, options) =
        (index.info()?.columns, with_keys(index, common)?);
    let names = [
        ("column", &compared[..], &options.columns[..]),
        ("same", &same, &options.keys),
        ("id", id.as_slice(), options.id.as_slice()),
    ];
    for (option, own, given) in names {
        if !own.is_empty() && !given.is_empty() && own != given {
            let [own, given] = [own, given].map(|names| names.join(&format!(" --{option} ")));
            bail!(misuse(format!(
                "the index was created with --{option} {own}, and not --{option} {given}; if this input only has \
                 another name for it, say so with --other-{option}"
            )));
        }
    }
    Ok(renamed.applied_to(options)?)
}

fn add(Add { index, inputs, common, renamed }: Add) -> Result<()> {
    check_no_output(&common)?;
    let index = Index::open(index)?;
    let (join, options) = (options_of(&index, &common)?, to_store(&index, &common, &renamed)?);
    let (done, console) = on_files((&common, join), (&inputs, options), |job| job.add_to(&index))?;
    report(&console, &index, &format!("added {}", HumanCount(done.count)))
}

fn query(Query { index, inputs, top, ties, common, renamed }: Query) -> Result<()> {
    let (index, query) = (Index::open(index)?, crate::Query::default().ties(ties));
    let query = top.map_or(query, |top| query.top(top));
    let (join, options) = (
        options_of(&index, &common)?,
        with_keys(&index, &common).and_then(|it| Ok(renamed.applied_to(it)?))?,
    );
    let (done, console) =
        on_files((&common, join), (&inputs, options), |job| job.query(&index, &query))?;
    let records = counted(done.stats.records as u64, "record");
    report(&console, &index, &format!("{records}: {}", counted(done.count, "pair")))
}

pub(super) fn dedup(path: &Path, args: &Dedup) -> Result<()> {
    ensure!(
        args.second.only_renames(),
        misuse(
            "with --index there is no second file; of the --other-… options, only those for columns apply"
        )
    );
    let (index, common) = (Index::open(path)?, &args.common);
    let (join, options) =
        (options_of(&index, common)?, to_store(&index, common, &args.second.renamed)?);
    let work = |job: FileJob| job.dedup_with(&index, args.removed.as_deref());
    let (Done { count, stats, .. }, console) =
        on_files((common, join), (&args.inputs, options), work)?;
    let [records, kept] = [stats.records as u64, stats.records as u64 - count];
    report(
        &console,
        &index,
        &format!("{}: kept {kept}, removed {count}", counted(records, "record")),
    )
}

fn remove(Remove { place, mut ids, from, ignore_missing }: Remove) -> Result<()> {
    if let Some(path) = from {
        let text = match path == Path::new("-") {
            true => io::read_to_string(io::stdin()),
            false => std::fs::read_to_string(&path),
        };
        let text = text.with_context(|| format!("{}: cannot read", path.display()))?;
        let lines = text.strip_prefix('\u{feff}').unwrap_or(&text).lines();
        ids.extend(lines.filter(|line| !line.trim().is_empty()).map(String::from));
    }
    change(&place, |index, console| {
        let removed = if ignore_missing { index.discard(ids) } else { index.remove(ids) };
        let removed = removed.with_context(|| place.index.display().to_string())?;
        if index.info()?.removed > 0 {
            console.note("removed text stays on the disk until `simjoin index compact`");
        }
        Ok(format!("removed {}", HumanCount(removed as u64)))
    })
}

fn described(info: &IndexInfo) -> String {
    let ColumnNames { compared, same, id, are_documents, .. } = &info.columns;
    let counts =
        [("records", info.records), ("removed", info.removed), ("segments", info.segments)];
    let mut rows = Vec::from(counts.map(|(name, count)| (name, count.to_string())));
    rows.extend([
        ("size", HumanBytes(info.bytes).to_string()),
        ("format", info.format.to_string()),
    ]);
    let names = [("column", &compared[..]), ("same", same), ("id", id.as_slice())];
    let options = info.options.iter().map(|(&name, values)| (name, &values[..]));
    for (name, values) in names.into_iter().chain(options) {
        rows.extend(values.iter().map(|value| (name, value.replace(char::is_control, " "))));
    }
    rows.extend(are_documents.then(|| ("id", "each file's path".into())));
    rows.extend(info.next_number.map(|number| ("next number", number.to_string())));
    rows.extend(info.weighed_records.map(|records| ("weights from", counted(records, "record"))));
    Vec::from_iter(rows.iter().map(|(name, value)| format!("{name:<13}{value}"))).join("\n")
}
