//! Claims from the paper's analysis.

use cpsjoin::Stopping;

use super::{Claim, Finding};
use crate::report::rows::{StoppingRow, TreeRow};
use crate::report::stats;
use crate::report::tables::Tables;

pub const CLAIMS: &[Claim] = &[
    Claim {
        text: "Adaptive stopping ≤ individual ≤ global, up to a constant",
        test: "node visits plus comparisons are in that order on most data sets, with the adaptive rule's halved",
        timed: false,
        decide: |tables| {
            let ordered = |rows: &[StoppingRow]| {
                let work = |rule| rows.iter().find(|row| row.rule == rule)?.work();
                let (adaptive, individual) =
                    (work(Stopping::Adaptive)?, work(Stopping::Individual)?);
                let global = work(Stopping::Global)?;
                Some(adaptive <= 2.0 * individual && individual <= global)
            };
            Finding::most(
                tables.stopping.chunk_by(|a, b| a.dataset == b.dataset).filter_map(ordered),
                "data sets",
            )
        },
    },
    Claim {
        text: "The depth is O(log n / ε)",
        test: "the greatest depth at most doubles when the sets grow tenfold, on every data set",
        timed: false,
        decide: |tables| growth(tables, |row| row.depth_max as f64, |growth| growth <= 2.0),
    },
    Claim {
        text: "Working space is linear (a conjecture)",
        test: "its peak per set grows by less than half when the sets grow tenfold, on every data set",
        timed: false,
        decide: |tables| growth(tables, |row| row.peak_ids_per_set, |growth| growth < 1.5),
    },
];

/// The greatest growth of a figure from a tenth of a data set to all of it. A tenth that is
/// brute-forced at the root has no tree to compare with, and is counted apart.
fn growth(tables: &Tables, figure: fn(&TreeRow) -> f64, holds: fn(f64) -> bool) -> Option<Finding> {
    let pairs = tables.tree.chunk_by(|a, b| a.dataset == b.dataset).filter(|rows| rows.len() == 2);
    let (trees, leaves): (Vec<_>, Vec<_>) = pairs.partition(|rows| rows[0].depth_max > 0);
    let growths: Vec<f64> = trees.iter().map(|rows| figure(&rows[1]) / figure(&rows[0])).collect();
    let worst = stats::greatest(&growths)?;
    let mut figure = format!("at most {worst:.2} times, over {} data sets", growths.len());
    if !leaves.is_empty() {
        figure += &format!(" ({} more too small for a tree)", leaves.len());
    }
    Some(Finding { holds: holds(worst), figure })
}
