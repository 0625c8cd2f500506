//! From stored runs to the rows of Table 2, and of the studies that have its columns.

use super::grid::printable;
use super::outcome::Outcome;
use super::rows::{OVERSTATED, TimeRow};
use super::stats::{self, tidy};
use super::tables::{PAPER, papers_name, speedup};
use crate::runs::{Algorithm, Attempt, Cell, Generator, Method, Run, Status};

/// One row for each data set, threshold and algorithm. BayesLSH has two cells, and the faster counts.
pub fn times(cells: &[Outcome]) -> Vec<TimeRow> {
    let same_row = |a: &Outcome, b: &Outcome| {
        (&a.cell.dataset, a.cell.threshold, a.cell.method.algorithm())
            == (&b.cell.dataset, b.cell.threshold, b.cell.method.algorithm())
    };
    // A variant that has not run yet could be the faster, so it comes first.
    let failed = |cell: &Outcome| if cell.status == Status::NotRun { -1.0 } else { f64::INFINITY };
    let seconds = |cell: &Outcome| cell.join_seconds().unwrap_or(failed(cell));
    let fastest = cells
        .chunk_by(same_row)
        .filter_map(|variants| variants.iter().min_by(|a, b| seconds(a).total_cmp(&seconds(b))));
    let rows: Vec<TimeRow> = fastest.map(time_row).collect();
    rows.iter()
        .map(|row| TimeRow { speedup: speedup(&rows, row).map(tidy), ..row.clone() })
        .collect()
}

pub fn time_row(outcome: &Outcome) -> TimeRow {
    let Cell { dataset, threshold, method, .. } = outcome.cell;
    let (threshold, algorithm) = (*threshold, method.algorithm());
    let published =
        if algorithm == Algorithm::MINHASH_PRINTED { Algorithm::MINHASH } else { algorithm };
    let seconds = outcome.each(|run| Some(run.join_seconds));
    let mut ks: Vec<usize> = outcome.runs.iter().filter_map(|run| run.k).collect();
    ks.sort_unstable();
    let attempts = || outcome.runs.iter().filter_map(|run| run.attempts.last());
    let hardest = outcome.runs.iter().max_by_key(|run| run.attempts.len());
    let is_own = !algorithm.is_external();
    TimeRow {
        dataset: dataset.clone(),
        threshold,
        algorithm,
        kernels: Some(outcome.cell.kernels),
        status: outcome.status,
        join_seconds: outcome.join_seconds(),
        preprocess_seconds: outcome.mean(|run| run.preprocess_seconds),
        recall: outcome.recall(),
        repetitions: outcome.mean(|run| run.repetitions as f64).filter(|_| is_own),
        results: outcome.count(|run| run.results),
        paper_join_seconds: PAPER.seconds(papers_name(dataset), threshold, published),
        speedup: None,
        paper_speedup: PAPER.speedup(papers_name(dataset), threshold, published).map(tidy),
        runs: Some(outcome.runs.len()),
        join_seconds_sd: outcome.join_seconds_sd(),
        join_seconds_min: stats::least(&seconds).map(tidy),
        join_seconds_max: stats::greatest(&seconds).map(tidy),
        recall_target: outcome.recall_target(),
        recall_min: stats::least(&outcome.each(|run| run.recall_of(run.results))).map(tidy),
        repetitions_max: outcome.runs.iter().map(|run| run.repetitions).max().filter(|_| is_own),
        sketch_redraws: outcome.mean(|run| run.redraws as f64).filter(|_| is_own),
        k: ks.get(ks.len() / 2).copied(),
        true_pairs: outcome.runs.first().and_then(|run| run.true_pairs),
        pre_candidates: outcome.count(|run| run.counters.pre_candidates).filter(|_| is_own),
        candidates: outcome.count(|run| run.counters.candidates).filter(|_| is_own),
        backend: Some(outcome.cell.backend.clone()),
        note: note(outcome),
        peak_mib: stats::greatest(&outcome.each(|run| Some(run.peak_bytes? as f64)))
            .map(|bytes| (10.0 * bytes / f64::from(1 << 20)).round() / 10.0),
        total_seconds: outcome.mean(Run::total_seconds),
        cpu_seconds: stats::mean(&outcome.each(|run| Some(run.attempts.last()?.cpu_seconds)))
            .map(tidy),
        self_reported: (!is_own && outcome.status == Status::Ok)
            .then(|| attempts().any(|attempt| attempt.is_self_reported)),
        effort: hardest.and_then(|run| run.attempts.last()?.effort.clone()).unwrap_or_default(),
    }
}

fn note(outcome: &Outcome) -> String {
    let Some(last) = outcome.runs.last() else { return String::new() };
    match (outcome.status, outcome.cell.method) {
        (Status::NotRun, _) => "the sweep was interrupted".into(),
        (Status::Timeout, method) if method != Method::ALLPAIRS && last.true_pairs.is_none() => {
            format!("AllPairs did not find the true pairs within {} s", last.timeout_seconds)
        }
        (Status::Timeout, _) => format!("not done after {} s", last.timeout_seconds),
        (Status::RecallNotReached, _) if last.failure.is_empty() => {
            format!("stalled at {} of {} pairs", last.results, last.true_pairs.unwrap_or(0))
        }
        (Status::Ok, Method::Bayeslsh { generator: Generator::Allpairs }) => {
            "candidates from AllPairs".into()
        }
        (Status::Ok, Method::Bayeslsh { generator: Generator::Lsh }) => {
            "candidates from LSH".into()
        }
        (Status::Ok, _) if last.attempts.last().is_some_and(Attempt::reports_more_than_it_took) => {
            OVERSTATED.into()
        }
        (Status::Ok, _) if last.is_enough_alone() => "ran once: deterministic and over 10 s".into(),
        (Status::Ok, _) if last.true_pairs == Some(0) => "no true pair".into(),
        _ => printable(&last.failure),
    }
}
