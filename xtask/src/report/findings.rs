//! What the tables show, in sentences.

use super::baseline::{self, Step};
use super::claims::ENOUGH_PAIRS;
use super::grid::three_digits;
use super::rows::BaselineRow;
use super::stats::{geometric_mean, least, median};
use super::tables::{PAPER, Tables};
use crate::runs::Algorithm;

/// The number of `ratios` above 1, and their median.
fn summary(ratios: &[f64]) -> Option<(String, String)> {
    let ahead = ratios.iter().filter(|&&ratio| ratio > 1.0).count();
    Some((format!("{ahead} of {} cells", ratios.len()), three_digits(median(ratios)?)))
}

fn against_minhash(tables: &Tables) -> Option<(String, String)> {
    summary(&Vec::from_iter(tables.minhash_over_cpsjoin().map(|(_, ratio)| ratio)))
}

/// CPSJoin against both MinHash joins. The paper's figure is that of its whole table.
pub fn ranking(tables: &Tables) -> Option<String> {
    let kernels = tables.kernels()?.name();
    let printed = against_minhash(tables).map(|(cells, median)| {
        format!(
            "MinHash as printed in {cells} (MinHash takes {median} times as long in the median)"
        )
    });
    let stored = against_minhash(&tables.with_stored_minhash())
        .map(|(cells, median)| format!("our stored MinHash in {cells} ({median})"));
    let both = Vec::from_iter(printed.into_iter().chain(stored)).join(", and ");
    (!both.is_empty()).then(|| format!("On the {kernels} kernels CPSJoin beats {both}."))
}

pub fn papers_ranking() -> String {
    let (cells, median) = against_minhash(&PAPER).expect("the paper has Table 2");
    format!("In the paper it beats MinHash in {cells} ({median}).")
}

/// For each data set that the paper has too.
fn speedups(tables: &Tables) -> impl Iterator<Item = String> {
    tables.table2.chunk_by(|a, b| a.dataset == b.dataset).filter_map(|rows| {
        let own = rows.iter().filter(|row| row.algorithm == Algorithm::Cpsjoin);
        let (ours, papers): (Vec<_>, Vec<_>) =
            own.filter_map(|row| row.speedup.zip(row.paper_speedup)).unzip();
        let [ours, papers] = [median(&ours)?, median(&papers)?].map(three_digits);
        let name = &rows[0].dataset;
        Some(format!(
            "On {name} its median speedup over AllPairs is {ours}; the paper's is {papers}."
        ))
    })
}

pub fn of_table2(tables: &Tables) -> Vec<String> {
    let ranking = ranking(tables).into_iter().flat_map(|ours| [ours, papers_ranking()]);
    ranking.chain(speedups(tables)).collect()
}

/// How far the last step of the baseline study gets.
pub fn simplest_minhash(rows: &[BaselineRow]) -> Option<String> {
    let (cells, median) = summary(&baseline::ratios(rows, Step::BucketLists))?;
    Some(format!(
        "When MinHash also pays for its search for k and keeps a list for each bucket, CPSJoin \
         beats it in {cells} ({median}) on the {} kernels.",
        rows[0].kernels.name()
    ))
}

/// CPSJoin on one position against our stronger MinHash.
pub fn single(rows: &[BaselineRow]) -> Option<String> {
    let gain = |cell: &[BaselineRow]| {
        let seconds = |step| cell.iter().find(|row| row.step == step)?.seconds;
        let gain = seconds(Step::StoredArrays)? / seconds(Step::CpsjoinSingle)?;
        (cell[0].true_pairs >= Some(ENOUGH_PAIRS)).then_some(gain)
    };
    let gains = Vec::from_iter(rows.chunk_by(BaselineRow::same_cell).filter_map(gain));
    let [mean, worst] = [geometric_mean(&gains)?, least(&gains)?].map(three_digits);
    Some(
        format!(
            "CPSJoin on one position, which is not the paper's, is {mean} times as fast as our stored \
         MinHash in geometric mean and {worst} times at worst, over the {} cells with at least \
         {ENOUGH_PAIRS} pairs on the {} kernels.",
            gains.len(),
            rows[0].kernels.name()
        ) + &baseline::failures(rows).unwrap_or_default(),
    )
}
