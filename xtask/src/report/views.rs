//! The tables as people read them.

use super::baseline;
use super::grid::{Entry, Grid, three_digits};
use super::rows::*;
use super::tables::Tables;
use super::time_view::{percent, shown, times, totals};
use super::{frontier, readings, scaling, stats, validation};
use crate::data::synthetic::Synthetic;
use crate::measure::experiments::{VARIED, Varied};
use crate::runs::{Experiment, Status};

pub fn of(experiment: Experiment, tables: &Tables) -> Vec<Grid> {
    let mut grids = match experiment {
        Experiment::Table1 => vec![table1(&tables.table1)],
        Experiment::Table2 => {
            let mut grids = times("Table 2", &tables.table2);
            grids.extend(totals("Table 2", &tables.table2));
            grids
        }
        Experiment::Table3 => vec![table3(&tables.table3)],
        Experiment::Table4 => vec![table4(&tables.table4)],
        Experiment::Figure3 => {
            VARIED.iter().map(|varied| figure3(&tables.figure3, varied)).collect()
        }
        Experiment::Stopping => vec![stopping(&tables.stopping)],
        Experiment::Recall => vec![recall(&tables.recall)],
        Experiment::Repetitions => vec![repetitions(&tables.repetitions)],
        Experiment::Tree => vec![tree(&tables.tree)],
        Experiment::Bayeslsh => times("BayesLSH-lite", &tables.bayeslsh),
        Experiment::Exact => times("Exact joins", &tables.exact),
        Experiment::Frontier => vec![frontier::view(&tables.frontier)],
        Experiment::Scaling => vec![scaling::view(&tables.scaling)],
        Experiment::Readings => readings::views(&tables.readings),
        Experiment::Validation => validation::views(&tables.validation),
        Experiment::Baseline => {
            vec![baseline_cells(&tables.baseline), baseline_summary(&tables.baseline)]
        }
    };
    grids.retain(|grid| !grid.rows.is_empty());
    grids
}

fn number(value: Option<f64>) -> Entry {
    shown(value, Status::Ok, three_digits)
}

fn scientific(count: Option<Count>, status: Status) -> Entry {
    shown(count.map(|count| count.0), status, |count| format!("{count:.1e}"))
}

pub fn table1(rows: &[DatasetRow]) -> Grid {
    let mut grid = Grid::new("Table 1: the data sets, as they are joined", &["Data set"]);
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

fn baseline_cells(rows: &[BaselineRow]) -> Grid {
    let mut grid = Grid::new("The baseline: time over CPSJoin's", &["Data set", "λ"]);
    grid.add_group("", Step::ALL.map(Step::title).into_iter().chain(["Paper"]));
    let places = |ratio| format!("{ratio:.2}");
    for cell in rows.chunk_by(BaselineRow::same_cell) {
        let mut line = vec![Entry::from(&cell[0].dataset), cell[0].threshold.into()];
        line.extend(Step::ALL.map(|step| {
            let row = cell.iter().find(|row| row.step == step);
            row.map(|row| shown(row.ratio, row.status, places)).unwrap_or_default()
        }));
        line.push(shown(cell[0].paper_ratio, Status::Ok, places));
        grid.rows.push(line);
    }
    grid.notes.push(baseline::KEY.to_owned());
    grid
}

fn baseline_summary(rows: &[BaselineRow]) -> Grid {
    let mut grid = Grid::new("The baseline, in sum", &["Step"]);
    for group in ["All cells", "Outside TOKENS"] {
        grid.add_group(group, ["median", "CPSJoin ahead"]);
    }
    let is_tokens = |row: &&BaselineRow| Synthetic::is_tokens(&row.dataset);
    for step in Step::ALL.into_iter().filter(|_| !rows.is_empty()) {
        let outside = rows.iter().filter(|row| !is_tokens(row));
        let mut line = vec![Entry::from(step.title())];
        for ratios in [baseline::ratios(rows, step), baseline::ratios(outside, step)] {
            let ahead = ratios.iter().filter(|&&ratio| ratio > 1.0).count();
            line.extend([
                number(stats::median(&ratios)),
                format!("{ahead} of {}", ratios.len()).into(),
            ]);
        }
        grid.rows.push(line);
    }
    grid.notes.extend(super::findings::single(rows));
    grid
}

fn figure3(rows: &[SweepRow], varied: &Varied) -> Grid {
    let mut grid =
        Grid::new("Figure 3: join time relative to that with the test parameters", &["Data set"]);
    grid.add_group(varied.name, varied.values);
    for rows in rows.chunk_by(|a, b| a.dataset == b.dataset) {
        let mut line = vec![Entry::from(&rows[0].dataset)];
        let own = rows.iter().filter(|row| row.parameter == varied.name);
        line.extend(
            own.map(|row| shown(row.relative_join_time, row.status, |time| format!("{time:.2}"))),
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
