//! The commands.

use clap::{Parser, Subcommand};

use super::args::{Clusters, Dedup, Link, Pairs, Preview};
use super::index_args::{self, IndexCommand};

const EXAMPLES: &str = "\
Examples:
  simjoin pairs customers.csv --column name --column address --id id --threshold 0.6
  simjoin pairs ours.csv theirs.parquet --column title --show title -o links.csv
  simjoin link orders.csv catalogue.xlsx -c product --other-column title -o linked.xlsx
  simjoin pairs names.csv -c name --edits 2
  simjoin preview people.csv --tokens fuzzy -m cosine --column-weight name=2 --column-weight town=1
  simjoin clusters titles.txt --tokens chars:3
  simjoin dedup news.jsonl.gz --column text --tokens shingles:5 -o unique.jsonl.gz
  simjoin dedup shards/ --column meta.text --tokens shingles:5 -o unique/
  simjoin pairs baskets.txt --threshold 0.5 --recall 0.9 --count";

/// Finds the similar records in text, CSV, TSV, JSON, xlsx, Parquet and Arrow files
///
/// Every pair is verified, and the join is exact unless --recall allows less.
#[derive(Parser)]
#[command(name = "simjoin", bin_name = "simjoin", version, after_help = EXAMPLES)]
#[command(mut_subcommand("index", index_args::tidied))]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// List the similar pairs, as left,right,similarity
    #[command(after_help = EXAMPLES, allow_negative_numbers = true)]
    Pairs(Pairs),
    /// Give each record its best match, as left,right,similarity and both records' columns
    #[command(after_help = EXAMPLES, allow_negative_numbers = true)]
    Link(Link),
    /// Give each record the first record of its group, as id,cluster
    #[command(after_help = EXAMPLES, allow_negative_numbers = true)]
    Clusters(Clusters),
    /// Write the input without the records that resemble an earlier kept one
    #[command(after_help = EXAMPLES, allow_negative_numbers = true)]
    Dedup(Dedup),
    /// Show what each threshold would give, from a sample or against the true pairs
    #[command(after_help = EXAMPLES, allow_negative_numbers = true)]
    Preview(Preview),
    /// Keep records in a stored index that can be added to, and searched exactly
    #[command(subcommand, after_help = index_args::EXAMPLES)]
    Index(IndexCommand),
    /// Print a script that completes the command in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}
