//! The suites that compare one-thread times over all workloads.

use std::process::Command;

use anyhow::Result;

use super::contender::{Contender, Measurement};
use super::{Bench, python_with, shown, succeed, summary};
use crate::files;
use crate::report::grid::{Entry, Grid};

/// A choice by hand that takes this many times as long as `auto` is not the best, and is stopped.
const HOPELESS: f64 = 2.0;

fn fastest(runs: &[Measurement]) -> Option<&Measurement> {
    runs.iter()
        .filter(|run| run.seconds.is_some())
        .min_by(|a, b| a.seconds.unwrap_or(0.0).total_cmp(&b.seconds.unwrap_or(0.0)))
}

fn ratio(theirs: Option<f64>, ours: Option<f64>, all: &mut Vec<f64>) -> Entry {
    let ratio = theirs.zip(ours).map(|(theirs, ours)| theirs / ours);
    all.extend(ratio);
    shown(ratio)
}

/// A timeout is only a bound, and stays out of `all`.
pub fn speedup(bench: &Bench, theirs: Option<f64>, ours: Option<f64>, all: &mut Vec<f64>) -> Entry {
    match theirs {
        Some(_) => ratio(theirs, ours, all),
        None => format!("over {}", super::ratio(Some(bench.timeout_seconds), ours).text).into(),
    }
}

pub fn auto(bench: &mut Bench) -> Result<Grid> {
    let mut grid = Grid::new(
        "`auto` against the best algorithm chosen by hand: the whole command, in seconds",
        &["Data set", "λ"],
    );
    let mut ratios = Vec::new();
    for group in ["Exact", "Recall 0.9"] {
        grid.add_group(group, ["auto", "by hand", "which"]);
    }
    for workload in bench.workloads.clone() {
        let warm = bench.simjoin("auto", &workload, "").run(&workload, bench.timeout_seconds)?;
        let by_hand = |name: &str, recall: &str| {
            let mut contender =
                bench.simjoin(name, &workload, &format!("--algorithm {name} {recall}"));
            contender.timeout_seconds = warm.seconds.map(|seconds| HOPELESS * seconds + 0.1);
            contender
        };
        let autos = [
            bench.simjoin("auto", &workload, ""),
            bench.simjoin("auto at 0.9", &workload, "--recall 0.9"),
        ];
        let exact = ["bitmap", "sliced", "allpairs", "bruteforce"].map(|name| by_hand(name, ""));
        let hashing = ["cpsjoin", "cpsjoin-single", "minhash", "bayeslsh"]
            .map(|name| by_hand(name, "--recall 0.9"));
        let runs = bench.race(&workload, &[&autos[..], &exact, &hashing].concat())?;
        let mut row = workload.label();
        for (auto, allowed) in [(&runs[0], &runs[2..2 + exact.len()]), (&runs[1], &runs[2..])] {
            let best = fastest(allowed);
            ratio(best.and_then(|best| best.seconds), auto.seconds, &mut ratios);
            let which = best.map_or("", |best| &best.contender).into();
            row.extend([shown(auto.seconds), shown(best.and_then(|best| best.seconds)), which]);
        }
        grid.rows.push(row);
    }
    grid.notes.push(summary("The best by hand over `auto`, at both recalls", &ratios));
    Ok(grid)
}

pub fn peers(bench: &mut Bench) -> Result<Grid> {
    const PEERS: [&str; 5] = [
        "rensa:sets",
        "rensa:arrays",
        "datasketch:sets",
        "datasketch:arrays",
        "SetSimilaritySearch",
    ];
    let python = python_with("peers-venv", "scripts/bench/requirements.txt")?;
    let mut grid = Grid::new("The whole run, in seconds", &["Data set", "λ", "simjoin"]);
    grid.add_group("rensa", ["all", "verifying", "recall"]);
    grid.add_group("datasketch", ["all", "verifying", "recall"]);
    grid.add_group("", ["SetSimilaritySearch", "Speedup"]);
    let (script, mut ratios) = (files::in_project("scripts/bench/peers.py"), Vec::new());
    let [bands, pairs] = ["bands.json", "pairs.csv"].map(|name| bench.scratch.path().join(name));
    for workload in bench.workloads.clone() {
        let threshold = workload.threshold.to_string();
        let args = |peer: &str| {
            [
                script.clone(),
                peer.into(),
                workload.path.clone(),
                threshold.clone().into(),
                bands.clone(),
            ]
        };
        workload.sample_pairs(&bench.simjoin, &pairs)?;
        succeed(Command::new(&python).args(args("tune")).arg(&pairs))?;
        let peers = PEERS.map(|peer| {
            let mut contender = Contender::new(peer, &python).args(args(peer));
            // SetSimilaritySearch rounds its bounds in floating point, which can lose a pair.
            contender.is_exact = false;
            contender.variable("RAYON_NUM_THREADS", "1").variable("OPENBLAS_NUM_THREADS", "1")
        });
        let runs = bench
            .race(&workload, &[&[bench.simjoin("simjoin", &workload, "")][..], &peers].concat())?;
        let mut row = [workload.label(), vec![shown(runs[0].seconds)]].concat();
        for run in runs[1..5].chunks(2).map(|ways| fastest(ways).unwrap_or(&ways[0])) {
            let [verifying, recall] = [run.verify_seconds, run.recall]
                .map(|figure| figure.map_or("".into(), |_| shown(figure)));
            row.extend([shown(run.seconds), verifying, recall]);
        }
        let best = fastest(&runs[1..]).and_then(|best| best.seconds);
        row.extend([shown(runs[5].seconds), speedup(bench, best, runs[0].seconds, &mut ratios)]);
        grid.rows.push(row);
    }
    grid.notes.push(summary("Speedup over the fastest peer", &ratios));
    grid.notes.push(format!(
        "That is over the {} rows in which a peer finished within {} s.",
        ratios.len(),
        bench.timeout_seconds
    ));
    Ok(grid)
}
