//! `runs.jsonl`: one run a line, appended as each ends.

use std::collections::HashMap;
use std::fs::{self, OpenOptions};
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::format::parse_versioned;
use super::{Algorithm, Cell, Method, Run, Status};

pub struct Store {
    path: PathBuf,
    /// By cell and index. A later line replaces an earlier one.
    runs: HashMap<(String, u32), Run>,
    /// Another folder's runs of AllPairs. The true pairs are the same on any kernels.
    truths: Vec<Run>,
}

/// The length without a last line that an interruption cut short.
fn whole_lines(bytes: &[u8]) -> usize {
    bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)
}

impl Store {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join("runs.jsonl");
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            other => other.with_context(|| format!("{}: cannot read", path.display()))?,
        };
        let mut store = Self { path, runs: HashMap::new(), truths: Vec::new() };
        for (number, line) in (1..).zip(bytes[..whole_lines(&bytes)].split(|&byte| byte == b'\n')) {
            if !line.trim_ascii().is_empty() {
                let place = || format!("{}: line {number} is not a run", store.path.display());
                store.remember(parse_versioned(line).with_context(place)?);
            }
        }
        Ok(store)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn get(&self, cell: &Cell, index: u32) -> Option<&Run> {
        self.runs.get(&(cell.key(), index))
    }

    /// The runs that make up a cell for which `wanted` were asked, and how the cell ended.
    pub fn outcome(&self, cell: &Cell, wanted: u32) -> (Status, Vec<&Run>) {
        let mut runs = Vec::new();
        for index in 0..wanted {
            let Some(run) = self.get(cell, index) else { return (Status::NotRun, runs) };
            runs.push(run);
            if run.ends_cell() {
                return (run.status, runs);
            }
        }
        (Status::Ok, runs)
    }

    /// The exact number of pairs for a cell, if today's AllPairs has counted them.
    pub fn true_pairs(&self, cell: &Cell) -> Option<u64> {
        let source = Algorithm::ALLPAIRS.source();
        let counts = |run: &&Run| {
            run.status == Status::Ok
                && run.cell.method.algorithm() == Algorithm::ALLPAIRS
                && Some(&run.cell.source) == source.as_ref()
                && (&run.cell.content, run.cell.threshold) == (&cell.content, cell.threshold)
        };
        self.runs.values().chain(&self.truths).find(counts).map(|run| run.results)
    }

    pub fn learn_true_pairs(&mut self, other: &Self) {
        let exact = other.runs.values().filter(|run| run.cell.method == Method::ALLPAIRS);
        self.truths.extend(exact.cloned());
    }

    pub fn append(&mut self, run: Run) -> Result<()> {
        let line = serde_json::to_string(&run)? + "\n";
        let write = || {
            let mut options = OpenOptions::new();
            let mut file =
                options.create(true).truncate(false).read(true).write(true).open(&self.path)?;
            // Another sweep may be writing to the same folder.
            file.lock()?;
            let mut stored = Vec::new();
            file.read_to_end(&mut stored)?;
            let end = whole_lines(&stored) as u64;
            file.set_len(end)?;
            file.seek(SeekFrom::Start(end))?;
            file.write_all(line.as_bytes())
        };
        write().with_context(|| format!("{}: cannot write", self.path.display()))?;
        self.remember(run);
        Ok(())
    }

    fn remember(&mut self, run: Run) {
        self.runs.insert((run.cell.key(), run.index), run);
    }
}
