//! How often `--recall` keeps its promise, and what not knowing the answer costs.

use std::path::PathBuf;

use anyhow::{Context, Result};
use cpsjoin::Params;
use cpu_kernels::Kernels;
use serde::Serialize;
use token_sets::Threshold;

use super::{Bench, shown};
use crate::files;
use crate::measure::Workbench;
use crate::report::grid::Grid;
use crate::report::stats::{least, median};
use crate::runs::{Goal, Method};

const ALGORITHMS: [&str; 3] = ["cpsjoin", "cpsjoin-single", "minhash"];
const TARGETS: [&str; 3] = ["0.8", "0.9", "0.99"];

/// A workload with more pairs is left out: its time goes into storing them, on either side.
const MOST_PAIRS: u64 = 10_000_000;

#[derive(Serialize)]
struct Trial {
    dataset: String,
    threshold: Threshold,
    algorithm: &'static str,
    target: Threshold,
    seed: u64,
    estimated_from: String,
    reached: bool,
    recall: f64,
    seconds: f64,
    seconds_knowing_the_answer: f64,
}

/// The harness's own run, which stops at the true recall. Its δ follows the target, or it would
/// stall and look slower than it need be.
fn knowing(algorithm: &str, target: Threshold) -> (Method, Goal) {
    let mut params = Params::FINAL;
    params.delta = (1.0 - target.to_f64()) / 4.0;
    let Params { minhashes, sketch_words, delta, .. } = params;
    let mut single = cpsjoin_single::Params::default();
    single.delta = delta;
    let method = match algorithm {
        "cpsjoin" => Method::Cpsjoin(params),
        "cpsjoin-single" => Method::CpsjoinSingle(single),
        _ => Method::Minhash { minhashes, sketch_words, delta, k: None },
    };
    (method, Goal::Recall(target))
}

/// Each of the bench's runs is another seed.
pub fn run(bench: &Bench) -> Result<(Grid, PathBuf)> {
    let mut trials = Vec::new();
    for workload in bench.workloads.iter().filter(|workload| workload.pairs <= MOST_PAIRS) {
        let mut workbench = Workbench::new(workload.load()?);
        for seed in 1..=u64::from(bench.runs) {
            eprintln!("{} at {}, seed {seed}", workload.dataset, workload.threshold);
            for (algorithm, target) in ALGORITHMS.into_iter().flat_map(|a| TARGETS.map(|t| (a, t)))
            {
                let options = format!("--algorithm {algorithm} --recall {target} --seed {seed}");
                let ours = bench
                    .simjoin(algorithm, workload, &options)
                    .run(workload, bench.timeout_seconds)?;
                let timed_out = || format!("{}: {options} timed out", workload.dataset);
                let (target, kernels): (Threshold, _) = (target.parse()?, Kernels::tuned()?);
                let known = workbench.once(
                    workload.threshold,
                    knowing(algorithm, target),
                    kernels,
                    seed,
                    workload.pairs,
                    bench.timeout_seconds,
                )?;
                trials.push(Trial {
                    dataset: workload.dataset.clone(),
                    threshold: workload.threshold,
                    algorithm,
                    target,
                    seed,
                    estimated_from: ours.plan.rsplit("from ").next().unwrap_or_default().to_owned(),
                    reached: ours.pairs >= Some(target.share_of(workload.pairs)),
                    recall: ours.recall.with_context(timed_out)?,
                    seconds: ours.join_seconds.with_context(timed_out)?,
                    seconds_knowing_the_answer: known.seconds(),
                });
            }
        }
    }

    let columns = [
        "Algorithm",
        "Target",
        "Runs",
        "Reached it",
        "Median recall",
        "Least recall",
        "Median cost",
    ];
    let mut grid = Grid::new("The recall promise", &columns);
    for (algorithm, target) in ALGORITHMS.into_iter().flat_map(|a| TARGETS.map(|t| (a, t))) {
        let own = trials
            .iter()
            .filter(|trial| trial.algorithm == algorithm && trial.target.to_string() == target);
        let recalls = Vec::from_iter(own.clone().map(|trial| trial.recall));
        let costs = Vec::from_iter(
            own.clone().map(|trial| trial.seconds / trial.seconds_knowing_the_answer),
        );
        let reached =
            100.0 * own.filter(|trial| trial.reached).count() as f64 / recalls.len() as f64;
        let mut row = vec![
            algorithm.into(),
            target.into(),
            recalls.len().into(),
            format!("{reached:.1}%").into(),
        ];
        row.extend([median(&recalls), least(&recalls), median(&costs)].map(shown));
        grid.rows.push(row);
    }
    grid.notes.push("Cost is the time with hashing and estimating, over that of a run that stops at the true recall.".into());
    let path = crate::report::write_csv(&bench.out, "promise", &trials)?;
    files::replace(&path.with_extension("md"), |file| {
        Ok(file.write_all(grid.to_markdown().as_bytes())?)
    })?;
    Ok((grid, path))
}
