//! The grammar of `simjoin index`.

use std::path::PathBuf;

use clap::{Args, Command, Subcommand};

use super::args::{Common, Renamed};
use crate::{Memory, Ties};

pub(super) const EXAMPLES: &str = "\
Examples:
  simjoin index create corpus.idx old.jsonl -c text --id id --tokens shingles:5 -t 0.8
  simjoin index add corpus.idx more.jsonl
  simjoin index query corpus.idx new.jsonl --top 3
  simjoin dedup today.jsonl --index corpus.idx -o kept.jsonl --removed removed.csv
  simjoin index create catalogue.idx catalogue.csv -c title --id sku --weights idf";

#[derive(Subcommand)]
pub(super) enum IndexCommand {
    /// Make an index, which remembers its columns, tokens, measure and least threshold
    ///
    /// With --weights idf the other defaults are those of link: --tokens fuzzy, --measure cosine and no threshold.
    #[command(after_help = EXAMPLES, allow_negative_numbers = true)]
    Create(Create),
    /// Store more records, all or none
    #[command(after_help = EXAMPLES, allow_negative_numbers = true)]
    Add(Add),
    /// List the stored records that match, as left,right,similarity; right is stored
    #[command(after_help = EXAMPLES, allow_negative_numbers = true)]
    Query(Query),
    /// Remove records by their ids or numbers, all or none. Their text stays on the disk until compact
    #[command(allow_negative_numbers = true)]
    Remove(Remove),
    /// Print its size and its options
    Info {
        /// The index's folder
        index: PathBuf,

        /// Print them as JSON
        #[arg(long)]
        json: bool,
    },
    /// Read all of it, and fail if it is damaged
    Check(Place),
    /// Write it anew without the removed records, and count the weights anew
    Compact(Compact),
}

fn hidden(command: Command, names: &[&str]) -> Command {
    names.iter().fold(command, |command, name| command.mut_arg(name, |arg| arg.hide(true)))
}

const OF_JOINS: [&str; 7] =
    ["column-weight", "edits", "verbatim", "recall", "algorithm", "seed", "explain"];
const OF_RESULTS: [&str; 2] = ["output", "no_escape_formulas"];

/// They are still taken, so that one that differs from the index's is refused by its name.
const REMEMBERED: [&str; 7] =
    ["measure", "tokens", "weights", "missing", "by-column", "fold-accents", "multiset"];

/// Hides the options that a subcommand has no use for.
pub(super) fn tidied(command: Command) -> Command {
    let ids = "The column that names the records [default: number them on from the last]";
    let create =
        |it| hidden(it, &[&OF_JOINS[..], &OF_RESULTS].concat()).mut_arg("id", |arg| arg.help(ids));
    let add = |it| {
        hidden(create(it), &[&REMEMBERED[..], &["threshold", "column", "id", "same"]].concat())
    };
    let query = |it| {
        let help = "The least similarity of a match; not under the index's [default: the index's]";
        hidden(it, &[&OF_JOINS[..], &REMEMBERED].concat())
            .mut_arg("threshold", |arg| arg.help(help))
            .mut_arg("column", |arg| {
                arg.help("A column to compare [default: those that the index remembers]")
            })
            .mut_arg("id", |arg| {
                arg.help("The column that names the records [default: the index's, if it is there]")
            })
    };
    command
        .mut_subcommand("create", create)
        .mut_subcommand("add", add)
        .mut_subcommand("query", query)
}

#[derive(Args)]
pub(super) struct Place {
    /// The index's folder
    pub(super) index: PathBuf,

    /// Print no progress or summary
    #[arg(short, long)]
    pub(super) quiet: bool,
}

#[derive(Args)]
pub(super) struct Create {
    /// The folder to make
    pub(super) index: PathBuf,

    /// Files, folders or quoted globs; or - for standard input [default: no records yet]
    #[arg(value_name = "INPUT")]
    pub(super) inputs: Vec<PathBuf>,

    #[command(flatten)]
    pub(super) common: Common,
}

#[derive(Args)]
pub(super) struct Add {
    /// The index's folder
    pub(super) index: PathBuf,

    /// Files, folders or quoted globs; or - for standard input
    #[arg(value_name = "INPUT", required = true)]
    pub(super) inputs: Vec<PathBuf>,

    #[command(flatten)]
    pub(super) common: Common,

    #[command(flatten, next_help_heading = "Where INPUT has other names than the index remembers")]
    pub(super) renamed: Renamed,
}

#[derive(Args)]
pub(super) struct Query {
    /// The index's folder
    pub(super) index: PathBuf,

    /// The records to find matches for: files, folders or quoted globs; or - for standard input
    #[arg(value_name = "INPUT", required = true)]
    pub(super) inputs: Vec<PathBuf>,

    /// Give each record up to K matches, the best first [default: all; 1 if there is no threshold]
    #[arg(long, value_name = "K")]
    pub(super) top: Option<usize>,

    /// Of equally good matches beyond K, give the first (the same text, or else the earliest) or all
    #[arg(long, value_name = "first|all", default_value = "first")]
    pub(super) ties: Ties,

    #[command(flatten)]
    pub(super) common: Common,

    #[command(flatten, next_help_heading = "Where INPUT has other names than the index remembers")]
    pub(super) renamed: Renamed,
}

#[derive(Args)]
pub(super) struct Remove {
    #[command(flatten)]
    pub(super) place: Place,

    /// The records' ids
    #[arg(value_name = "ID", required_unless_present = "from")]
    pub(super) ids: Vec<String>,

    /// A file with an id on each line, or - for standard input
    #[arg(long, value_name = "FILE")]
    pub(super) from: Option<PathBuf>,

    /// Pass over the ids that are not in the index
    #[arg(long)]
    pub(super) ignore_missing: bool,
}

#[derive(Args)]
pub(super) struct Compact {
    #[command(flatten)]
    pub(super) place: Place,

    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    pub(super) threads: Option<usize>,

    /// The memory to stay within, as 512MiB or 8GiB [default: half of the machine's]
    #[arg(long, value_name = "SIZE")]
    pub(super) memory: Option<Memory>,
}
