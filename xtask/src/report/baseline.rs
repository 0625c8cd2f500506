//! The study of the baseline: MinHash's time over CPSJoin's, as one choice after another is added.

use super::outcome::Outcome;
use super::rows::{BaselineRow, Step};
use super::stats::{self, tidy};
use super::tables::PAPER;
use super::time_rows::time_row;
use crate::runs::Algorithm;

impl Step {
    /// Each of MinHash's steps adds one choice to the step before it.
    pub const ALL: [Self; 6] = [
        Self::StoredArrays,
        Self::OneMap,
        Self::FreshFunctions,
        Self::SearchTimed,
        Self::BucketLists,
        Self::CpsjoinSingle,
    ];

    /// What is run, and whether its search for k is charged.
    fn measured_by(self) -> (Algorithm, bool) {
        match self {
            Self::StoredArrays => (Algorithm::MINHASH, false),
            Self::OneMap => (Algorithm::MINHASH_MAP, false),
            Self::FreshFunctions => (Algorithm::MINHASH_PRINTED, false),
            Self::SearchTimed => (Algorithm::MINHASH_PRINTED, true),
            Self::BucketLists => (Algorithm::MINHASH_LISTS, true),
            Self::CpsjoinSingle => (Algorithm::CPSJOIN_SINGLE, false),
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::StoredArrays => "Stored",
            Self::OneMap => "One map",
            Self::FreshFunctions => "Fresh",
            Self::SearchTimed => "Search",
            Self::BucketLists => "Lists",
            Self::CpsjoinSingle => "CP1†",
        }
    }
}

/// What the steps' titles mean.
pub const KEY: &str = "Stored is `minhash`: stored hash values, split in arrays. Each next step adds \
    a choice: one hash map; fresh hash functions, which makes `minhash-printed`; the search for k \
    on the clock; a growing list for each bucket. CP1† is `cpsjoin-single`, which is not the paper's.";

/// One step's time over CPSJoin's, in each cell that has both.
pub fn ratios<'a>(rows: impl IntoIterator<Item = &'a BaselineRow>, step: Step) -> Vec<f64> {
    rows.into_iter().filter(|row| row.step == step).filter_map(|row| row.ratio).collect()
}

/// A sentence on the rows that have no ratio because their join failed.
pub fn failures(rows: &[BaselineRow]) -> Option<String> {
    let failed = rows.iter().filter(|row| row.status.is_failure()).count();
    (failed > 0).then(|| {
        format!(" Not counted, as they timed out or stalled: {failed} of the study's figures.")
    })
}

pub fn rows(cells: &[Outcome]) -> Vec<BaselineRow> {
    let same_cell = |a: &Outcome, b: &Outcome| {
        (&a.cell.dataset, a.cell.threshold) == (&b.cell.dataset, b.cell.threshold)
    };
    let steps = cells.chunk_by(same_cell).flat_map(|cells| Step::ALL.map(|step| row(cells, step)));
    steps.flatten().collect()
}

fn row(cells: &[Outcome], step: Step) -> Option<BaselineRow> {
    let of = |algorithm| cells.iter().find(|outcome| outcome.cell.method.algorithm() == algorithm);
    let (algorithm, is_charged) = step.measured_by();
    let (outcome, cpsjoin) = (of(algorithm)?, of(Algorithm::CPSJOIN));
    let (times, cpsjoin_seconds) = (time_row(outcome), cpsjoin.and_then(Outcome::join_seconds));
    let search = stats::mean(&outcome.each(|run| run.k_search_seconds)).map(tidy);
    let charged = search.filter(|_| is_charged).unwrap_or(0.0);
    let seconds = times.join_seconds.map(|join| tidy(join + charged));
    let ratio = |own: Option<f64>, other: Option<f64>| Some(tidy(own? / other?));
    let paper = |algorithm| PAPER.seconds(&times.dataset, times.threshold, algorithm);
    Some(BaselineRow {
        threshold: times.threshold,
        step,
        algorithm,
        kernels: outcome.cell.kernels,
        status: times.status,
        seconds,
        cpsjoin_seconds,
        ratio: ratio(seconds, cpsjoin_seconds)
            .filter(|ratio| ratio.is_finite() && times.true_pairs != Some(0)),
        paper_ratio: ratio(paper(Algorithm::MINHASH), paper(Algorithm::CPSJOIN)),
        k_search_seconds: search,
        k: times.k,
        repetitions: times.repetitions,
        recall: times.recall,
        true_pairs: times.true_pairs,
        pre_candidates: times.pre_candidates,
        candidates: times.candidates,
        dataset: times.dataset,
    })
}
