//! From stored runs to the paper's four tables.

use cpsjoin::Params;

use super::outcome::Outcomes;
use super::rows::{CounterRow, DatasetRow, ParameterRow, TimeRow};
use super::stats::tidy;
use super::tables::{PAPER, Tables, papers_name};
use super::time_rows::times;
use super::{baseline, frontier, readings, scaling, studies, validation};
use crate::data::Summary;
use crate::runs::{Experiment, Status};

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
