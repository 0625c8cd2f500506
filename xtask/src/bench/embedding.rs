//! CPSJoin on the CGK embedding, beside the exact join by edit distance.

use std::collections::HashSet;
use std::convert::Infallible;
use std::sync::Mutex;
use std::time::Instant;

use anyhow::{Result, ensure};
use bruteforce_verify::{DistinctPairs, Space};
use cpsjoin::{CpsJoin, Params};
use cpu_kernels::Kernels;
use edit_join::{Band, Cgk, Entry, Found, Limit, Strings};
use sketches::Seed;
use token_sets::Join;

use super::contender::Measurement;
use super::workload::Workload;
use super::{Bench, shown};
use crate::data::reads;
use crate::report::chart::{Axis, Figure, Panel, Series, Stroke};
use crate::report::grid::Grid;

/// The length and the number of the strings.
const SHAPES: [(usize, usize); 3] = [(100, 20_000), (1000, 10_000), (5000, 4000)];

/// Each with what the number is divided by. At the last, the exact join compares all pairs.
const THRESHOLDS: [(&str, usize); 3] = [("0.98", 1), ("0.9", 1), ("0.8", 10)];

/// The shares of a walk that a pair is taken to agree on. Two random strings agree on a quarter.
const AGREEMENTS: [f64; 3] = [0.45, 0.6, 0.8];
const RECALLS: [f64; 2] = [0.5, 0.9];

/// A search has at least this long, and this many times as long as the exact join.
const PATIENCE: [f64; 2] = [2.0, 2.0];

type Pairs = HashSet<[u32; 2]>;

fn exact(bands: &[Band]) -> Pairs {
    let pairs = Mutex::new(Pairs::new());
    let keep = |found: &[Found]| {
        pairs.lock().expect("none panics").extend(found.iter().map(|it| it.ids));
        Ok::<_, Infallible>(())
    };
    for band in bands {
        let Ok(_) = band.run(band.cheapest(1 << 30).0, || keep);
    }
    pairs.into_inner().expect("none panics")
}

/// The seconds and the recall after each walk.
fn search(bands: &[Band], agreement: f64, truth: &Pairs, patience: f64) -> Result<Vec<(f64, f64)>> {
    let (mut found, mut curve) = (Pairs::new(), Vec::new());
    let (start, shape) = (Instant::now(), Params::FINAL.shape()?);
    while curve.last().is_none_or(|&(seconds, recall)| seconds < patience && recall < RECALLS[1]) {
        let seed = Seed(curve.len() as u64);
        for space in bands.iter().map(|&band| Cgk::new(band, agreement)) {
            let mut pairs = DistinctPairs::new(space.sides().total());
            CpsJoin::prepare(&space, &space.embed(shape, seed), Params::FINAL, seed)?
                .run(0, &mut pairs)?;
            found.extend(pairs.iter().filter_map(space.tester()).map(|it| it.ids));
        }
        curve.push((start.elapsed().as_secs_f64(), found.len() as f64 / truth.len() as f64));
    }
    ensure!(found.is_subset(truth), "the two joins disagree");
    Ok(curve)
}

fn study(bench: &mut Bench) -> Result<Grid> {
    let title = "Reads joined by edit distance, in seconds on one thread";
    let mut grid = Grid::new(title, &["Length", "Strings", "λ", "Pairs", "Exact"]);
    grid.add_group("CPSJoin on CGK, to a recall of", ["50%", "90%"]);
    grid.add_group("Its recall", ["at the end", "in the exact join's time"]);
    let (kernels, mut panels) = (Kernels::tuned()?, Vec::new());
    for ((length, count), (threshold, fewer)) in
        SHAPES.into_iter().flat_map(|shape| THRESHOLDS.map(|it| (shape, it)))
    {
        let count = count / fewer;
        let workload = Workload::unanswered(&format!("reads of {length}"), "".as_ref())?;
        let mut workload = Workload { threshold: threshold.parse()?, ..workload };
        let limit = Limit { edits: None, threshold: Some(workload.threshold) };
        let (mut texts, mut strings) =
            (reads::generate(count, length, 1.0 - workload.threshold.to_f64()), Strings::default());
        texts.sort_by_key(String::len);
        texts.iter().try_for_each(|text| strings.push(text))?;
        let start = Instant::now();
        let entries = Entry::of(&strings, Vec::from_iter((0..count as u32).map(|id| (id, id))));
        let bands = Band::all(&entries, None, limit, kernels);
        let truth = exact(&bands);
        let exact = start.elapsed().as_secs_f64();
        workload.pairs = truth.len() as u64;

        let mut curves = vec![("exact".to_owned(), vec![(exact, 1.0)])];
        for agreement in AGREEMENTS {
            let patience = PATIENCE[0].max(PATIENCE[1] * exact);
            let curve = search(&bands, agreement, &truth, patience)?;
            curves.push((format!("CGK, agreeing on {agreement}"), curve));
        }
        for (name, curve) in &curves {
            bench.measurements.extend(curve.iter().map(|&(seconds, recall)| Measurement {
                join_seconds: Some(seconds),
                recall: Some(recall),
                ..Measurement::timed_out(&workload, name)
            }));
        }
        let points = || curves[1..].iter().flat_map(|curve| &curve.1);
        let time_to = |recall| points().filter(|it| it.1 >= recall).map(|it| it.0).reduce(f64::min);
        let recall_by = |seconds| {
            Some(points().filter(|it| it.0 <= seconds).map(|it| it.1).fold(0.0, f64::max))
        };
        let figures = [
            Some(exact),
            time_to(RECALLS[0]),
            time_to(RECALLS[1]),
            recall_by(f64::MAX),
            recall_by(exact),
        ];
        let label = [length.into(), count.into(), threshold.into(), truth.len().into()];
        grid.rows.push(label.into_iter().chain(figures.map(shown)).collect());

        let x = Axis::log("Seconds", &Vec::from_iter(points().map(|it| it.0).chain([exact])));
        let series = (0..).zip(curves).map(|(look, (label, mut points))| {
            // Evenly spaced on the axis.
            points.dedup_by(|next, kept| next.0 < 1.5 * kept.0 && next.1 < RECALLS[1]);
            Series { tag: String::new(), label, look, stroke: Stroke::Solid, points }
        });
        let (title, y) =
            (format!("Length {length}, λ = {threshold}"), Axis::linear("Recall", &[0.0, 1.0]));
        panels.push(Panel { title, x, y, series: series.collect(), guide: None });
    }
    Figure { panels, columns: THRESHOLDS.len(), panel_size: (320, 240) }
        .save(&bench.out.join("embedding.svg"))?;
    grid.notes.push(format!(
        "Each figure of CPSJoin is the best of the agreements {AGREEMENTS:?}, and it stops when the true answer says so. \
         A timeout is at {} s, or {} times the exact join's if that is more.",
        PATIENCE[0], PATIENCE[1]
    ));
    Ok(grid)
}

pub fn run(bench: &mut Bench) -> Result<Grid> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| study(bench))
}
