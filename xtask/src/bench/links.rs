//! The suites that give each record of one table its best match in another.
//!
//! A task is a folder under `links/` in the data folder, with `id` and `text` in `left.csv` and
//! `right.csv`. One that also has the true links in `matches.csv` is for accuracy, and any other
//! for speed.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use rand::RngExt;
use sketches::Seed;

use super::contender::{Contender, STATS};
use super::corpus::checksum;
use super::workload::Workload;
use super::{Bench, python_with, ratio, shown};
use crate::files;
use crate::report::grid::Grid;

const PEERS: [&str; 2] = ["sp_matmul_rs", "sparse_dot_topn"];
const TIMEOUT_SECONDS: f64 = 600.0;

/// `folder`, if it is a task; or else the tasks within it.
fn tasks(folder: &Path) -> Vec<PathBuf> {
    match folder.join("left.csv").exists() {
        true => vec![folder.into()],
        false => within(folder).iter().flat_map(|inner| tasks(inner)).collect(),
    }
}

fn within(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    BTreeSet::from_iter(entries.map(|entry| entry.path())).into_iter().collect()
}

fn is_labelled(task: &Path) -> bool {
    task.join("matches.csv").exists()
}

fn name(folder: &Path) -> String {
    folder.file_name().unwrap_or_default().display().to_string()
}

/// Any number of links is right, as tokens differ between the contenders.
fn workload(task: &Path) -> Result<Workload> {
    Workload::unanswered(&name(task), task)
}

/// The first two columns.
fn links(path: &Path) -> Result<BTreeSet<(String, String)>> {
    let rows = csv::Reader::from_path(path)?.into_records();
    rows.map(|row| Ok(row.map(|row| (row[0].to_owned(), row[1].to_owned()))?)).collect()
}

impl Bench {
    fn link(&self, task: &Path, threads: &str, output: &str) -> Contender {
        let contender =
            Contender::new(&format!("simjoin on {threads}"), &self.simjoin).args(["link"]);
        let contender = contender.args(["left.csv", "right.csv"].map(|side| task.join(side)));
        let options = [
            "--id",
            "id",
            "--column",
            "text",
            "--no-escape-formulas",
            "--quiet",
            "--threads",
            threads,
        ];
        contender
            .args(options)
            .args(["-o".into(), self.file(output)])
            .args(STATS)
            .unchecked(TIMEOUT_SECONDS)
    }

    fn link_by_peer(&self, python: &Path, peer: &str, task: &Path) -> Contender {
        let files = [task.join("left.csv"), task.join("right.csv"), self.file("theirs.csv")];
        let script = [files::in_project("scripts/bench/link_peers.py"), peer.into()];
        Contender::new(peer, python)
            .args(script)
            .args(files)
            .variable("POLARS_MAX_THREADS", "1")
            .unchecked(TIMEOUT_SECONDS)
    }

    fn link_python(&self) -> Result<Option<PathBuf>> {
        if tasks(&self.links).is_empty() {
            eprintln!("There is no task to link; docs/performance.md says what one is");
            return Ok(None);
        }
        python_with("links-venv", "scripts/bench/link-requirements.txt").map(Some)
    }
}

pub fn accuracy(bench: &mut Bench) -> Result<Grid> {
    let title = "The share of left records with a true link whose best match is one, in percent";
    let mut grid = Grid::new(title, &["Data", "Tasks", "simjoin", "TF-IDF", "Difference"]);
    let Some(python) = bench.link_python()? else { return Ok(grid) };
    for folder in within(&bench.links) {
        let (labelled, mut shares) =
            (Vec::from_iter(tasks(&folder).into_iter().filter(|it| is_labelled(it))), [0.0; 2]);
        for task in &labelled {
            let truth = links(&task.join("matches.csv"))?;
            let linked = BTreeSet::from_iter(truth.iter().map(|link| &link.0)).len();
            let contenders =
                [bench.link(task, "1", "theirs.csv"), bench.link_by_peer(&python, PEERS[0], task)];
            for (share, contender) in shares.iter_mut().zip(contenders) {
                let mut run = contender.run(&workload(task)?, TIMEOUT_SECONDS)?;
                ensure!(run.seconds.is_some(), "{}: {} timed out", run.dataset, run.contender);
                let right = links(&bench.file("theirs.csv"))?.intersection(&truth).count() as f64
                    / linked as f64;
                (*share, run.recall) =
                    (*share + 100.0 * right / labelled.len() as f64, Some(right));
                bench.record(run);
            }
        }
        if !labelled.is_empty() {
            let [ours, theirs] = shares.map(|share| format!("{share:.1}").into());
            let difference = format!("{:+.1}", shares[0] - shares[1]).into();
            grid.rows.push(vec![
                name(&folder).into(),
                labelled.len().into(),
                ours,
                theirs,
                difference,
            ]);
        }
    }
    Ok(grid)
}

pub fn speed(bench: &mut Bench) -> Result<Grid> {
    let mut grid = Grid::new("The whole of `link`, in elapsed seconds", &["Task", "Links"]);
    grid.add_group("simjoin", ["one thread", "two", "MiB"]);
    PEERS.iter().for_each(|peer| grid.add_group(peer, ["seconds", "over simjoin"]));
    let Some(python) = bench.link_python()? else { return Ok(grid) };
    for task in tasks(&bench.links).into_iter().filter(|task| !is_labelled(task)) {
        let mut contenders =
            vec![bench.link(&task, "1", "one.csv"), bench.link(&task, "2", "two.csv")];
        contenders.extend(PEERS.map(|peer| bench.link_by_peer(&python, peer, &task)));
        let runs = bench.race(&workload(&task)?, &contenders)?;
        let [one, two] = ["one.csv", "two.csv"].map(|output| checksum(&bench.file(output)));
        ensure!(one? == two?, "{}: two threads wrote other bytes than one", name(&task));
        let mut row = vec![name(&task).into(), runs[0].pairs.unwrap_or(0).into()];
        row.extend([
            shown(runs[0].wall_seconds),
            shown(runs[1].wall_seconds),
            runs[0].peak_mib.unwrap_or(0).into(),
        ]);
        row.extend(runs[2..].iter().flat_map(|run| {
            [shown(run.join_seconds), ratio(run.join_seconds, runs[0].wall_seconds)]
        }));
        grid.rows.push(row);
    }
    Ok(grid)
}

/// Writes a task of these sizes. A right text is the start of one of the `titles` and the end of another, and a left
/// one is a right one without a word.
fn spliced(titles: &[String], [lefts, rights]: [usize; 2], task: &Path) -> Result<()> {
    let mut rng = Seed(0).rng();
    let mut half = |at: usize| {
        let words = Vec::from_iter(titles[rng.random_range(0..titles.len())].split_whitespace());
        <[_; 2]>::from(words.split_at(words.len() / 2))[at].to_vec()
    };
    let right = Vec::from_iter((0..rights).map(|_| [half(0), half(1)].concat()));
    let left = Vec::from_iter(right.iter().step_by(rights / lefts).map(|words| {
        let dropped = rng.random_range(0..words.len().max(1));
        words.iter().enumerate().filter(|it| it.0 != dropped).map(|it| *it.1).collect::<Vec<_>>()
    }));
    fs::create_dir_all(task)?;
    for (name, texts) in [("left.csv", left), ("right.csv", right)] {
        let mut file = csv::Writer::from_path(task.join(name))?;
        file.write_record(["id", "text"])?;
        texts
            .iter()
            .enumerate()
            .try_for_each(|(id, words)| file.serialize((id, words.join(" "))))?;
        file.flush()?;
    }
    Ok(())
}

pub fn on_spark(bench: &mut Bench) -> Result<Grid> {
    const SIZES: [usize; 2] = [100_000, 1_000_000];
    let columns =
        ["Left", "Right", "MB", "Links", "The command on two threads", "Spark", "Shuffled MB"];
    let mut grid = Grid::new("`link` on two Spark executors, in seconds", &columns);
    let (source, task) = (bench.links.join("dblp-titles/right.csv"), bench.file("spliced"));
    ensure!(source.exists(), "{} is missing; scripts/make_titles.py writes it", source.display());
    spliced(&Vec::from_iter(links(&source)?.into_iter().map(|row| row.1)), SIZES, &task)?;
    let [left, right, output] =
        [task.join("left.csv"), task.join("right.csv"), bench.file("spark.csv")];
    let script = [&files::in_project("scripts/bench/links_on_spark.py"), &left, &right, &output];
    let spark =
        Contender::new("Spark", bench.package()?).args(script).unchecked(3.0 * TIMEOUT_SECONDS);
    let runs = bench.race(&workload(&task)?, &[bench.link(&task, "2", "own.csv"), spark])?;
    ensure!(
        links(&output)? == links(&bench.file("own.csv"))?,
        "Spark's links are not the command's"
    );
    let bytes = (left.metadata()?.len() + right.metadata()?.len()) as f64;
    let shuffled = runs[1].figures.get("shuffle_mib").map(|mib| mib * f64::from(1 << 20) / 1e6);
    let mut row = vec![
        SIZES[0].into(),
        SIZES[1].into(),
        shown(Some(bytes / 1e6)),
        runs[0].pairs.unwrap_or(0).into(),
    ];
    row.extend([runs[0].wall_seconds, runs[1].join_seconds, shuffled].map(shown));
    grid.rows.push(row);
    Ok(grid)
}
