//! What the tables show, in sentences.

use super::baseline;
use super::claims::{ENOUGH_PAIRS, Scope};
use super::grid::{three_digits, with_interval};
use super::readings;
use super::rows::{BaselineRow, Step, TimeRow};
use super::stats::{geometric_mean, is_within_factor_two, least, median};
use super::study_rows::{Predicted, ReadingRow};
use super::tables::{PAPER, Tables};
use super::validation;
use crate::lookalike;
use crate::measure::readings::AS_BUILT;
use crate::runs::Algorithm;

/// Some tables, and those of resamples of their runs.
#[derive(Clone, Copy)]
pub struct Measured<'a>(pub &'a Tables, pub &'a [Tables]);

impl Measured<'_> {
    /// A figure with its interval.
    fn shown(
        self,
        format: fn(f64) -> String,
        of: impl Fn(&Tables) -> Option<f64>,
    ) -> Option<String> {
        Some(format(of(self.0)?) + &with_interval(&Vec::from_iter(self.1.iter().filter_map(of))))
    }

    /// The cells in which CPSJoin is ahead, and the median of the `ratios` of MinHash's time to its.
    fn against(self, ratios: impl Fn(&Tables) -> Vec<f64>) -> Option<(String, String)> {
        let ahead =
            |it: &Tables| Some(ratios(it).iter().filter(|&&ratio| ratio > 1.0).count() as f64);
        let cells = format!("{} of {} cells", self.shown(count, ahead)?, ratios(self.0).len());
        Some((cells, self.shown(three_digits, |it| median(&ratios(it)))?))
    }
}

fn count(value: f64) -> String {
    value.to_string()
}

fn ratios(tables: &Tables, wanted: impl Fn(&str) -> bool) -> Vec<f64> {
    let own = tables.minhash_over_cpsjoin().filter(|(row, _)| wanted(&row.dataset));
    own.map(|(_, ratio)| ratio).collect()
}

/// CPSJoin against both MinHash joins: on the paper's data sets, and on the others.
pub fn rankings(measured: Measured) -> impl Iterator<Item = String> {
    Scope::ALL.into_iter().filter_map(move |scope| {
        let (kernels, has) = (measured.0.kernels()?.name(), |name: &str| scope.has(name));
        let printed = measured.against(|it| ratios(it, has)).map(|(cells, median)| {
            format!(
                "MinHash as printed in {cells} (MinHash takes {median} times as long in the median)"
            )
        });
        let stored = measured.against(|it| ratios(&it.with_stored_minhash(), has));
        let stored =
            stored.map(|(cells, median)| format!("our stored MinHash in {cells} ({median})"));
        let both = Vec::from_iter(printed.into_iter().chain(stored)).join(", and ");
        let is_same = |name: &str| has(name) && measured.0.has_run(name);
        let papers = Measured(&PAPER, &[]).against(|it| ratios(it, is_same));
        let papers =
            papers.map(|(cells, median)| format!(" The paper has {cells} ({median}) on them."));
        (!both.is_empty()).then(|| {
            let (sets, papers) = (scope.name(), papers.unwrap_or_default());
            format!("On {sets} and the {kernels} kernels, CPSJoin beats {both}.{papers}")
        })
    })
}

/// For each data set that the paper has too.
fn speedups(tables: &Tables) -> impl Iterator<Item = String> {
    tables.table2.chunk_by(|a, b| a.dataset == b.dataset).filter_map(|rows| {
        let own = rows.iter().filter(|row| row.algorithm == Algorithm::CPSJOIN);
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
    rankings(Measured(tables, &[])).chain(predictions(tables)).chain(speedups(tables)).collect()
}

/// How often the look-alikes give the paper's winner, and its speedup.
pub fn predictions(tables: &Tables) -> Option<String> {
    let (mut cells, mut winners, mut speedups) = (0, 0, 0);
    let is_compared = |row: &&TimeRow| {
        lookalike::is_lookalike(&row.dataset)
            && row.paper_join_seconds.is_some()
            && row.algorithm != Algorithm::MINHASH
    };
    for cell in
        tables.table2.chunk_by(|a, b| (&a.dataset, a.threshold) == (&b.dataset, b.threshold))
    {
        let rows = Vec::from_iter(cell.iter().filter(is_compared));
        let times =
            rows.iter().filter_map(|row| row.seconds_or_forever().zip(row.paper_join_seconds));
        let Ok::<[_; 3], _>(mut times) = Vec::from_iter(times).try_into() else { continue };
        times.sort_by(|a, b| a.0.total_cmp(&b.0));
        let cpsjoin = rows.iter().find(|row| row.algorithm == Algorithm::CPSJOIN);
        let ratio = cpsjoin.and_then(|row| Some(row.speedup? / row.paper_speedup?));
        cells += 1;
        winners += usize::from(times.iter().all(|(_, papers)| times[0].1 <= *papers));
        speedups += usize::from(ratio.is_some_and(is_within_factor_two));
    }
    let kernels = tables.kernels().filter(|_| cells > 0)?.name();
    Some(format!(
        "On the {kernels} kernels the look-alikes predict the paper's winner among the three algorithms \
         in {winners} of {cells} cells, and CPSJoin's speedup within a factor of two in {speedups}."
    ))
}

/// How far look-alikes are from real data.
pub fn error_bar(tables: &Tables) -> Option<String> {
    let own = tables.validation.iter().filter(|row| row.family == lookalike::DEFAULT_FAMILY);
    let own =
        own.filter(|row| (row.algorithm, row.figure) == (Algorithm::CPSJOIN, Predicted::Speedup));
    let [range, near] = validation::spread(&Vec::from_iter(own.filter_map(|row| row.ratio)))?;
    Some(format!(
        "Where this program runs on both, CPSJoin's speedup on a look-alike is {range} times that on its \
         real original, and within a factor of two in {near} cells. That is the error bar for the data \
         alone: the paper also had another program and machine."
    ))
}

/// How near the best reading of the paper comes to its times, and the one of Table 2.
pub fn nearest_reading(measured: Measured) -> Option<String> {
    let within = |names: [&str; 2]| {
        let own = |it: &Tables| it.readings.iter().find(|row| row.names() == names).cloned();
        let near = measured.shown(count, |it| Some(own(it)?.within_factor_two as f64))?;
        Some(format!("{near} of {}", own(measured.0)?.times))
    };
    let best = readings::best(&measured.0.readings)?;
    let ReadingRow { cpsjoin, minhash, kernels, cpsjoin_ahead, cells, .. } = best;
    let which = if best.is_chosen {
        "that the data sets of the main run chose"
    } else {
        "that comes nearest"
    };
    Some(format!(
        "The reading of the paper {which} is CPSJoin as `{cpsjoin}` and MinHash as `{minhash}`. On the {} \
         kernels it has {} times within a factor of two of the paper's after one factor for the machine, \
         and CPSJoin is ahead in {cpsjoin_ahead} of {cells} cells. The reading of Table 2 has {}.",
        kernels.name(),
        within(best.names())?,
        within(AS_BUILT)?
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
