//! The suites, by their names.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ValueEnum;

use super::{
    Bench, cliffs, documents, edits, embedding, formats, growth, harness, index, limit, links,
    people, plain, python, scale, shapes, speed, sweep,
};
use crate::files;
use crate::report::grid::Grid;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Suite {
    /// The exact join on each back end, against AllPairs, PPJoin, GroupJoin and CPSJoin on the plain kernels
    Exact,
    /// The exact join against the same three, on the stand-ins and the look-alikes at 0.9, 0.7 and 0.5
    ExactAtScale,
    /// The paper's CPSJoin with its preprocessing, against the harness that XTASK_BASELINE names
    Cpsjoin,
    /// The full scan, against what its kernels can do in the cache
    Limit,
    /// `auto`, against each algorithm chosen by hand
    Auto,
    /// The whole command, against rensa, datasketch and SetSimilaritySearch
    Peers,
    /// Two threads, against one and against two processes
    Threads,
    /// TOKENS as its cap grows from 10,000 to 100,000
    Growth,
    /// Five million sets of Zipf-distributed tokens
    Large,
    /// The whole command on the look-alikes that are there, against a baseline and on two threads
    Scale,
    /// Two threads against one, on large look-alikes as sets, CSV and JSONL
    Formats,
    /// The Python package on Arrow input, against the command
    Python,
    /// Reading a NumPy matrix of bits, against one pass over it
    Bits,
    /// `simjoin.spark`, against Spark's MinHashLSH; it needs Java
    Spark,
    /// What `simjoin.spark` shuffles as the data grows tenfold; it needs Java
    Shuffle,
    /// `dedup` of each corpus, against the plan with a vocabulary
    Documents,
    /// The same, against rensa, FastSketchLSH and gaoya
    DocumentPeers,
    /// Ten times the largest corpus, in 1 GiB; it needs 40 times that corpus's size on disk
    Tenfold,
    /// The corpora on Spark; it needs Java
    DocumentsOnSpark,
    /// `link`, against scikit-learn with sp_matmul_rs or sparse_dot_topn
    Link,
    /// How often its best match is the true one, against TF-IDF
    LinkAccuracy,
    /// `link` on Spark, for 100,000 rows against a million; it needs Java
    LinkOnSpark,
    /// The recipe for tables of people, against Splink
    People,
    /// The stored index on 200,000 documents and on ten times as many, against rensa
    Index,
    /// The stored index on fingerprints of molecules, against FPSim2
    IndexFingerprints,
    /// Names, titles and reads by edit distance, against symscan and RapidFuzz
    Edits,
    /// `--recall` under edit distance, against the exact join where that compares most pairs
    EditsRecall,
    /// CPSJoin on the CGK embedding of edit distance: recall against time, beside the exact join
    Embedding,
    /// Wide sizes, low thresholds, clumps and many pairs, against a baseline
    Cliffs,
    /// Log lines, templates and ties as they grow tenfold, also in 64 MiB
    Shapes,
    /// Generated shapes of data, for those on which `auto` chooses badly
    Sweep,
}

impl Bench {
    /// Writes the suite's measurements as CSV, and returns their summary.
    pub fn run(&mut self, suite: Suite) -> Result<(Grid, PathBuf)> {
        let grid = match suite {
            Suite::Exact => plain::exact(self),
            Suite::ExactAtScale => plain::at_scale(self),
            Suite::Cpsjoin => harness::cpsjoin(self),
            Suite::Limit => limit::run(self),
            Suite::Auto => speed::auto(self),
            Suite::Peers => speed::peers(self),
            Suite::Threads => growth::threads(self),
            Suite::Growth => growth::tokens(self),
            Suite::Large => growth::large(self),
            Suite::Scale => scale::run(self),
            Suite::Formats => formats::run(self),
            Suite::Python => python::bindings(self),
            Suite::Bits => python::bits(self),
            Suite::Spark => python::spark(self),
            Suite::Shuffle => python::shuffle(self),
            Suite::Documents => documents::plans(self),
            Suite::DocumentPeers => documents::peers(self),
            Suite::Tenfold => documents::tenfold(self),
            Suite::DocumentsOnSpark => documents::on_spark(self),
            Suite::Link => links::speed(self),
            Suite::LinkAccuracy => links::accuracy(self),
            Suite::LinkOnSpark => links::on_spark(self),
            Suite::People => people::run(self),
            Suite::Index => index::documents(self),
            Suite::IndexFingerprints => index::fingerprints(self),
            Suite::Edits => edits::run(self),
            Suite::EditsRecall => edits::recall(self),
            Suite::Embedding => embedding::run(self),
            Suite::Cliffs => cliffs::run(self),
            Suite::Shapes => shapes::run(self),
            Suite::Sweep => sweep::run(self),
        }?;
        let name = suite.to_possible_value().context("a hidden suite")?.get_name().to_owned();
        let path =
            crate::report::write_csv(&self.out, &name, &std::mem::take(&mut self.measurements))?;
        files::replace(&path.with_extension("md"), |file| {
            Ok(file.write_all(grid.to_markdown().as_bytes())?)
        })?;
        crate::report::latex::write(&path.with_extension("tex"), std::slice::from_ref(&grid))?;
        Ok((grid, path))
    }
}
