//! What a job on files is given, and what it returns.

use std::path::{Path, PathBuf};

use anyhow::Result;
use record_files::{Format, Options, Shards};
use simjoin_core::{Preview, SimJoin, Stats, Warning};

/// A join, the files that it reads, and those that it writes.
#[non_exhaustive]
pub struct FileJob<'a> {
    /// The records.
    pub first: Side,
    /// The records to join those with, if not with each other.
    pub second: Option<Side>,
    /// Where the results go.
    pub outputs: Outputs,
    pub(crate) join: SimJoin,
    pub(crate) listener: &'a dyn Listener,
    /// The folder of the stored index that the records go to, if they do.
    pub(crate) index: Option<PathBuf>,
    /// The file of the true pairs, for a preview.
    pub(crate) truth: Option<PathBuf>,
}

impl<'a> FileJob<'a> {
    /// It joins the records of `first` with each other, and writes to standard output.
    pub fn new(join: SimJoin, first: Side, listener: &'a dyn Listener) -> Self {
        Self {
            first,
            second: None,
            outputs: Outputs::default(),
            join,
            listener,
            index: None,
            truth: None,
        }
    }
}

/// The files of one side, and how to read them.
pub struct Side {
    pub(crate) shards: Shards,
    pub(crate) options: Options,
}

impl Side {
    /// A path is a file, a folder, a glob, or `-` for standard input.
    pub fn find(paths: &[PathBuf], options: Options) -> Result<Self> {
        Ok(Self { shards: Shards::find(paths)?, options })
    }

    /// The format of the first file whose name has one.
    pub fn named_format(&self) -> Option<Format> {
        self.paths().find_map(Format::of_path)
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.shards.files.iter().map(|shard| shard.path.as_path())
    }

    pub(crate) fn is_of_documents(&self) -> bool {
        self.options.format == Some(Format::Documents)
    }
}

/// What a job writes. A file's name gives its format.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outputs {
    /// The result's file; by default standard output. For [`FileJob::dedup`] it may be a folder.
    pub result: Option<PathBuf>,
    /// A file for the [`Stats`], as JSON.
    pub stats: Option<PathBuf>,
    /// In CSV and TSV, leaves text as it is even if a spreadsheet would run it.
    pub no_escape_formulas: bool,
    /// Under column weights, pairs and links get `similarity_NAME` for each compared column.
    pub column_scores: bool,
    /// [`FileJob::dedup`] writes a table, in which a blank cell has that of the first replaced row with one.
    pub fill: bool,
    /// The same without the filling, so that the result can have another format than the input.
    pub convert: bool,
    /// Writes the job's plan to standard output, and not its result.
    pub explain: bool,
}

/// Hears what a job has to say while it runs.
pub trait Listener {
    /// Something that is good to know, such as how a file was read.
    fn note(&self, _note: &str) {}

    /// A reason to doubt the result, before any output is replaced.
    fn warn(&self, _warning: &Warning) {}

    /// The join is over, or its rows are about to reach a terminal.
    fn end_progress(&self) {}
}

/// A [`Listener`] that does nothing.
pub struct Silent;

impl Listener for Silent {}

/// A job whose outputs are all in place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Done {
    /// The pairs, the clusters, the removed records or the links; if explained, the expected pairs.
    pub count: u64,
    /// The plan, the work and the time.
    pub stats: Stats,
    /// That of [`FileJob::preview`].
    pub preview: Option<Preview>,
}
