//! The exact join against the exact joins of the literature, on the plain kernels.

use anyhow::Result;
use cpsjoin::Params;
use cpu_kernels::{Backend, Kernels};

use super::contender::Measurement;
use super::speed::speedup;
use super::workload::Workload;
use super::{Bench, LONG_SECONDS, shown, summary};
use crate::data::synthetic::Synthetic;
use crate::measure::Workbench;
use crate::report::grid::Grid;
use crate::report::stats::{least, median};
use crate::runs::{Algorithm, Goal, Method, Status};

const EXACT: [Algorithm; 3] = [Algorithm::ALLPAIRS, Algorithm::PPJOIN, Algorithm::GROUPJOIN];

/// For the whole command, of which reading a look-alike is a large part.
const OWN_TIMEOUT_SECONDS: f64 = 30.0;

/// A baseline inside this process, on the plain kernels: the median of its runs, of which a slow one
/// has one. An exact join's time is without its preprocessing, and CPSJoin's with it.
fn plain(
    bench: &mut Bench,
    workbench: &mut Workbench,
    workload: &Workload,
    method: Method,
) -> Result<Option<f64>> {
    let (algorithm, mut times) = (method.algorithm(), Vec::new());
    let (goal, timeout, runs) = match algorithm.is_exact() {
        true => (Goal::Once, bench.timeout_seconds, bench.runs),
        false => (Goal::Recall("0.9".parse()?), 10.0 * bench.timeout_seconds, 1),
    };
    let name = format!("plain {}", algorithm.title());
    let mut measurement = Measurement::timed_out(workload, &name);
    while times.len() < runs as usize && times.last().is_none_or(|&last| last < LONG_SECONDS) {
        let Workload { threshold, pairs, .. } = *workload;
        let run = workbench.once(threshold, (method, goal), Kernels::Plain, 1, pairs, timeout)?;
        if run.status != Status::Ok {
            break;
        }
        measurement = Measurement::checked(workload, &name, run.results, algorithm.is_exact())?;
        times.push(if algorithm.is_exact() { run.join_seconds } else { run.total_seconds() });
    }
    bench.record(Measurement { seconds: median(&times), ..measurement });
    Ok(median(&times))
}

pub fn exact(bench: &mut Bench) -> Result<Grid> {
    let backends = Backend::available();
    let mut grid =
        Grid::new("The exact join with its indexing, in seconds", &["Data set", "λ", "Plan"]);
    grid.add_group("simjoin on", backends.iter().map(|backend| backend.name()));
    grid.add_group("Plain kernels", EXACT.map(Algorithm::title).into_iter().chain(["CPSJoin"]));
    grid.add_group("", ["Speedup"]);
    let mut ratios = Vec::new();
    for workloads in bench.workloads.clone().chunk_by(|a, b| a.dataset == b.dataset) {
        let mut workbench = Workbench::new(workloads[0].load()?);
        // All thresholds together, so that it hashes once.
        let cpsjoin = |it| plain(bench, &mut workbench, it, Method::Cpsjoin(Params::FINAL));
        let cpsjoin = workloads.iter().map(cpsjoin).collect::<Result<Vec<_>>>()?;
        for (workload, cpsjoin) in workloads.iter().zip(cpsjoin) {
            let own =
                |algorithm| plain(bench, &mut workbench, workload, Method::Named { algorithm });
            let exact = EXACT.into_iter().map(own).collect::<Result<Vec<_>>>()?;
            let on = |backend: &Backend| {
                bench
                    .simjoin(backend.name(), workload, "")
                    .variable(Backend::VARIABLE, backend.name())
            };
            let runs = bench.race(workload, &Vec::from_iter(backends.iter().map(on)))?;
            let mut row = workload.label();
            row.push(runs[0].plan.trim_start_matches("bitmap, ").into());
            let ours = runs.iter().map(|run| run.join_seconds);
            row.extend(ours.chain(exact.iter().copied()).chain([cpsjoin]).map(shown));
            let best = least(&Vec::from_iter(exact.into_iter().flatten()));
            row.push(speedup(bench, best, runs[0].join_seconds, &mut ratios));
            grid.rows.push(row);
        }
    }
    let name =
        format!("Speedup over the best exact join, in the {} rows that have one", ratios.len());
    grid.notes.push(summary(&name, &ratios));
    Ok(grid)
}

pub fn at_scale(bench: &mut Bench) -> Result<Grid> {
    let title = "The exact join with its filter and its indexing, in seconds";
    let mut grid = Grid::new(title, &["Data set", "λ", "Pairs", "simjoin"]);
    grid.add_group("Plain kernels", EXACT.map(Algorithm::title));
    grid.add_group("", ["Speedup"]);
    let stand_ins = bench.workloads.iter().filter(|it| Synthetic::named(&it.dataset).is_none());
    let mut datasets = Vec::from_iter(stand_ins.map(|it| (it.dataset.clone(), it.path.clone())));
    datasets.dedup();
    datasets.extend(bench.lookalikes.clone());
    let (mut ratios, mut bounds) = (Vec::new(), Vec::new());
    for (name, path) in datasets {
        let mut workload = Workload::unanswered(&name, &path)?;
        let (mut workbench, mut is_running) = (Workbench::new(workload.load()?), [true; 3]);
        for threshold in ["0.9", "0.7", "0.5"] {
            (workload.threshold, workload.pairs) = (threshold.parse()?, u64::MAX);
            let own = bench.simjoin("simjoin", &workload, "").unchecked(OWN_TIMEOUT_SECONDS);
            let own = bench.race(&workload, &[own])?.remove(0);
            let Some(pairs) = own.pairs else {
                let mut row = [workload.label(), vec![Default::default(), shown(None)]].concat();
                row.resize(grid.columns.len(), Default::default());
                grid.rows.push(row);
                continue;
            };
            workload.pairs = pairs;
            let mut theirs = [None; 3];
            for at in 0..EXACT.len() {
                if is_running[at] {
                    let method = Method::Named { algorithm: EXACT[at] };
                    theirs[at] = plain(bench, &mut workbench, &workload, method)?;
                    is_running[at] = theirs[at].is_some();
                }
            }
            let best = least(&Vec::from_iter(theirs.into_iter().flatten()));
            let bound = best.unwrap_or(bench.timeout_seconds);
            bounds.extend(own.join_seconds.map(|ours| bound / ours));
            let mut row = workload.label();
            row.extend([pairs.into(), shown(own.join_seconds)]);
            row.extend(theirs.map(shown));
            row.push(speedup(bench, best, own.join_seconds, &mut ratios));
            grid.rows.push(row);
        }
    }
    let name = format!("Speedup, in the {} rows in which a baseline finishes", ratios.len());
    grid.notes.push(summary(&name, &ratios));
    let name = format!("In all {} rows, with a timeout as a baseline's time", bounds.len());
    grid.notes.push(summary(&name, &bounds));
    grid.notes.push(
        "A baseline that finishes finds as many pairs. One that times out is not tried at lower \
         thresholds."
            .into(),
    );
    Ok(grid)
}
