//! From stored runs to the tables of Figure 3 and the studies.

use std::collections::BTreeMap;

use hdrhistogram::Histogram;

use super::outcome::Outcome;
use super::rows::*;
use super::stats::tidy;
use crate::measure::experiments::VARIED;
use crate::runs::{Method, TreeStats};

/// Times are relative to the unchanged test parameters, each data set's first cell.
pub fn figure3(cells: &[Outcome]) -> Vec<SweepRow> {
    let mut rows = Vec::new();
    for cells in cells.chunk_by(|a, b| a.cell.dataset == b.cell.dataset) {
        let Method::Cpsjoin(base) = cells[0].cell.method else { continue };
        for varied in &VARIED {
            for &value in varied.values {
                let method = Method::Cpsjoin(varied.applied(base, value));
                let Some(outcome) = cells.iter().find(|other| other.cell.method == method) else {
                    continue;
                };
                let seconds = outcome.join_seconds();
                rows.push(SweepRow {
                    dataset: outcome.cell.dataset.clone(),
                    threshold: outcome.cell.threshold,
                    parameter: varied.name.into(),
                    value,
                    status: outcome.status,
                    relative_join_time: seconds
                        .zip(cells[0].join_seconds())
                        .map(|(own, base)| tidy(own / base)),
                    join_seconds: seconds,
                    join_seconds_sd: outcome.join_seconds_sd(),
                    recall: outcome.recall(),
                    true_pairs: outcome.runs.first().and_then(|run| run.true_pairs),
                    kernels: Some(outcome.cell.kernels),
                });
            }
        }
    }
    rows
}

pub fn stopping(cells: &[Outcome]) -> Vec<StoppingRow> {
    let row = |outcome: &Outcome| {
        let Method::Cpsjoin(params) = outcome.cell.method else { return None };
        Some(StoppingRow {
            dataset: outcome.cell.dataset.clone(),
            threshold: outcome.cell.threshold,
            rule: params.stopping,
            status: outcome.status,
            node_visits: outcome.count(|run| run.counters.visits),
            comparisons: outcome.count(|run| run.counters.pre_candidates),
            join_seconds: outcome.join_seconds(),
            preprocess_seconds: outcome.mean(|run| run.preprocess_seconds),
            recall: outcome.recall(),
            repetitions: outcome.mean(|run| run.repetitions as f64),
        })
    };
    cells.iter().filter_map(row).collect()
}

pub fn curves(cells: &[Outcome]) -> Vec<CurveRow> {
    // By position, so that a run which a resample has drawn twice counts twice.
    let runs = cells.iter().flat_map(|outcome| (0..).zip(&outcome.runs));
    runs.flat_map(|(position, run)| {
        (1..).zip(&run.curve).map(move |(repetition, &(seconds, results))| CurveRow {
            dataset: run.cell.dataset.clone(),
            threshold: run.cell.threshold,
            algorithm: run.cell.method.algorithm(),
            minhashes: run.cell.method.embedding().map(|(minhashes, _)| minhashes),
            run: position,
            status: run.status,
            repetition,
            join_seconds: tidy(seconds.into()),
            recall: tidy(run.recall_of(results).unwrap_or(0.0)),
            true_pairs: run.true_pairs.unwrap_or(0),
        })
    })
    .collect()
}

pub fn repetitions(cells: &[Outcome]) -> Vec<RepetitionsRow> {
    let mut rows = Vec::new();
    for outcome in cells {
        let mut seeds = BTreeMap::new();
        for run in &outcome.runs {
            *seeds.entry((run.status, run.repetitions)).or_insert(0) += 1;
        }
        rows.extend(seeds.into_iter().map(|((status, repetitions), seeds)| RepetitionsRow {
            dataset: outcome.cell.dataset.clone(),
            threshold: outcome.cell.threshold,
            algorithm: outcome.cell.method.algorithm(),
            recall_target: outcome.recall_target(),
            true_pairs: outcome.runs[0].true_pairs,
            status,
            repetitions,
            seeds,
        }));
    }
    rows
}

/// The trees of all runs of a cell are pooled.
pub fn trees(cells: &[Outcome]) -> (Vec<TreeRow>, Vec<HistogramRow>) {
    let (mut rows, mut histograms) = (Vec::new(), Vec::new());
    for outcome in cells {
        let trees: Vec<&TreeStats> =
            outcome.runs.iter().filter_map(|run| run.tree.as_ref()).collect();
        let (Some(first), Method::Cpsjoin(params)) = (trees.first(), outcome.cell.method) else {
            continue;
        };
        let (dataset, sets) = (&outcome.cell.dataset, first.sets);
        let depths = pool(trees.iter().flat_map(|tree| &tree.depths));
        let sizes = pool(trees.iter().flat_map(|tree| &tree.sizes));
        let peak = trees.iter().map(|tree| tree.peak_ids_held).max().unwrap_or(0);
        rows.push(TreeRow {
            dataset: dataset.clone(),
            threshold: outcome.cell.threshold,
            sets,
            depth_median: depths.value_at_quantile(0.5),
            depth_max: depths.max(),
            depth_bound: Some(tidy((sets as f64).ln() / params.epsilon))
                .filter(|bound| bound.is_finite()),
            bucket_median: sizes.value_at_quantile(0.5).min(sets as u64),
            bucket_p99: sizes.value_at_quantile(0.99).min(sets as u64),
            peak_ids_per_set: tidy(peak as f64 / sets.max(1) as f64),
        });
        let depths = depths.iter_linear(1).map(|step| (Quantity::Depth, step));
        let sizes = sizes.iter_log(4, 2.0).map(|step| (Quantity::BucketSize, step));
        histograms.extend(depths.chain(sizes).map(|(quantity, step)| HistogramRow {
            dataset: dataset.clone(),
            sets,
            quantity,
            value: step.value_iterated_to(),
            nodes: step.count_since_last_iteration(),
        }));
    }
    (rows, histograms)
}

fn pool<'a>(counts: impl Iterator<Item = &'a (u64, u64)>) -> Histogram<u64> {
    let mut pooled = Histogram::new_with_max(1 << 33, 3).expect("a valid range and precision");
    counts.for_each(|&(value, nodes)| pooled.saturating_record_n(value, nodes));
    pooled
}
