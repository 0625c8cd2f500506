//! Which curves go in which plot.

use super::baseline;
use super::chart::{Axis, Figure, Panel, Series, Stroke};
use super::curves::{LARGE, MEDIUM, SMALL, label_of, looks, series, xs, ys};
use super::rows::{
    BaselineRow, CurveRow, HistogramRow, Quantity, RepetitionsRow, Step, SweepRow, TimeRow,
};
use super::stats::{distinct, geometric_mean, greatest, least, median};
use super::tables::{PAPER, Tables, papers_name, speedup, stands_beside_the_paper};
use super::{frontier, scaling};
use crate::measure::experiments::VARIED;
use crate::runs::{Algorithm, Experiment};

/// An experiment's plots, with their file names.
pub fn of(experiment: Experiment, tables: &Tables) -> Vec<(&'static str, Figure)> {
    let figures = match experiment {
        Experiment::Table2 => vec![
            ("table2-join-time.svg", join_times(&tables.table2)),
            ("table2-join-time.png", join_times(&tables.table2)),
            ("table2-speedup.svg", speedups(&tables.table2)),
            ("table2-speedup.png", speedups(&tables.table2)),
            ("figure2.svg", figure2(tables)),
        ],
        Experiment::Figure3 => vec![("figure3.svg", figure3(&tables.figure3))],
        Experiment::Recall => vec![("recall.svg", recall(&tables.recall, &tables.bayeslsh))],
        Experiment::Repetitions => vec![("repetitions.svg", repetitions(&tables.repetitions))],
        Experiment::Tree => vec![("tree.svg", tree(&tables.histograms))],
        Experiment::Baseline => vec![("baseline.svg", baseline(&tables.baseline))],
        Experiment::Exact => vec![("exact.svg", join_times(&tables.exact))],
        Experiment::Frontier => vec![("frontier.svg", frontier::figure(&tables.frontier))],
        Experiment::Scaling => vec![("scaling.svg", scaling::figure(&tables.scaling))],
        _ => Vec::new(),
    };
    figures.into_iter().filter(|(_, figure)| !figure.panels.is_empty()).collect()
}

fn threshold_axis(rows: &[TimeRow]) -> Axis {
    Axis::at("Threshold λ", false, &distinct(rows.iter().map(|row| row.threshold.to_f64())))
}

/// Few panels are drawn large.
fn small_multiples(panels: Vec<Panel>) -> Figure {
    let panel_size = if panels.len() <= 2 { LARGE } else { SMALL };
    Figure {
        columns: if panels.len() <= 6 && panels.len() != 4 { 3 } else { 4 },
        panels,
        panel_size,
    }
}

/// A panel for each data set, with our `figure` and the paper's for each algorithm.
fn by_dataset(
    rows: &[TimeRow],
    label: &str,
    guide: Option<f64>,
    figure: impl Fn(&TimeRow) -> [Option<f64>; 2],
) -> Figure {
    let look = looks(rows.iter().map(|row| row.algorithm));
    let panel = |rows: &[TimeRow]| {
        let mut curves = Vec::new();
        for (whose, suffix, stroke) in [(0, "", Stroke::Solid), (1, ", paper", Stroke::Dashed)] {
            for algorithm in distinct(rows.iter().map(|row| row.algorithm)) {
                let points = rows.iter().filter(|row| {
                    row.algorithm == algorithm && (whose == 0 || stands_beside_the_paper(rows, row))
                });
                let name = match algorithm {
                    Algorithm::MINHASH | Algorithm::MINHASH_PRINTED if whose == 1 => {
                        "MinHash".into()
                    }
                    _ => label_of(algorithm, points.clone().map(|row| row.self_reported)),
                };
                let points =
                    points.filter_map(|row| Some((row.threshold.to_f64(), figure(row)[whose]?)));
                curves.push(series(&format!("{name}{suffix}"), look(algorithm), stroke, points));
            }
        }
        let (x, y) = (threshold_axis(rows), Axis::log(label, &ys(&curves, guide)));
        Panel { title: rows[0].dataset.clone(), x, y, series: curves, guide }
    };
    small_multiples(rows.chunk_by(|a, b| a.dataset == b.dataset).map(panel).collect())
}

fn join_times(rows: &[TimeRow]) -> Figure {
    by_dataset(rows, "Join time (s)", None, |row| [row.join_seconds, row.paper_join_seconds])
}

fn speedups(rows: &[TimeRow]) -> Figure {
    by_dataset(rows, "Speedup over AllPairs", Some(1.0), |row| [row.speedup, row.paper_speedup])
}

fn figure2(tables: &Tables) -> Figure {
    let tables_rows = [&tables.table2, &PAPER.table2];
    // A look-alike has the look of what it imitates.
    let original = |row: &TimeRow| papers_name(&row.dataset).to_lowercase();
    let looks = distinct(tables_rows.iter().copied().flatten().map(original));
    let curves = tables_rows.map(|rows| -> Vec<Series> {
        let curve = |own: &[TimeRow]| {
            let look = looks.iter().position(|it| *it == original(&own[0])).unwrap_or(0);
            let name = own[0].dataset.to_lowercase();
            let own = own.iter().filter(|row| row.algorithm == Algorithm::CPSJOIN);
            series(
                &name,
                look,
                Stroke::Solid,
                own.filter_map(|row| Some((row.threshold.to_f64(), speedup(rows, row)?))),
            )
        };
        rows.chunk_by(|a, b| a.dataset == b.dataset).map(curve).collect()
    });
    let y = Axis::log("CPSJoin's speedup over AllPairs", &ys(&curves.concat(), Some(1.0)));
    let kernels = tables.kernels().map_or("", |kernels| kernels.name());
    let titles = [format!("Measured, on the {kernels} kernels"), "In the paper".to_owned()];
    let panels = titles.into_iter().zip(tables_rows).zip(curves).map(|((title, rows), series)| {
        Panel { title, x: threshold_axis(rows), y: y.clone(), series, guide: Some(1.0) }
    });
    Figure { panels: panels.collect(), columns: 2, panel_size: LARGE }
}

/// MinHash's steps are joined by a line. CPSJoin on one position and the paper stand apart.
fn baseline(rows: &[BaselineRow]) -> Figure {
    type Summary = fn(&[f64]) -> Option<f64>;
    let curve = |label: &str, look, stroke, rows: &[BaselineRow], papers: &[f64], of: Summary| {
        let values = Step::ALL.map(|step| of(&baseline::ratios(rows, step)));
        let points = (0..).zip(values.into_iter().chain([of(papers)]));
        let points = points.filter_map(|(x, y)| Some((f64::from(x), y?)));
        let (joined, apart): (Vec<_>, Vec<_>) =
            points.partition(|point| point.0 < Step::CpsjoinSingle as u8 as f64);
        let mut curves = vec![series(label, look, stroke, joined.into_iter())];
        let marker = if stroke == Stroke::Solid { Stroke::Points } else { stroke };
        curves.extend(apart.into_iter().map(|point| series("", look, marker, [point].into_iter())));
        curves
    };
    let papers = Vec::from_iter(PAPER.minhash_over_cpsjoin().map(|(_, ratio)| ratio));
    let overall = [
        curve("median cell", 6, Stroke::Solid, rows, &papers, median),
        curve("extreme cells", 6, Stroke::Dashed, rows, &papers, least),
        curve("", 6, Stroke::Dashed, rows, &papers, greatest),
    ];
    let each = rows.chunk_by(|a, b| a.dataset == b.dataset).enumerate().flat_map(|(look, rows)| {
        let papers = Vec::from_iter(rows.iter().filter_map(|row| row.paper_ratio));
        // The first panel has look 6.
        let look = look + usize::from(look >= 6);
        curve(&rows[0].dataset, look, Stroke::Solid, rows, &papers, geometric_mean)
    });
    let curves = [overall.concat(), each.collect()];
    let names = Vec::from_iter(Step::ALL.map(Step::title).into_iter().chain(["Paper"]));
    let x = Axis::named("Each step adds a choice to MinHash", &names);
    let y = Axis::log("Time over CPSJoin's", &ys(&curves.concat(), Some(1.0)));
    let kernels = rows.first().map_or("", |row| row.kernels.name());
    let titles =
        [format!("All cells, on the {kernels} kernels"), "By data set, in geometric mean".into()];
    let panels =
        titles.into_iter().zip(curves).filter(|_| !rows.is_empty()).map(|(title, series)| Panel {
            title,
            x: x.clone(),
            y: y.clone(),
            series,
            guide: Some(1.0),
        });
    Figure { panels: panels.collect(), columns: 2, panel_size: (560, LARGE.1) }
}

fn figure3(rows: &[SweepRow]) -> Figure {
    let panels = VARIED.iter().zip(["(a)", "(b)", "(c)"]).map(|(varied, letter)| {
        let curve = |(look, rows): (usize, &[SweepRow])| {
            let points = rows.iter().filter(|row| row.parameter == varied.name);
            series(
                &rows[0].dataset,
                look,
                Stroke::Solid,
                points.filter_map(|row| Some((row.value, row.relative_join_time?))),
            )
        };
        let curves: Vec<_> =
            rows.chunk_by(|a, b| a.dataset == b.dataset).enumerate().map(curve).collect();
        let x = Axis::at(varied.label, varied.values[0] > 0.0, varied.values);
        let y = Axis::log("Relative join time", &ys(&curves, Some(1.0)));
        Panel { title: letter.to_owned(), x, y, series: curves, guide: Some(1.0) }
    });
    Figure { panels: panels.collect(), columns: 3, panel_size: MEDIUM }
}

/// The first run of each method. BayesLSH has one repetition, and so one point.
fn recall(rows: &[CurveRow], bayeslsh: &[TimeRow]) -> Figure {
    let look = looks(rows.iter().map(|row| row.algorithm).chain([Algorithm::BAYESLSH]));
    let panel = |rows: &[CurveRow]| {
        let first_runs = rows.chunk_by(CurveRow::same_run).filter(|run| run[0].run == 0);
        let mut curves: Vec<Series> = first_runs
            .map(|run| {
                let CurveRow { algorithm, minhashes, .. } = run[0];
                let label = algorithm.title().to_owned()
                    + &minhashes.map_or(String::new(), |t| format!(", t = {t}"));
                let stroke = if minhashes == Some(64) { Stroke::BareDashed } else { Stroke::Bare };
                // A repetition that splits on no position ends at once, far to the left of the rest.
                let points = run.iter().filter(|row| row.recall > 0.0);
                series(
                    &label,
                    look(algorithm),
                    stroke,
                    points.map(|row| (row.join_seconds, 100.0 * row.recall)),
                )
            })
            .collect();
        let single =
            super::tables::find(bayeslsh, &rows[0].dataset, rows[0].threshold, Algorithm::BAYESLSH);
        let single = single.and_then(|row| Some((row.join_seconds?, 100.0 * row.recall?)));
        curves.push(series(
            "BayesLSH",
            look(Algorithm::BAYESLSH),
            Stroke::Points,
            single.into_iter(),
        ));
        let (x, y) =
            (Axis::log("Join time (s)", &xs(&curves)), Axis::linear("Recall (%)", &[0.0, 100.0]));
        let title = format!("{}, λ = {}", rows[0].dataset, rows[0].threshold);
        Panel { title, x, y, series: curves, guide: Some(90.0) }
    };
    let panels = rows.chunk_by(|a, b| a.dataset == b.dataset).map(panel).collect();
    Figure { panels, columns: 2, panel_size: (LARGE.0, MEDIUM.1) }
}

fn repetitions(rows: &[RepetitionsRow]) -> Figure {
    let look = looks(rows.iter().map(|row| row.algorithm));
    let panel = |rows: &[RepetitionsRow]| {
        let bars = rows.iter().map(|row| (row.repetitions as f64, row.seeds as f64));
        let bars = vec![series("", look(rows[0].algorithm), Stroke::Bars, bars)];
        let span: Vec<f64> = xs(&bars).into_iter().map(|x| x + 1.0).chain([0.0, 6.0]).collect();
        let y = Axis::linear("Seeds", &[ys(&bars, Some(0.0)), vec![6.0]].concat());
        let title = format!(
            "{} on {}, λ = {}",
            rows[0].algorithm.title(),
            rows[0].dataset,
            rows[0].threshold
        );
        Panel { title, x: Axis::linear("Repetitions needed", &span), y, series: bars, guide: None }
    };
    let panels = rows.chunk_by(|a, b| a.algorithm == b.algorithm).map(panel).collect();
    Figure { panels, columns: 2, panel_size: (LARGE.0, MEDIUM.1) }
}

/// Dashed curves are for a tenth of the sets.
fn tree(rows: &[HistogramRow]) -> Figure {
    let panel = |quantity| {
        let mut curves = Vec::new();
        for (look, rows) in rows.chunk_by(|a, b| a.dataset == b.dataset).enumerate() {
            for (size, part) in rows.chunk_by(|a, b| a.sets == b.sets).rev().enumerate() {
                let bins = || part.iter().filter(|row| row.quantity == quantity && row.nodes > 0);
                let nodes: u64 = bins().map(|row| row.nodes).sum();
                let points = bins().map(|row| (row.value as f64, row.nodes as f64 / nodes as f64));
                let label = format!("{}, {} sets", part[0].dataset, part[0].sets);
                curves.push(series(
                    &label,
                    look,
                    if size == 0 { Stroke::Solid } else { Stroke::Dashed },
                    points,
                ));
            }
        }
        let (title, x) = match quantity {
            Quantity::Depth => ("Depth", Axis::linear("Depth", &[xs(&curves), vec![6.0]].concat())),
            Quantity::BucketSize => {
                ("Bucket size", Axis::log("Sets in the node, in bins that double", &xs(&curves)))
            }
        };
        let y = Axis::log("Share of the nodes", &ys(&curves, Some(1.0)));
        Panel { title: title.to_owned(), x, y, series: curves, guide: None }
    };
    let quantities =
        [Quantity::Depth, Quantity::BucketSize].into_iter().filter(|_| !rows.is_empty());
    Figure { panels: quantities.map(panel).collect(), columns: 2, panel_size: LARGE }
}
