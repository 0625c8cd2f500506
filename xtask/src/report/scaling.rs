//! The scaling study: time against the number of sets, and the power of it that fits best.

use super::chart::{Axis, Figure, Panel, Stroke};
use super::curves::{LARGE, label_of, looks, series, xs, ys};
use super::grid::{Entry, Grid, three_digits};
use super::outcome::Outcome;
use super::rows::TimeRow;
use super::stats::{Exponent, distinct, tidy};
use super::study_rows::ScalingRow;
use super::time_rows::times;
use super::time_view::{clock_mark, key, legend, shown};
use crate::data::Summary;
use crate::measure::experiments::SAMPLE_DIVISORS;
use crate::runs::Status;

fn same_algorithm(a: &ScalingRow, b: &ScalingRow) -> bool {
    (&a.dataset, a.algorithm) == (&b.dataset, b.algorithm)
}

/// By data set, by algorithm, and then from the smallest sample.
pub fn rows(samples: &[Summary], cells: &[Outcome]) -> Vec<ScalingRow> {
    let mut rows = Vec::new();
    for samples in samples.chunk_by(|a, b| a.name == b.name) {
        let measured = Vec::from_iter(samples.iter().flat_map(|sample| {
            let own = Vec::from_iter(cells.iter().filter(|it| it.cell.is_on(sample)).cloned());
            times(&own).into_iter().map(move |row| (sample, row))
        }));
        for algorithm in distinct(measured.iter().map(|(_, row)| row.algorithm)) {
            let own = || measured.iter().filter(|(_, row)| row.algorithm == algorithm);
            let fit = |seconds: fn(&TimeRow) -> Option<f64>| {
                // Without a true pair, a join that repeats until it has the recall stops at once.
                let counted = own()
                    .filter(|(_, row)| row.recall_target.is_none() || row.true_pairs != Some(0));
                Exponent::of(
                    counted.filter_map(|(sample, row)| Some((sample.sets as f64, seconds(row)?))),
                )
            };
            let (join, total) = (fit(|row| row.join_seconds), fit(|row| row.total_seconds));
            rows.extend(own().map(|(sample, row)| ScalingRow {
                dataset: row.dataset.clone(),
                threshold: row.threshold,
                algorithm,
                kernels: row.kernels,
                status: row.status,
                divisor: sample.divisor(),
                sets: sample.sets,
                true_pairs: row.true_pairs,
                join_seconds: row.join_seconds,
                total_seconds: row.total_seconds,
                peak_mib: row.peak_mib,
                exponent: join.map(|it| tidy(it.value)),
                exponent_low: join.map(|it| tidy(it.value - it.margin)),
                exponent_high: join.map(|it| tidy(it.value + it.margin)),
                total_exponent: total.map(|it| tidy(it.value)),
                self_reported: row.self_reported,
            }));
        }
    }
    rows
}

fn hundredths(value: Option<f64>) -> Entry {
    shown(value, Status::Ok, |value| format!("{value:.2}"))
}

pub fn view(rows: &[ScalingRow]) -> Grid {
    let at = rows.first().map(|row| format!(" at λ = {}", row.threshold)).unwrap_or_default();
    let title =
        format!("Scaling{at}: mean join time in seconds on random samples, and its exponent");
    let mut grid = Grid::new(&title, &["Data set", "Algorithm"]);
    let shares = SAMPLE_DIVISORS.map(|it| if it > 1 { format!("1/{it}") } else { "all".into() });
    grid.add_group("Share of the sets", shares);
    grid.add_group("Exponent", ["join", "interval", "total"]);
    let each = |own: &[ScalingRow], entry: &dyn Fn(&ScalingRow) -> Entry| {
        SAMPLE_DIVISORS
            .map(|it| own.iter().find(|row| row.divisor == it).map(entry).unwrap_or_default())
    };
    for rows in rows.chunk_by(|a, b| a.dataset == b.dataset) {
        let mut label = rows[0].dataset.as_str();
        for own in rows.chunk_by(same_algorithm) {
            let ScalingRow {
                algorithm, exponent, exponent_low, exponent_high, total_exponent, ..
            } = own[0];
            let mut line = vec![std::mem::take(&mut label).into(), algorithm.initials().into()];
            line.extend(each(own, &|row| {
                let mark = clock_mark(row.self_reported);
                shown(row.join_seconds, row.status, |seconds| three_digits(seconds) + mark)
            }));
            let interval =
                exponent_low.zip(exponent_high).map(|(low, high)| format!("{low:.2} to {high:.2}"));
            line.extend([
                hundredths(exponent),
                interval.unwrap_or_default().into(),
                hundredths(total_exponent),
            ]);
            grid.rows.push(line);
        }
        let pairs =
            distinct(rows.iter().filter_map(|row| Some((row.sets as f64, row.true_pairs? as f64))));
        let mut line = vec![Entry::default(), "(true pairs)".into()];
        line.extend(each(rows, &|row| row.true_pairs.map(Entry::from).unwrap_or_default()));
        line.push(hundredths(Exponent::of(pairs).map(|it| it.value)));
        line.resize(grid.columns.len(), Entry::default());
        grid.rows.push(line);
    }
    grid.notes.extend(key(rows.iter().map(|row| row.algorithm)));
    grid.notes.push(
        "A sample keeps a pair only if it keeps both sets, so the pairs grow with about the square.".into(),
    );
    grid.notes.extend(legend(rows.iter().map(|row| clock_mark(row.self_reported))));
    if rows.iter().any(|row| row.self_reported == Some(false)) {
        grid.notes
            .push("A program's start lowers its exponent, unless it reports its own times.".into());
    }
    grid
}

/// A panel for each data set.
pub fn figure(rows: &[ScalingRow]) -> Figure {
    let look = looks(rows.iter().map(|row| row.algorithm));
    let panel = |rows: &[ScalingRow]| {
        let curves = Vec::from_iter(rows.chunk_by(same_algorithm).map(|own| {
            let label = label_of(own[0].algorithm, own.iter().map(|row| row.self_reported));
            let points = own.iter().filter_map(|row| Some((row.sets as f64, row.join_seconds?)));
            let mut curve = series(&label, look(own[0].algorithm), Stroke::Solid, points);
            curve.tag = hundredths(own[0].exponent).text;
            curve
        }));
        Panel {
            title: format!("{}, λ = {}", rows[0].dataset, rows[0].threshold),
            x: Axis::log("Sets; each curve has its exponent", &xs(&curves)),
            y: Axis::log("Join time (s)", &ys(&curves, None)),
            series: curves,
            guide: None,
        }
    };
    let panels = rows.chunk_by(|a, b| a.dataset == b.dataset).map(panel).collect();
    Figure { panels, columns: 2, panel_size: LARGE }
}
