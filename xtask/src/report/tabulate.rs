//! From stored runs to the paper's four tables.

use cpsjoin::Params;
use rand::{Rng, RngExt};

use super::grid::printable;
use super::rows::{Count, CounterRow, DatasetRow, OVERSTATED, ParameterRow, TimeRow};
use super::stats::{self, tidy};
use super::tables::{PAPER, Tables, speedup};
use super::{baseline, frontier, papers_name, readings, scaling, studies, validation};
use crate::data::Summary;
use crate::runs::{
    Algorithm, Attempt, Cell, Experiment, Generator, Goal, Machine, Method, Plan, Plans, Run,
    Status, Store,
};

/// A planned cell with the runs that it has.
#[derive(Clone)]
pub struct Outcome<'a> {
    pub cell: &'a Cell,
    pub status: Status,
    pub runs: Vec<&'a Run>,
}

impl Outcome<'_> {
    /// A figure from each run. A cell that did not end well has no figures.
    pub fn each(&self, figure: impl Fn(&Run) -> Option<f64>) -> Vec<f64> {
        self.runs
            .iter()
            .filter(|_| self.status == Status::Ok)
            .filter_map(|run| figure(run))
            .collect()
    }

    pub fn mean(&self, figure: impl Fn(&Run) -> f64) -> Option<f64> {
        stats::mean(&self.each(|run| Some(figure(run)))).map(tidy)
    }

    pub fn count(&self, counter: impl Fn(&Run) -> u64) -> Option<Count> {
        stats::mean(&self.each(|run| Some(counter(run) as f64))).map(|mean| Count(mean.round()))
    }

    pub fn join_seconds(&self) -> Option<f64> {
        self.mean(|run| run.join_seconds)
    }

    pub fn join_seconds_sd(&self) -> Option<f64> {
        stats::standard_deviation(&self.each(|run| Some(run.join_seconds))).map(tidy)
    }

    pub fn recall(&self) -> Option<f64> {
        stats::mean(&self.each(|run| run.recall_of(run.results))).map(tidy)
    }

    pub fn recall_target(&self) -> Option<f64> {
        match self.cell.goal {
            Goal::Recall(recall) | Goal::Guarantee(recall) => Some(recall.to_f64()),
            _ => None,
        }
    }
}

fn outcomes<'a>(plan: &'a Plan, store: &'a Store) -> Vec<Outcome<'a>> {
    let outcome = |cell: &'a Cell| {
        let (status, runs) = store.outcome(cell, plan.runs_on(&cell.dataset));
        Outcome { cell, status, runs }
    };
    plan.cells.iter().map(outcome).collect()
}

/// The cells of every experiment in a folder.
#[derive(Clone)]
pub struct Outcomes<'a>(Vec<(Experiment, &'a Plan, Vec<Outcome<'a>>)>);

impl<'a> Outcomes<'a> {
    pub fn new(plans: &'a Plans, store: &'a Store) -> Self {
        let planned = plans.experiments.iter();
        Self(planned.map(|(&experiment, plan)| (experiment, plan, outcomes(plan, store))).collect())
    }

    /// Each cell that ended well gets as many runs as it has, drawn from them with replacement.
    pub fn resampled(&self, rng: &mut impl Rng) -> Self {
        let mut copy = self.clone();
        let cells = copy.0.iter_mut().flat_map(|(.., cells)| cells);
        for Outcome { runs, .. } in cells.filter(|cell| cell.status == Status::Ok) {
            *runs = runs.iter().map(|_| runs[rng.random_range(0..runs.len())]).collect();
        }
        copy
    }

    /// Whether `experiment` ran on the CPU and the back end of `plan`, so that their times compare.
    fn have_one_cpu(&self, experiment: Experiment, plan: &Plan) -> bool {
        let Machine { cpu, backend, .. } = &plan.machine;
        self.0.iter().any(|(it, Plan { machine, .. }, _)| {
            *it == experiment && machine.cpu == *cpu && machine.backend == *backend
        })
    }

    /// The commits at which the cells were measured, on one machine or on any.
    pub fn commits(&self, machine: Option<&Machine>) -> Vec<String> {
        let there =
            self.0.iter().filter(|(_, plan, _)| machine.is_none_or(|it| plan.machine == *it));
        let runs = there.flat_map(|(.., cells)| cells).flat_map(|cell| &cell.runs);
        stats::distinct(runs.map(|run| run.commit.clone()))
    }
}

pub fn all(outcomes: &Outcomes) -> Tables {
    let mut tables = Tables::default();
    for (experiment, plan, cells) in &outcomes.0 {
        match experiment {
            Experiment::Table1 => tables.table1 = table1(&plan.datasets),
            Experiment::Table2 => tables.table2 = times(cells),
            Experiment::Table3 => tables.table3 = table3(),
            Experiment::Table4 => tables.table4 = times(cells).iter().map(counters).collect(),
            Experiment::Figure3 => tables.figure3 = studies::figure3(cells),
            Experiment::Stopping => tables.stopping = studies::stopping(cells),
            Experiment::Recall => tables.recall = studies::curves(cells),
            Experiment::Repetitions => tables.repetitions = studies::repetitions(cells),
            Experiment::Tree => (tables.tree, tables.histograms) = studies::trees(cells),
            Experiment::Baseline => tables.baseline = baseline::rows(cells),
            Experiment::Bayeslsh => tables.bayeslsh = times(cells),
            Experiment::Exact => tables.exact = times(cells),
            Experiment::Frontier => tables.frontier = frontier::rows(cells),
            Experiment::Scaling => tables.scaling = scaling::rows(&plan.datasets, cells),
            // The experiments come in their order, and so Table 2 is complete.
            Experiment::Readings => {
                tables.reading_times = readings::times(cells);
                let is_comparable = outcomes.have_one_cpu(Experiment::Table2, plan);
                let table2 = if is_comparable { &tables.table2[..] } else { &[] };
                tables.readings = readings::rows(plan, &tables.reading_times, table2);
            }
            Experiment::Validation => {
                tables.validation = validation::rows(&plan.datasets, &times(cells));
            }
        }
    }
    tables
}

/// Why a data set's figures may not mean what they seem to.
pub fn doubt(summary: &Summary) -> Option<String> {
    let Summary { name, sets, .. } = summary;
    if *sets < 2 {
        return Some(format!(
            "{name} has no two different sets of two tokens, and so nothing to join"
        ));
    }
    let paper = PAPER.dataset(papers_name(name))?;
    let (ours, theirs) = (summary.mean_set_size(), paper.mean_set_size?);
    let is_small = 2e-6 * (*sets as f64) < paper.sets_millions?;
    (is_small || !(0.8..1.25).contains(&(ours / theirs))).then(|| {
        format!("{name} gets the paper's figures by its name, but is unlike its row of Table 1")
    })
}

fn beside_the_papers(row: DatasetRow) -> DatasetRow {
    let paper = PAPER.dataset(papers_name(&row.dataset)).cloned().unwrap_or_default();
    DatasetRow {
        paper_sets_millions: paper.sets_millions,
        paper_mean_set_size: paper.mean_set_size,
        paper_sets_per_token: paper.sets_per_token,
        ..row
    }
}

pub fn table1_row(summary: &Summary) -> DatasetRow {
    beside_the_papers(DatasetRow {
        dataset: summary.name.clone(),
        sets: Some(summary.sets),
        sets_millions: Some(summary.sets as f64 / 1e6),
        mean_set_size: Some(tidy(summary.mean_set_size())),
        sets_per_token: Some(tidy(summary.sets_per_token())),
        ..DatasetRow::default()
    })
}

fn table1(datasets: &[Summary]) -> Vec<DatasetRow> {
    let absent = not_run(datasets).map(|name| {
        beside_the_papers(DatasetRow {
            dataset: name.into(),
            status: Status::NotRun,
            ..DatasetRow::default()
        })
    });
    datasets.iter().map(table1_row).chain(absent).collect()
}

/// The paper's data sets that are not among `datasets`. Look-alikes alone do not try to fill its rows.
pub fn not_run(datasets: &[Summary]) -> impl Iterator<Item = &'static str> {
    let is_real = |summary: &Summary| !crate::lookalike::is_lookalike(&summary.name);
    let tries = datasets.is_empty() || datasets.iter().any(is_real);
    let papers = PAPER.table1.iter().map(|row| row.dataset.as_str()).filter(move |_| tries);
    papers.filter(|name| !datasets.iter().any(|summary| summary.name.eq_ignore_ascii_case(name)))
}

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

fn table3() -> Vec<ParameterRow> {
    let values = |params: Params| {
        let Params { limit, sketch_words, minhashes, epsilon, delta, .. } = params;
        [
            limit.to_string(),
            sketch_words.to_string(),
            minhashes.to_string(),
            format!("{epsilon:?}"),
            format!("{delta:?}"),
        ]
    };
    let names = ["limit", "sketch_words", "minhashes", "epsilon", "delta"];
    let columns = names.into_iter().zip(values(Params::TEST)).zip(values(Params::FINAL));
    columns
        .map(|((name, test), r#final)| ParameterRow { parameter: name.into(), test, r#final })
        .collect()
}

fn counters(row: &TimeRow) -> CounterRow {
    let paper = PAPER.table4.iter().find(|paper| {
        paper.dataset.eq_ignore_ascii_case(papers_name(&row.dataset))
            && (paper.threshold, paper.algorithm) == (row.threshold, row.algorithm)
    });
    CounterRow {
        dataset: row.dataset.clone(),
        threshold: row.threshold,
        algorithm: row.algorithm,
        pre_candidates: row.pre_candidates,
        candidates: row.candidates,
        results: row.results,
        paper_pre_candidates: paper.and_then(|paper| paper.pre_candidates),
        paper_candidates: paper.and_then(|paper| paper.candidates),
        paper_results: paper.and_then(|paper| paper.results),
        kernels: row.kernels,
        status: row.status,
    }
}

#[test]
fn the_presets_are_the_papers() {
    assert_eq!(table3(), PAPER.table3);
}
