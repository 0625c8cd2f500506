//! The full scan, against what its two kernels can do with their data in the nearest cache.

use anyhow::Result;
use bitmap_join::{BitmapJoin, Estimate, Strategy};
use bruteforce_verify::SetSpace;
use cpu_kernels::{Backend, Kernels, budgeted};
use token_sets::{Join, Pair, Predicate, Sink, Stopped};

use super::contender::Measurement;
use super::{Bench, shown};
use crate::measure::Stopwatch;
use crate::report::grid::Grid;

const ROUNDS: u64 = 1 << 18;

struct Count(u64);

impl Sink for Count {
    fn accept(&mut self, pairs: &[Pair]) -> Result<(), Stopped> {
        self.0 += pairs.len() as u64;
        Ok(())
    }
}

/// The most that `work` counts in a nanosecond, in any of `runs`.
fn rate(runs: u32, mut work: impl FnMut() -> Result<u64>) -> Result<f64> {
    (0..runs).try_fold(0f64, |best, _| {
        let start = Stopwatch::start();
        Ok(best.max(work()? as f64 / start.seconds() / 1e9))
    })
}

/// On the workloads for which the scan is the best bitmap join.
pub fn run(bench: &mut Bench) -> Result<Grid> {
    let backend = Backend::detect()?;
    let title = format!("Pairs of bitmaps compared in a nanosecond, on {}", backend.name());
    let mut grid = Grid::new(&title, &["Data set", "λ", "Bits", "Full scan"]);
    grid.add_group("Limit", ["by popcount", "by adding bits"]);
    grid.add_group("", ["Share of the higher"]);
    for workload in bench.workloads.clone() {
        let (sets, kernels) = (workload.load()?.sets, Kernels::Tuned(backend));
        let space = SetSpace::new(&sets, Predicate::jaccard(workload.threshold), kernels);
        let estimate = Estimate::cheapest(&bitmap_join::estimates(&space)?, backend.prices());
        let (words, mut compared) = (estimate.layout.words, 0);
        if estimate.layout.strategy != Strategy::Scan {
            continue;
        }
        let join = BitmapJoin::prepare(&space, Some(estimate.layout))?;
        let scan = rate(bench.runs, || {
            let mut count = Count(0);
            compared = join.run(0, &mut count)?.pre_candidates;
            Measurement::checked(&workload, "scan", count.0, true).map(|_| compared)
        })?;
        let by_popcount =
            rate(bench.runs, || Ok(budgeted::bare_loop(backend, ROUNDS)))? / words as f64;
        let by_adding =
            rate(bench.runs, || Ok(sliced_join::bare_loop(kernels, ROUNDS)))? / estimate.ones();
        let checked = Measurement::checked(&workload, "scan", workload.pairs, true)?;
        bench.record(Measurement { seconds: Some(compared as f64 / scan / 1e9), ..checked });
        let mut row = workload.label();
        row.push((64 * words).into());
        row.extend([scan, by_popcount, by_adding].map(Some).map(shown));
        row.push(format!("{:.0}%", 100.0 * scan / by_popcount.max(by_adding)).into());
        grid.rows.push(row);
    }
    grid.notes.push(
        "Each is the best of its runs. The scan's time includes verifying and reporting its pairs."
            .into(),
    );
    Ok(grid)
}
