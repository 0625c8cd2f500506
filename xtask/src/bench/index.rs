//! The stored index, against rensa and FPSim2.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::contender::{Contender, Measurement, STATS};
use super::workload::Workload;
use super::{Bench, python_with, shown};
use crate::files;
use crate::report::grid::{Entry, Grid};
use crate::report::stats::median;

const STORED: usize = 200_000;
const TIMEOUT_SECONDS: f64 = 1800.0;
const OPTIONS: &str = "--column text --id id --tokens shingles:5 --threshold 0.8";

/// A corpus must be about this large to give enough pieces.
const LEAST_CORPUS_BYTES: u64 = 300_000_000;

/// A folder of documents, and the means to time them.
struct Documents<'a> {
    bench: &'a mut Bench,
    python: &'a Path,
    folder: PathBuf,
    workload: Workload,
}

fn python() -> Result<PathBuf> {
    python_with("index-venv", "scripts/bench/index-requirements.txt")
}

fn script(name: &str, python: &Path, file: &str) -> Contender {
    let contender =
        Contender::new(name, python).args([files::in_project(&format!("scripts/bench/{file}"))]);
    contender
        .variable("POLARS_MAX_THREADS", "1")
        .variable("RAYON_NUM_THREADS", "1")
        .unchecked(TIMEOUT_SECONDS)
}

fn figure(run: &Measurement, name: &str) -> Result<f64> {
    run.figures.get(name).copied().with_context(|| format!("{} gave no {name}", run.contender))
}

impl Documents<'_> {
    fn script(&self, task: &str) -> Contender {
        script(task, self.python, "index_documents.py")
            .args([OsStr::new(task), self.folder.as_os_str()])
    }

    fn run(&mut self, contender: &Contender) -> Result<Measurement> {
        contender.run(&self.workload, TIMEOUT_SECONDS).inspect(|run| self.bench.record(run.clone()))
    }

    /// `simjoin` on one thread. A word of `args` that ends like a file is one of the folder's.
    fn command(&mut self, name: &str, args: &str) -> Result<Measurement> {
        let word = |it: &str| {
            if it.ends_with(".jsonl") || it.ends_with(".idx") {
                self.folder.join(it)
            } else {
                it.into()
            }
        };
        let contender = Contender::new(name, &self.bench.simjoin).args(args.split(' ').map(word));
        self.run(
            &contender.args(["--threads", "1", "--quiet"]).args(STATS).unchecked(TIMEOUT_SECONDS),
        )
    }

    /// The rows of simjoin and, unless it `is_alone`, of rensa.
    fn measure(
        &mut self,
        stored: usize,
        corpus: Option<&Path>,
        is_alone: bool,
    ) -> Result<Vec<Vec<Entry>>> {
        let make = self.script("make").args([stored.to_string()]).args(corpus);
        let text_bytes = figure(&self.run(&make)?, "text_bytes")?;
        let join =
            self.command("pairs", &format!("pairs queries.jsonl stored.jsonl --count {OPTIONS}"))?;
        let (index, pairs) = (self.folder.join("documents.idx"), join.pairs.context("no count")?);
        let (answered, mut runs) = (Workload { pairs, ..self.workload.clone() }, Vec::new());
        for _ in 0..self.bench.runs {
            drop(fs::remove_dir_all(&index));
            let created = self
                .command("create", &format!("index create documents.idx stored.jsonl {OPTIONS}"))?;
            let bytes: u64 =
                index.read_dir()?.map(|file| Ok(file?.metadata()?.len())).sum::<Result<_>>()?;
            let mut queries = self.script("simjoin");
            queries.is_exact = true;
            let asked = queries.run(&answered, TIMEOUT_SECONDS)?;
            let batch =
                self.command("batch", "dedup batch.jsonl --index documents.idx -o kept.jsonl")?;
            let [create, add] = [&created, &batch].map(|run| run.wall_seconds.unwrap_or(f64::NAN));
            let [open, middle, p99] = ["open", "median", "p99"].map(|name| figure(&asked, name));
            let peak = batch.peak_mib.unwrap_or(0) as f64;
            runs.push([
                1.0,
                middle?,
                p99?,
                open? / 1e3,
                create,
                bytes as f64 / text_bytes,
                add,
                peak,
            ]);
        }
        let label =
            |name: &str| vec![self.workload.dataset.as_str().into(), stored.into(), name.into()];
        let medians =
            (0..8).map(|at| shown(median(&Vec::from_iter(runs.iter().map(|run| run[at])))));
        let mut rows = vec![label("simjoin").into_iter().chain(medians).collect()];
        if !is_alone {
            let peer = self.script("rensa").run(&answered, TIMEOUT_SECONDS)?;
            let own = |name: &str, unit: f64| figure(&peer, name).ok().map(|it| it / unit);
            let figures = [
                ("median", 1.0),
                ("p99", 1.0),
                ("open", 1e3),
                ("create", 1.0),
                ("bytes", text_bytes),
                ("add", 1.0),
            ];
            let figures =
                [peer.recall].into_iter().chain(figures.map(|(name, unit)| own(name, unit)));
            rows.push(
                label("rensa")
                    .into_iter()
                    .chain(figures.map(shown))
                    .chain([Entry::default()])
                    .collect(),
            );
        }
        Ok(rows)
    }
}

pub fn documents(bench: &mut Bench) -> Result<Grid> {
    let title = "A stored index of documents of about 850 bytes, on one thread";
    let mut grid = Grid::new(title, &["Text", "Stored", "Library", "Recall"]);
    grid.add_group("A query, µs", ["median", "99th percentile"]);
    grid.add_group("Opening", ["ms"]);
    grid.add_group("Creating", ["seconds", "disk over text"]);
    grid.add_group("A batch of 2,000", ["seconds", "MiB"]);
    let (python, real) =
        (&python()?, bench.corpora.last().filter(|it| it.bytes >= LEAST_CORPUS_BYTES).cloned());
    let cases = [STORED, 10 * STORED].map(|stored| ("generated", stored, None));
    for (name, stored, corpus) in
        cases.into_iter().chain(real.iter().map(|it| (&*it.name, STORED, Some(&*it.path))))
    {
        let folder = tempfile::tempdir_in(bench.scratch.path())?;
        let workload =
            Workload { threshold: "0.8".parse()?, ..Workload::unanswered(name, Path::new(""))? };
        let mut documents = Documents { bench, python, folder: folder.path().into(), workload };
        grid.rows.extend(documents.measure(stored, corpus, stored > STORED)?);
    }
    grid.notes.push(
        "Queries and opening are from Python, and simjoin's opening includes a first query. Its batch is the whole of \
         `dedup --index`; rensa's is loading, adding and saving. rensa's candidates are verified."
            .into(),
    );
    Ok(grid)
}

pub fn fingerprints(bench: &mut Bench) -> Result<Grid> {
    let title = "One query among 50,000 fingerprints of 2,048 bits at 0.7, in microseconds";
    let mut grid = Grid::new(title, &["Library", "Median", "99th percentile"]);
    let folder = tempfile::tempdir_in(bench.scratch.path())?;
    let workload = Workload {
        threshold: "0.7".parse()?,
        ..Workload::unanswered("fingerprints", Path::new(""))?
    };
    let run = script("both", &python()?, "index_fingerprints.py")
        .args([folder.path()])
        .run(&workload, TIMEOUT_SECONDS)?;
    for (name, prefix) in [("simjoin", ""), ("FPSim2", "peer_")] {
        let [middle, p99] =
            ["median", "p99"].map(|it| shown(figure(&run, &format!("{prefix}{it}")).ok()));
        grid.rows.push(vec![name.into(), middle, p99]);
    }
    let converting = shown(figure(&run, "peer_converting").ok()).text;
    grid.notes.push(format!(
        "FPSim2 takes {converting} of its microseconds to convert the query. The answers agree."
    ));
    bench.record(run);
    Ok(grid)
}
