//! Times as people read them: a line for each data set and algorithm.

use std::cmp::Reverse;

use token_sets::Threshold;

use super::grid::{Entry, Grid, three_digits};
use super::rows::{OVERSTATED, TimeRow};
use super::stats::{self, distinct};
use super::tables::{find, stands_beside_the_paper};
use crate::runs::{Algorithm, Status};

/// With its two columns of names, a table then has at most ten.
const MOST_THRESHOLDS: usize = 8;

/// The marks beside a time, and what they mean.
const MARKS: [(&str, &str); 3] = [
    ("ᵃ", "ran once, as it is deterministic and took over 10 s"),
    ("ᵇ", "self-reported by an outside program"),
    ("ᶜ", "the whole CPU time of an outside program, with its start and its reading"),
];

fn kernels(rows: &[TimeRow]) -> &'static str {
    rows.first().and_then(|row| row.kernels).map_or("", |kernels| kernels.name())
}

/// The join times, with the paper's lines below each data set's.
pub fn times(name: &str, rows: &[TimeRow]) -> Vec<Grid> {
    let kernels = kernels(rows);
    let title = format!("{name}: mean join time in seconds, on the {kernels} kernels");
    let mut algorithms = distinct(rows.iter().map(|row| row.algorithm));
    algorithms.sort_by_key(|algorithm| algorithm.order());
    let thresholds = distinct(rows.iter().map(|row| row.threshold));
    let grids =
        thresholds.chunks(MOST_THRESHOLDS).map(|part| grid(&title, rows, &algorithms, part));
    let mut grids = Vec::from_iter(grids);
    if let Some(last) = grids.last_mut() {
        last.notes = notes(rows, &algorithms);
    }
    grids
}

/// The times with preprocessing. On each data set the algorithms are ranked by their geometric mean,
/// and one that failed somewhere comes after those that did not.
pub fn totals(name: &str, rows: &[TimeRow]) -> Vec<Grid> {
    let title = format!(
        "{name}, ranked by the total: mean seconds with preprocessing, on the {} kernels",
        kernels(rows)
    );
    let grid = |thresholds: &[Threshold]| {
        let mut grid = Grid::new(&title, &["Data set", "Algorithm"]);
        grid.add_group("", thresholds.iter().map(|threshold| format!("λ = {threshold}")));
        grid.add_group("", ["Peak MiB"]);
        for own in rows.chunk_by(|a, b| a.dataset == b.dataset) {
            let each = |algorithm, figure: fn(&TimeRow) -> Option<f64>| {
                Vec::from_iter(
                    own.iter().filter(|row| row.algorithm == algorithm).filter_map(figure),
                )
            };
            let mut algorithms = distinct(own.iter().map(|row| row.algorithm));
            algorithms.sort_by_cached_key(|&algorithm| {
                let totals = each(algorithm, |row| row.total_seconds);
                // Positive numbers are in the order of their bits.
                (Reverse(totals.len()), stats::geometric_mean(&totals).map(f64::to_bits))
            });
            let mut label = own[0].dataset.as_str();
            for algorithm in algorithms {
                let mut line = vec![std::mem::take(&mut label).into(), algorithm.initials().into()];
                line.extend(thresholds.iter().map(|&threshold| {
                    let row = find(own, &own[0].dataset, threshold, algorithm);
                    row.map(|row| ours(own, row, |row| row.total_seconds)).unwrap_or_default()
                }));
                let peak = stats::greatest(&each(algorithm, |row| row.peak_mib));
                line.push(shown(peak, Status::Ok, |mib| format!("{mib:.0}")));
                grid.rows.push(line);
            }
        }
        grid.notes.extend(legend(rows.iter().map(mark)));
        grid
    };
    distinct(rows.iter().map(|row| row.threshold)).chunks(MOST_THRESHOLDS - 1).map(grid).collect()
}

fn mark(row: &TimeRow) -> &'static str {
    if row.note.starts_with("ran once") { MARKS[0].0 } else { clock_mark(row.self_reported) }
}

/// The mark of a time from an outside program.
pub fn clock_mark(self_reported: Option<bool>) -> &'static str {
    self_reported.map_or("", |is_reported| MARKS[if is_reported { 1 } else { 2 }].0)
}

/// A sentence that spells out the initials.
pub fn key(algorithms: impl Iterator<Item = Algorithm>) -> Option<String> {
    let entries = distinct(algorithms).into_iter().filter_map(Algorithm::entry);
    let key = Vec::from_iter(entries.map(|entry| format!("{} is {}", entry.initials, entry.title)));
    (!key.is_empty()).then(|| key.join("; ") + ".")
}

/// A note on each of the `marks`.
pub fn legend<'a>(marks: impl Iterator<Item = &'a str>) -> Vec<String> {
    let marks = distinct(marks);
    let used = MARKS.iter().filter(|(mark, _)| marks.contains(mark));
    used.map(|(mark, meaning)| format!("{mark} {meaning}")).collect()
}

/// Whether no other algorithm in the row's cell, of which there must be one, has fewer `seconds`.
fn is_fastest(rows: &[TimeRow], row: &TimeRow, seconds: impl Fn(&TimeRow) -> Option<f64>) -> bool {
    let cell = rows.iter().filter(|other| other.threshold == row.threshold);
    let all = Vec::from_iter(cell.filter_map(&seconds));
    all.len() > 1 && seconds(row) == stats::least(&all)
}

fn ours(rows: &[TimeRow], row: &TimeRow, seconds: fn(&TimeRow) -> Option<f64>) -> Entry {
    let entry = shown(seconds(row), row.status, |seconds| three_digits(seconds) + mark(row));
    Entry { marked: is_fastest(rows, row, seconds), ..entry }
}

fn papers(rows: &[TimeRow], row: &TimeRow) -> Entry {
    let seconds =
        |row: &TimeRow| row.paper_join_seconds.filter(|_| stands_beside_the_paper(rows, row));
    let entry = shown(seconds(row), Status::Ok, |seconds| format!("{seconds:.1}"));
    Entry { marked: is_fastest(rows, row, seconds), ..entry }
}

fn grid(title: &str, rows: &[TimeRow], algorithms: &[Algorithm], thresholds: &[Threshold]) -> Grid {
    let mut grid = Grid::new(title, &["Data set", "Algorithm"]);
    grid.add_group("", thresholds.iter().map(|threshold| format!("λ = {threshold}")));
    for own in rows.chunk_by(|a, b| a.dataset == b.dataset) {
        for is_papers in [false, true] {
            let entry = |row: &TimeRow| match is_papers {
                true => papers(own, row),
                false => ours(own, row, |row| row.join_seconds),
            };
            let mut label = if is_papers { "  in the paper" } else { &own[0].dataset };
            for &algorithm in algorithms {
                let row_at = |&threshold| find(own, &own[0].dataset, threshold, algorithm);
                let cells = thresholds.iter().map(|at| row_at(at).map(entry).unwrap_or_default());
                let cells = Vec::from_iter(cells);
                if cells.iter().any(|cell| !cell.text.is_empty()) {
                    let is_minhash = is_papers && algorithm == Algorithm::MINHASH;
                    let named = if is_minhash { Algorithm::MINHASH_PRINTED } else { algorithm };
                    let names = [std::mem::take(&mut label), named.initials()].map(Entry::from);
                    grid.rows.push(names.into_iter().chain(cells).collect());
                }
            }
        }
    }
    grid
}

fn notes(rows: &[TimeRow], algorithms: &[Algorithm]) -> Vec<String> {
    let mut notes = Vec::from_iter(
        key(algorithms.iter().copied()).map(|key| key + " Preprocessing is not included."),
    );
    if algorithms.contains(&Algorithm::MINHASH_PRINTED) {
        notes.push(
            "That the paper's MH was built as printed is an inference. MHS is our stronger baseline."
                .to_owned(),
        );
    }
    notes.extend(legend(rows.iter().map(mark)));
    let overstated = rows.iter().filter(|row| row.note == OVERSTATED).map(|row| row.algorithm);
    notes.extend(
        distinct(overstated).iter().map(|name| format!("Check the units of {name}: {OVERSTATED}.")),
    );
    let has_target = |it| rows.iter().any(|row| row.algorithm == it && row.recall_target.is_some());
    let approximate = algorithms
        .iter()
        .filter(|&&it| if it.is_external() { has_target(it) } else { !it.is_exact() });
    notes.extend(approximate.filter_map(|&algorithm| spread(rows, algorithm)));
    notes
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
        "The recall of {} is {} in the median cell, {} in the worst run{}.",
        algorithm.initials(),
        percent(Some(median)).text,
        percent(Some(least)).text,
        variation.map_or(String::new(), |share| format!(
            "; standard deviation typically {:.0}% of the mean time",
            100.0 * share
        ))
    ))
}

/// A figure, or the reason that there is none.
pub fn shown(value: Option<f64>, status: Status, format: impl Fn(f64) -> String) -> Entry {
    value.map_or(status.words().into(), |value| format(value).into())
}

pub fn percent(share: Option<f64>) -> Entry {
    shown(share, Status::Ok, |share| format!("{:.1}%", 100.0 * share))
}
