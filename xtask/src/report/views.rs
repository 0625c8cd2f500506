//! The tables as people read them.

use super::grid::{Entry, Grid, three_digits};
use super::rows::*;
use super::stats::{self, distinct};
use super::tables::{Tables, find};
use crate::measure::experiments::VARIED;
use crate::runs::{Algorithm, Experiment, Status};

pub fn of(experiment: Experiment, tables: &Tables) -> Option<Grid> {
    let grid = match experiment {
        Experiment::Table1 => table1(&tables.table1),
        Experiment::Table2 => times("Table 2", &tables.table2),
        Experiment::Table3 => table3(&tables.table3),
        Experiment::Table4 => table4(&tables.table4),
        Experiment::Figure3 => figure3(&tables.figure3),
        Experiment::Stopping => stopping(&tables.stopping),
        Experiment::Recall => recall(&tables.recall),
        Experiment::Repetitions => repetitions(&tables.repetitions),
        Experiment::Tree => tree(&tables.tree),
        Experiment::Baseline => return None,
        Experiment::Bayeslsh => times("BayesLSH-lite", &tables.bayeslsh),
    };
    (!grid.rows.is_empty()).then_some(grid)
}

/// A figure, or the reason that there is none.
fn shown(value: Option<f64>, status: Status, format: impl Fn(f64) -> String) -> Entry {
    match (value, status) {
        (Some(value), _) => format(value).into(),
        (None, Status::Ok) => Entry::default(),
        (None, Status::Timeout) => "timeout".into(),
        (None, Status::RecallNotReached) => "stalled".into(),
        (None, Status::NotRun) => "not run".into(),
    }
}

fn number(value: Option<f64>) -> Entry {
    shown(value, Status::Ok, three_digits)
}

fn scientific(count: Option<Count>, status: Status) -> Entry {
    shown(count.map(|count| count.0), status, |count| format!("{count:.1e}"))
}

fn percent(share: Option<f64>) -> Entry {
    shown(share, Status::Ok, |share| format!("{:.1}%", 100.0 * share))
}

pub fn table1(rows: &[DatasetRow]) -> Grid {
    let mut grid =
        Grid::new("Table 1: the data sets, without repeated and one-token records", &["Data set"]);
    for group in ["Sets", "Mean set size", "Sets per token"] {
        grid.add_group(group, ["here", "paper"]);
    }
    let tenths = |value| shown(value, Status::Ok, |value| format!("{value:.1}"));
    for row in rows {
        grid.rows.push(vec![
            row.dataset.as_str().into(),
            shown(row.sets.map(|sets| sets as f64), row.status, |sets| sets.to_string()),
            shown(row.paper_sets_millions, Status::Ok, |millions| format!("{millions:.2}M")),
            tenths(row.mean_set_size),
            tenths(row.paper_mean_set_size),
            tenths(row.sets_per_token),
            tenths(row.paper_sets_per_token),
        ]);
    }
    grid
}

/// The paper's layout: a line for each data set, and a group of columns for each threshold.
fn times(name: &str, rows: &[TimeRow]) -> Grid {
    let kernels = rows.first().and_then(|row| row.kernels).map_or("", |kernels| kernels.name());
    let mut grid = Grid::new(
        &format!("{name}: mean join time in seconds, on the {kernels} kernels"),
        &["Data set"],
    );
    let thresholds = distinct(rows.iter().map(|row| row.threshold));
    let mut algorithms = distinct(rows.iter().map(|row| row.algorithm));
    algorithms.sort();
    for threshold in &thresholds {
        grid.add_group(&format!("λ = {threshold}"), algorithms.iter().map(|a| a.initials()));
    }
    let ran_once = |row: &TimeRow| row.note.starts_with("ran once");
    for dataset in distinct(rows.iter().map(|row| row.dataset.as_str())) {
        let (mut ours, mut papers) =
            (vec![Entry::from(dataset)], vec![Entry::from("  in the paper")]);
        for &threshold in &thresholds {
            let cell: Vec<&TimeRow> = algorithms
                .iter()
                .filter_map(|&algorithm| find(rows, dataset, threshold, algorithm))
                .collect();
            ours.extend(with_fastest_marked(
                &cell,
                |row| row.join_seconds,
                |row| {
                    let once = if ran_once(row) { "¹" } else { "" };
                    shown(row.join_seconds, row.status, |seconds| three_digits(seconds) + once)
                },
            ));
            papers.extend(with_fastest_marked(
                &cell,
                |row| row.paper_join_seconds,
                |row| shown(row.paper_join_seconds, Status::Ok, |seconds| format!("{seconds:.1}")),
            ));
        }
        grid.rows.push(ours);
        if papers[1..].iter().any(|entry| !entry.text.is_empty()) {
            grid.rows.push(papers);
        }
    }
    let key: Vec<_> =
        algorithms.iter().map(|a| format!("{} is {}", a.initials(), a.title())).collect();
    grid.notes.push(key.join("; ") + ". Preprocessing is not included.");
    if rows.iter().any(ran_once) {
        grid.notes.push("¹ ran once, as it is deterministic and took over 10 s".to_owned());
    }
    for &algorithm in algorithms.iter().filter(|&&algorithm| algorithm != Algorithm::Allpairs) {
        grid.notes.extend(spread(rows, algorithm));
    }
    grid
}

fn with_fastest_marked(
    cell: &[&TimeRow],
    seconds: impl Fn(&TimeRow) -> Option<f64>,
    entry: impl Fn(&TimeRow) -> Entry,
) -> Vec<Entry> {
    let all: Vec<f64> = cell.iter().filter_map(|row| seconds(row)).collect();
    let fastest = stats::least(&all).filter(|_| cell.len() > 1);
    cell.iter()
        .map(|row| Entry { marked: fastest.is_some() && seconds(row) == fastest, ..entry(row) })
        .collect()
}

/// A sentence on an approximate algorithm's recall and on how much its runs differ.
fn spread(rows: &[TimeRow], algorithm: Algorithm) -> Option<String> {
    let each = |figure: fn(&TimeRow) -> Option<f64>| -> Vec<f64> {
        rows.iter().filter(|row| row.algorithm == algorithm).filter_map(figure).collect()
    };
    let (median, least) =
        (stats::median(&each(|row| row.recall))?, stats::least(&each(|row| row.recall_min))?);
    let variation = stats::median(&each(|row| Some(row.join_seconds_sd? / row.join_seconds?)));
    Some(format!(
        "{}: recall {} in the median cell, {} in the worst run{}.",
        algorithm.initials(),
        percent(Some(median)).text,
        percent(Some(least)).text,
        variation.map_or(String::new(), |share| format!(
            "; standard deviation typically {:.0}% of the time",
            100.0 * share
        ))
    ))
}

fn table3(rows: &[ParameterRow]) -> Grid {
    let mut grid = Grid::new("Table 3: CPSJoin's parameters", &["Parameter", "Test", "Final"]);
    let line =
        |row: &ParameterRow| [&row.parameter, &row.test, &row.r#final].map(Entry::from).to_vec();
    grid.rows = rows.iter().map(line).collect();
    grid
}

fn table4(rows: &[CounterRow]) -> Grid {
    let mut grid = Grid::new("Table 4: the work of a join", &["Data set", "λ", "Algorithm"]);
    for group in ["Pre-candidates", "Candidates", "Results"] {
        grid.add_group(group, ["here", "paper"]);
    }
    for row in rows {
        let mut line = vec![
            row.dataset.as_str().into(),
            row.threshold.into(),
            row.algorithm.initials().into(),
        ];
        for (ours, papers) in [
            (row.pre_candidates, row.paper_pre_candidates),
            (row.candidates, row.paper_candidates),
            (row.results, row.paper_results),
        ] {
            line.extend([scientific(ours, row.status), scientific(papers, Status::Ok)]);
        }
        grid.rows.push(line);
    }
    grid
}

fn figure3(rows: &[SweepRow]) -> Grid {
    let mut grid =
        Grid::new("Figure 3: join time relative to that with the test parameters", &["Data set"]);
    VARIED.iter().for_each(|varied| grid.add_group(varied.name, varied.values));
    for rows in rows.chunk_by(|a, b| a.dataset == b.dataset) {
        let mut line = vec![Entry::from(&rows[0].dataset)];
        line.extend(
            rows.iter()
                .map(|row| shown(row.relative_join_time, row.status, |time| format!("{time:.2}"))),
        );
        line.resize(grid.columns.len(), Entry::default());
        grid.rows.push(line);
    }
    grid
}

fn stopping(rows: &[StoppingRow]) -> Grid {
    let columns = [
        "Data set",
        "Rule",
        "Node visits",
        "Comparisons",
        "Both",
        "Join (s)",
        "Preprocessing (s)",
        "Recall",
        "Repetitions",
    ];
    let mut grid =
        Grid::new("Stopping rules, each repeated until it reaches the same recall", &columns);
    for row in rows {
        grid.rows.push(vec![
            row.dataset.as_str().into(),
            serde_json::json!(row.rule).as_str().unwrap_or_default().into(),
            scientific(row.node_visits, row.status),
            scientific(row.comparisons, Status::Ok),
            scientific(row.work().map(Count), Status::Ok),
            number(row.join_seconds),
            number(row.preprocess_seconds),
            percent(row.recall),
            number(row.repetitions),
        ]);
    }
    grid
}

fn recall(rows: &[CurveRow]) -> Grid {
    let mut grid = Grid::new(
        "Recall with one set of sketches, in the median run",
        &["Data set", "Algorithm", "t"],
    );
    grid.add_group("To 90%", ["runs", "repetitions", "seconds"]);
    grid.add_group("To the end", ["repetitions", "seconds", "recall"]);
    for rows in rows.chunk_by(CurveRow::same_method) {
        let runs = || rows.chunk_by(CurveRow::same_run);
        let at_90: Vec<_> =
            runs().filter_map(|run| run.iter().find(|row| row.recall >= 0.9)).collect();
        let ends: Vec<_> = runs().filter_map(<[_]>::last).collect();
        let median = |points: &[&CurveRow], figure: fn(&CurveRow) -> f64| {
            stats::median(&points.iter().map(|point| figure(point)).collect::<Vec<_>>())
        };
        let mut line = vec![Entry::from(&rows[0].dataset), rows[0].algorithm.title().into()];
        line.push(rows[0].minhashes.map(Entry::from).unwrap_or_default());
        line.push(format!("{} of {}", at_90.len(), ends.len()).into());
        for points in [&at_90, &ends] {
            line.push(shown(median(points, |row| row.repetition as f64), Status::Ok, |count| {
                format!("{count:.0}")
            }));
            line.push(number(median(points, |row| row.join_seconds)));
        }
        let timed_out = ends.iter().any(|end| end.status == Status::Timeout);
        line.push(
            (percent(median(&ends, |row| row.recall)).text
                + if timed_out { ", timeout" } else { "" })
            .into(),
        );
        grid.rows.push(line);
    }
    grid
}

fn repetitions(rows: &[RepetitionsRow]) -> Grid {
    let columns = ["Data set", "Algorithm", "True pairs", "Seeds", "Fewest", "Median", "Most"];
    let mut grid = Grid::new("Repetitions needed to reach the recall", &columns);
    for rows in rows.chunk_by(|a, b| a.algorithm == b.algorithm) {
        let needed = rows.iter().flat_map(|row| (0..row.seeds).map(|_| row.repetitions as f64));
        let needed: Vec<f64> = needed.collect();
        let mut line = vec![Entry::from(&rows[0].dataset), rows[0].algorithm.title().into()];
        line.extend([rows[0].true_pairs.unwrap_or(0).into(), needed.len().into()]);
        let summaries = [stats::least, stats::median, stats::greatest];
        line.extend(
            summaries
                .map(|summary| shown(summary(&needed), Status::Ok, |count| format!("{count:.0}"))),
        );
        grid.rows.push(line);
        if rows.iter().any(|row| row.status != Status::Ok) {
            grid.notes.push(format!(
                "{} ended early: its last seed timed out or stalled.",
                rows[0].algorithm.title()
            ));
        }
    }
    grid
}

fn tree(rows: &[TreeRow]) -> Grid {
    let mut grid = Grid::new("The tree, on a tenth of the sets and on all", &["Data set", "Sets"]);
    grid.add_group("Depth", ["median", "greatest", "ln n / ε"]);
    grid.add_group("Bucket size", ["median", "99th percentile"]);
    grid.add_group("Working space", ["ids per set"]);
    grid.notes
        .push("The paper bounds both the depth and the ids per set by O(ln n / ε).".to_owned());
    for row in rows {
        grid.rows.push(vec![
            row.dataset.as_str().into(),
            row.sets.into(),
            row.depth_median.into(),
            row.depth_max.into(),
            number(row.depth_bound),
            row.bucket_median.into(),
            row.bucket_p99.into(),
            number(Some(row.peak_ids_per_set)),
        ]);
    }
    grid
}
