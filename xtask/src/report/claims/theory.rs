//! Claims from the paper's analysis.

use cpsjoin::Stopping;

use super::{Claim, Finding, Subject};
use crate::report::rows::{StoppingRow, TreeRow};
use crate::report::stats;
use crate::report::tables::Tables;

pub const CLAIMS: &[Claim] = &[
    Claim {
        text: "Adaptive stopping ≤ individual ≤ global, up to a constant",
        test: "node visits plus comparisons are in that order on most data sets, with the adaptive rule's halved",
        timed: false,
        subject: Subject::Joins,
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
        test: "the greatest depth is at most ln n / ε, on a tenth of the sets and on all",
        timed: false,
        subject: Subject::Joins,
        decide: |tables| {
            let share = |row: &TreeRow| Some(row.depth_max as f64 / row.depth_bound?);
            let shares = tables.tree.iter().filter_map(share).filter(|share| share.is_finite());
            let shares = Vec::from_iter(shares);
            let worst = stats::greatest(&shares)?;
            let figure = format!("at most {worst:.2} times that, over {} trees", shares.len());
            Some(Finding::new(worst <= 1.0, figure))
        },
    },
    Claim {
        text: "Working space is linear (a conjecture)",
        test: "its peak per set grows by less than half when the sets grow tenfold, on every data set",
        timed: false,
        subject: Subject::Joins,
        decide: growth_of_the_space,
    },
];

/// The greatest growth of the peak per set from a tenth of a data set to all of it. A tenth that is
/// brute-forced at the root has no tree to compare with, and is counted apart.
fn growth_of_the_space(tables: &Tables) -> Option<Finding> {
    let pairs = tables.tree.chunk_by(|a, b| a.dataset == b.dataset).filter(|rows| rows.len() == 2);
    let (trees, leaves): (Vec<_>, Vec<_>) = pairs.partition(|rows| rows[0].depth_max > 0);
    let growths: Vec<f64> =
        trees.iter().map(|rows| rows[1].peak_ids_per_set / rows[0].peak_ids_per_set).collect();
    let worst = stats::greatest(&growths)?;
    let mut figure = format!("at most {worst:.2} times, over {} data sets", growths.len());
    if !leaves.is_empty() {
        figure += &format!(" ({} more too small for a tree)", leaves.len());
    }
    Some(Finding::new(worst < 1.5, figure))
}
