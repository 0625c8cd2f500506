//! Joins by edit distance, against symscan and RapidFuzz.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::contender::{Contender, Measurement, STATS};
use super::workload::Workload;
use super::{Bench, python_with, ratio, shown};
use crate::data::reads;
use crate::files;
use crate::report::grid::Grid;

const TIMEOUT_SECONDS: f64 = 600.0;
const NAMES: usize = 100_000;

/// The different ones, normalised beforehand for the peers. symscan takes only ASCII.
fn plain(texts: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = HashSet::new();
    let texts =
        texts.map(|text| Vec::from_iter(text.split_whitespace()).join(" ").to_ascii_lowercase());
    texts.filter(|text| text.is_ascii() && !text.is_empty() && seen.insert(text.clone())).collect()
}

impl Bench {
    /// The runs of simjoin and of any peer. `limit` is a number of edits, or a threshold with a point.
    fn race_by_edits(
        &mut self,
        name: &str,
        texts: &[String],
        limit: &str,
        python: Option<&Path>,
    ) -> Result<Vec<Measurement>> {
        let path = self.file("strings.txt");
        fs::write(&path, texts.join("\n") + "\n")?;
        let (peer, option) = match limit.contains('.') {
            true => ("RapidFuzz", "--measure levenshtein --threshold"),
            false => ("symscan", "--edits"),
        };
        let options = format!("{option} {limit} --threads 1 --quiet -o");
        let own = Contender::new("simjoin", &self.simjoin)
            .args(["pairs".as_ref(), &*path])
            .args(options.split(' '));
        let own = own.args([self.file("pairs.csv")]).args(STATS);
        let mut workload =
            Workload::unanswered(&format!("{} {name}, {option} {limit}", texts.len()), &path)?;
        let first = own.clone().unchecked(TIMEOUT_SECONDS).run(&workload, TIMEOUT_SECONDS)?;
        workload.pairs = first.pairs.context("simjoin timed out")?;
        let peer = python.map(|python| {
            let script =
                [files::in_project("scripts/bench/edit_peers.py"), peer.into(), path, limit.into()];
            let mut peer =
                Contender::new(peer, python).args(script).variable("RAYON_NUM_THREADS", "1");
            peer.timeout_seconds = Some(TIMEOUT_SECONDS);
            peer
        });
        self.race(&workload, &Vec::from_iter([own].into_iter().chain(peer)))
    }
}

pub fn run(bench: &mut Bench) -> Result<Grid> {
    let columns =
        ["Strings", "Number", "Limit", "Pairs", "simjoin", "Peer", "Its seconds", "Speedup"];
    let mut grid =
        Grid::new("All pairs by edit distance, in elapsed seconds on one thread", &columns);
    grid.add_group("Over a tenth of them", ["seconds", "strings and pairs"]);
    let task = bench.links.join("dblp-titles");
    let advice =
        || format!("{} is missing or old; scripts/make_titles.py writes it", task.display());
    let mut names = plain(
        fs::read_to_string(task.join("authors.txt"))
            .with_context(advice)?
            .lines()
            .map(String::from),
    );
    names.truncate(NAMES);
    let rows: Vec<(String, String)> =
        csv::Reader::from_path(task.join("left.csv"))?.deserialize().collect::<Result<_, _>>()?;
    let (titles, reads) = (
        plain(rows.into_iter().map(|row| row.1)),
        plain(reads::generate(20_000, 150, 0.1).into_iter()),
    );
    let python = &python_with("edits-venv", "scripts/bench/edit-requirements.txt")?;
    let cases = ["1", "2", "0.8"].map(|limit| ("names", &names, limit));
    for (name, texts, limit) in
        cases.into_iter().chain([("titles", &titles, "0.8"), ("reads", &reads, "0.9")])
    {
        let runs = bench.race_by_edits(name, texts, limit, Some(python))?;
        let tenth = &bench.race_by_edits(name, &texts[..texts.len() / 10], limit, None)?[0];
        let (own, theirs, pairs) =
            (runs[0].wall_seconds, runs[1].join_seconds, runs[0].pairs.unwrap_or(0));
        let size = |strings: usize, run: &Measurement| {
            run.pairs.map(|pairs| strings as f64 + pairs as f64)
        };
        grid.rows.push(vec![
            name.into(),
            texts.len().into(),
            limit.into(),
            pairs.into(),
            shown(own),
            runs[1].contender.as_str().into(),
            shown(theirs),
            ratio(theirs, own),
            ratio(own, tenth.wall_seconds),
            ratio(size(texts.len(), &runs[0]), size(texts.len() / 10, tenth)),
        ]);
    }
    grid.notes.push("A limit is a number of edits or a similarity. simjoin's time is the whole command, which writes the pairs. A peer's is without its imports, and it only counts them. The counts agree. Strings beyond ASCII are left out, as symscan refuses them.".into());
    Ok(grid)
}

pub fn recall(bench: &mut Bench) -> Result<Grid> {
    let title = "Reads at a Levenshtein similarity of 0.8, in seconds on one thread";
    let mut grid = Grid::new(title, &["Length", "Strings", "Pairs", "Exact"]);
    grid.add_group("`--recall 0.9`", ["seconds", "speedup", "recall", "plan"]);
    for (length, count) in [(100, 20_000), (1000, 4000), (5000, 1000)] {
        let path = bench.file("reads.txt");
        fs::write(&path, reads::generate(count, length, 0.2).join("\n") + "\n")?;
        let workload = Workload::unanswered(&format!("reads of {length}"), &path)?;
        let mut workload = Workload { threshold: "0.8".parse()?, ..workload };
        let [exact, walking] = [("exact", ""), ("0.9", "--recall 0.9")].map(|(name, recall)| {
            let options = format!("--measure levenshtein {recall}");
            bench.simjoin(name, &workload, &options).unchecked(TIMEOUT_SECONDS)
        });
        let exact = bench.race(&workload, &[exact])?.remove(0);
        workload.pairs = exact.pairs.context("simjoin timed out")?;
        let walked = bench.race(&workload, &[walking])?.remove(0);
        let mut row = vec![length.into(), count.into(), workload.pairs.into()];
        row.extend([
            shown(exact.seconds),
            shown(walked.seconds),
            ratio(exact.seconds, walked.seconds),
        ]);
        row.extend([
            shown(walked.recall),
            walked.plan.split(',').next().unwrap_or_default().into(),
        ]);
        grid.rows.push(row);
    }
    Ok(grid)
}
