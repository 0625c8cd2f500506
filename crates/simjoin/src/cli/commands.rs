//! From each command's arguments to a job on files, and from its outcome to the summary.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use indicatif::HumanCount;
use simjoin_files::{Done, FileJob, Listener, Side, counted, misuse};

use super::args::{Clusters, Common, Dedup, Link, Pairs, Preview, Second};
use super::console::Console;
use crate::{Keep, SimJoin, Stats, Ties};

/// The files that a command reads, each side with its columns to show.
struct Inputs<'a> {
    first: (&'a [PathBuf], &'a [String]),
    second: Option<(&'a Path, &'a [String])>,
    differences: &'a Second,
}

/// `work` runs the job, and `outcome` puts what it has done into words.
fn run(
    (common, join): (&Common, SimJoin),
    Inputs { first: (paths, shown), second, differences }: Inputs,
    work: impl FnOnce(FileJob) -> Result<Done>,
    outcome: impl FnOnce(&Done, &Console) -> String,
) -> Result<()> {
    ensure!(
        second.is_some() || *differences == Second::default(),
        misuse("the --other-… options need a second file")
    );
    let stdin = Path::new("-");
    ensure!(
        paths[0] != stdin || second.is_none_or(|(path, _)| path != stdin),
        misuse("only one of the two files can be standard input")
    );
    common.settings.restrain_the_allocator();
    let (mut console, (columns, join)) = (Console::new(common.quiet), common.weighed(join)?);
    console.is_by_columns = join.is_by_columns();
    let options_for = |shown| {
        let mut options = common.file_options(shown);
        options.columns = columns.clone();
        options
    };
    let mut options = options_for(shown);
    for keep in common.settings.all("keep") {
        options.keys.extend(Keep::with_column(keep)?.1.map(String::from));
    }
    let first = Side::find(paths, options)?;
    let mut job = FileJob::new(console.watch(join), first, &console);
    if let Some((path, shown)) = second {
        let (options, format) = (options_for(shown), job.first.named_format());
        let options = differences.file_options(path, options, format)?;
        job.second = Some(Side::find(&[path.into()], options)?);
    }
    job.outputs = common.outputs();
    let done = work(job)?;
    if !common.explain {
        console.summarise(&outcome(&done, &console), &done, &common.settings.get("tokens"));
    }
    Ok(())
}

/// The number of the first side's records.
fn records(stats: &Stats) -> u64 {
    (stats.records - stats.other_records.unwrap_or(0)) as u64
}

pub(super) fn pairs(args: Pairs) -> Result<()> {
    ensure!(
        args.too_many.is_empty(),
        misuse(
            "pairs takes one input, or two to join with each other; to read many files as one, name \
             their folder or quote a glob, as in 'shards/*.csv'"
        )
    );
    let other_show = if args.other_show.is_empty() { &args.show } else { &args.other_show };
    let inputs = Inputs {
        first: (&[args.input], &args.show),
        second: args.other.as_deref().map(|path| (path, &other_show[..])),
        differences: &args.second,
    };
    let work = |mut job: FileJob| {
        job.outputs.column_scores = args.column_scores;
        if args.count { job.count() } else { job.pairs(args.unordered) }
    };
    run((&args.common, args.common.join()?), inputs, work, |done, _| counted(done.count, "pair"))
}

pub(super) fn clusters(Clusters { inputs, common, show, canonical }: Clusters) -> Result<()> {
    let inputs = Inputs { first: (&inputs, &show), second: None, differences: &Second::default() };
    let outcome = |done: &Done, _: &Console| counted(done.count, "cluster");
    run((&common, common.join()?), inputs, |job| job.clusters(&canonical), outcome)
}

pub(super) fn preview(args: Preview) -> Result<()> {
    let inputs = Inputs {
        first: (&[args.input], &[]),
        second: args.other.as_deref().map(|path| (path, &[][..])),
        differences: &args.second,
    };
    let shown =
        [&args.show, if args.other_show.is_empty() { &args.show } else { &args.other_show }];
    let work = |job: FileJob| job.preview(args.truth.as_deref(), shown.map(Vec::as_slice));
    let outcome = |done: &Done, console: &Console| {
        let Some(preview) = &done.preview else { return String::new() };
        let lowest = preview.cutoffs.last().map_or(1.0, |it| it.threshold);
        match preview.best().and_then(|best| Some((best.threshold, best.accuracy?))) {
            Some((threshold, accuracy)) => {
                if threshold == lowest && lowest > 0.05 {
                    console.note(
                        "the best is the lowest that was tried; a lower --threshold tries more",
                    );
                }
                format!("the best F1 is {:.3}, at a threshold of {threshold:.2}", accuracy.f1)
            }
            None => format!("{} at {lowest:.2}", counted(done.count, "pair")),
        }
    };
    run((&args.common, args.common.join()?), inputs, work, outcome)
}

pub(super) fn dedup(args: &Dedup) -> Result<()> {
    let inputs = Inputs {
        first: (&args.inputs, &[]),
        second: args.against.as_deref().map(|path| (path, &[][..])),
        differences: &args.second,
    };
    let join = args.common.join()?;
    run(
        (&args.common, join),
        inputs,
        |mut job| {
            job.outputs.fill = args.fill;
            job.dedup(args.removed.as_deref())
        },
        |done, _| format!("kept {}, removed {}", records(&done.stats) - done.count, done.count),
    )
}

pub(super) fn link(args: Link) -> Result<()> {
    let inputs = Inputs {
        first: (&[args.input], &[]),
        second: args.other.as_deref().map(|path| (path, &[][..])),
        differences: &args.second,
    };
    let settings = &args.common.settings;
    let join = settings.applied_to(SimJoin::for_link())?;
    let outcome = |Done { count, stats, .. }: &Done, console: &Console| {
        let lacking = records(stats) - stats.best_scores.iter().flatten().sum::<u64>();
        let outcome =
            format!("{}, {} without a match", counted(*count, "link"), HumanCount(lacking));
        let Some(tied @ 1..) = stats.tied_records else { return outcome };
        if settings.get::<Ties>("ties") == Ties::First {
            let first = if settings.get("one-to-one") { "without --one-to-one, " } else { "" };
            console.note(&format!(
                "{} had equally good matches that were left out; {first}--ties all gives every one",
                counted(tied, "record")
            ));
        }
        format!("{outcome}, {} with a tie", HumanCount(tied))
    };
    let work = |mut job: FileJob| {
        job.outputs.column_scores = args.column_scores;
        job.link(&args.show, &args.other_show)
    };
    run((&args.common, join), inputs, work, outcome)
}
