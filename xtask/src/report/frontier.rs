//! The frontier study: the least time in which any setting of an algorithm reaches each recall.

use super::chart::{Axis, Figure, Panel, Stroke};
use super::curves::{LARGE, MEDIUM, label_of, looks, series, xs};
use super::grid::{Entry, Grid, three_digits};
use super::outcome::Outcome;
use super::stats::{self, tidy};
use super::study_rows::FrontierRow;
use super::time_view::{clock_mark, key, legend, shown};
use crate::measure::settings;
use crate::runs::{Run, Status};

/// A join that repeats has a point where it first reaches each of these, and one at its end.
const RECALLS: [f64; 8] = [0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99];

const SHOWN_RECALLS: [f64; 3] = [0.8, 0.9, 0.99];

impl FrontierRow {
    fn same_algorithm(&self, other: &Self) -> bool {
        (&self.dataset, self.algorithm) == (&other.dataset, other.algorithm)
    }
}

struct Clock {
    name: &'static str,
    seconds: fn(&FrontierRow) -> Option<f64>,
    is_on_frontier: fn(&FrontierRow) -> bool,
}

const CLOCKS: [Clock; 2] = [
    Clock { name: "Join", seconds: |it| it.join_seconds, is_on_frontier: |it| it.on_join_frontier },
    Clock {
        name: "Total",
        seconds: |it| it.total_seconds,
        is_on_frontier: |it| it.on_total_frontier,
    },
];

/// Where one run stood at some moment.
#[derive(Clone, Copy, PartialEq)]
struct Point {
    repetitions: Option<f64>,
    recall: f64,
    join_seconds: f64,
    preprocess_seconds: f64,
    self_reported: Option<bool>,
}

/// One for each effort, or for each repetition. A timeout leaves those before it.
fn points(run: &Run) -> Vec<Point> {
    let point = |results, join_seconds| Point {
        repetitions: None,
        recall: run.recall_of(results).unwrap_or(0.0),
        join_seconds,
        preprocess_seconds: run.preprocess_seconds,
        self_reported: None,
    };
    let ended = run.attempts.len().saturating_sub(usize::from(run.status == Status::Timeout));
    let efforts = run.attempts[..ended].iter().map(|attempt| Point {
        preprocess_seconds: attempt.preprocess_seconds,
        self_reported: Some(attempt.is_self_reported),
        ..point(attempt.results, attempt.join_seconds)
    });
    let curve = (1..).zip(&run.curve).map(|(repetition, &(seconds, results))| Point {
        repetitions: Some(repetition.into()),
        ..point(results, seconds.into())
    });
    let points = Vec::from_iter(efforts.chain(curve));
    match run.status {
        Status::Ok if points.is_empty() => vec![point(run.results, run.join_seconds)],
        Status::Ok | Status::Timeout => points,
        _ => Vec::new(),
    }
}

/// The rows of one cell. A point counts only if every run has it.
fn of_setting(outcome: &Outcome, setting: &str) -> Vec<FrontierRow> {
    let row = |setting: String, points: &[Point]| {
        let mean = |figure: fn(&Point) -> Option<f64>| {
            stats::mean(&Vec::from_iter(points.iter().filter_map(figure))).map(tidy)
        };
        FrontierRow {
            dataset: outcome.cell.dataset.clone(),
            threshold: outcome.cell.threshold,
            algorithm: outcome.cell.method.algorithm(),
            kernels: outcome.cell.kernels,
            setting,
            status: outcome.status,
            repetitions: mean(|it| it.repetitions),
            recall: mean(|it| Some(it.recall)),
            join_seconds: mean(|it| Some(it.join_seconds)),
            total_seconds: mean(|it| Some(it.join_seconds + it.preprocess_seconds)),
            on_join_frontier: false,
            on_total_frontier: false,
            self_reported: points.iter().filter_map(|it| it.self_reported).max(),
        }
    };
    let runs = Vec::from_iter(outcome.runs.iter().map(|run| points(run)));
    let of_each = |choose: &dyn Fn(&[Point]) -> Option<&Point>| -> Option<Vec<Point>> {
        runs.iter().map(|points| choose(points).copied()).collect()
    };
    let mut rows = Vec::new();
    if let Some(first) = outcome.runs.first().filter(|run| !run.attempts.is_empty()) {
        for (at, attempt) in first.attempts.iter().enumerate() {
            let setting =
                attempt.effort.as_ref().map_or(setting.into(), |it| format!("effort {it}"));
            rows.extend(of_each(&|points| points.get(at)).map(|points| row(setting, &points)));
        }
    } else {
        let reached = RECALLS.map(|it| of_each(&|points| points.iter().find(|at| at.recall >= it)));
        let all = reached.into_iter().chain([of_each(&|points| points.last())]).flatten();
        rows.extend(stats::distinct(all).iter().map(|points| row(setting.into(), points)));
    }
    if rows.is_empty() { vec![row(setting.into(), &[])] } else { rows }
}

pub fn rows(cells: &[Outcome]) -> Vec<FrontierRow> {
    let key = |it: &Outcome| (it.cell.dataset.clone(), it.cell.method.algorithm());
    let mut rows = Vec::new();
    for cells in cells.chunk_by(|a, b| key(a) == key(b)) {
        let own = Vec::from_iter(cells.iter().flat_map(|outcome| {
            let changes = settings::changes(cells[0].cell.method, outcome.cell.method);
            of_setting(outcome, if changes.is_empty() { "default" } else { &changes })
        }));
        rows.extend(own.iter().map(|row| {
            let [on_join_frontier, on_total_frontier] = CLOCKS.map(|Clock { seconds, .. }| {
                let beats = |other: &FrontierRow| {
                    other.recall >= row.recall
                        && seconds(other) <= seconds(row)
                        && (other.recall, seconds(other)) != (row.recall, seconds(row))
                };
                row.recall.is_some() && !own.iter().any(beats)
            });
            FrontierRow { on_join_frontier, on_total_frontier, ..row.clone() }
        }));
    }
    rows
}

pub fn view(rows: &[FrontierRow]) -> Grid {
    let at = rows.first().map(|row| format!(" at λ = {}", row.threshold)).unwrap_or_default();
    let title =
        format!("The frontier{at}: the fewest seconds in which any setting reaches a recall");
    let mut grid = Grid::new(&title, &["Data set", "Algorithm"]);
    for Clock { name, .. } in CLOCKS {
        grid.add_group(name, SHOWN_RECALLS.map(|recall| format!("{:.0}%", 100.0 * recall)));
    }
    grid.add_group("", ["Fastest join to 90%"]);
    for own in rows.chunk_by(FrontierRow::same_algorithm) {
        let best = |clock: &Clock, recall: f64| {
            let enough = own.iter().filter(|row| row.recall >= Some(recall));
            let timed = enough.filter_map(|row| Some(((clock.seconds)(row)?, row)));
            timed.min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let failed = own.iter().map(|row| row.status).find(|&status| status != Status::Ok);
        let mut line = vec![Entry::from(&own[0].dataset), own[0].algorithm.initials().into()];
        for clock in &CLOCKS {
            line.extend(SHOWN_RECALLS.map(|recall| match best(clock, recall) {
                Some((seconds, row)) => {
                    (three_digits(seconds) + clock_mark(row.self_reported)).into()
                }
                None => shown(None, failed.unwrap_or(Status::RecallNotReached), three_digits),
            }));
        }
        line.push(best(&CLOCKS[0], 0.9).map(|(_, row)| (&row.setting).into()).unwrap_or_default());
        grid.rows.push(line);
    }
    grid.notes.extend(key(rows.iter().map(|row| row.algorithm)));
    grid.notes.push("The total has the preprocessing too.".into());
    grid.notes.extend(legend(rows.iter().map(|row| clock_mark(row.self_reported))));
    grid
}

/// For each data set, a panel for each clock.
pub fn figure(rows: &[FrontierRow]) -> Figure {
    let look = looks(rows.iter().map(|row| row.algorithm));
    let panel = |rows: &[FrontierRow], clock: &Clock| {
        let curves = Vec::from_iter(rows.chunk_by(FrontierRow::same_algorithm).map(|own| {
            let label = label_of(own[0].algorithm, own.iter().map(|row| row.self_reported));
            let best = own.iter().filter(|row| (clock.is_on_frontier)(row));
            let points = best.filter_map(|row| Some(((clock.seconds)(row)?, 100.0 * row.recall?)));
            series(&label, look(own[0].algorithm), Stroke::Solid, points)
        }));
        Panel {
            title: format!("{}, λ = {}", rows[0].dataset, rows[0].threshold),
            x: Axis::log(&format!("{} time (s)", clock.name), &xs(&curves)),
            y: Axis::linear("Recall (%)", &[0.0, 100.0]),
            series: curves,
            guide: Some(90.0),
        }
    };
    let datasets = rows.chunk_by(|a, b| a.dataset == b.dataset);
    let panels = datasets.flat_map(|rows| CLOCKS.map(|clock| panel(rows, &clock))).collect();
    Figure { panels, columns: CLOCKS.len(), panel_size: (LARGE.0, MEDIUM.1) }
}
