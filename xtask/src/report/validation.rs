//! How well look-alikes predict real data that is at hand: the error bar of the other predictions.

use super::grid::{Entry, Grid};
use super::rows::TimeRow;
use super::stats::{self, distinct, tidy};
use super::study_rows::{Predicted, ValidationRow};
use super::tables::find;
use crate::data::Summary;
use crate::lookalike::{self, VALIDATED_FAMILIES};
use crate::runs::Algorithm;

impl Predicted {
    const ALL: [(Self, &str); 3] = [
        (Self::PreCandidates, "pre-candidates"),
        (Self::Candidates, "candidates"),
        (Self::Speedup, "speedup"),
    ];

    fn of(self, row: &TimeRow) -> Option<f64> {
        match self {
            Self::PreCandidates => row.pre_candidates.map(|count| count.0),
            Self::Candidates => row.candidates.map(|count| count.0),
            Self::Speedup => row.speedup,
        }
        .filter(|&figure| figure > 0.0)
    }
}

pub fn rows(datasets: &[Summary], times: &[TimeRow]) -> Vec<ValidationRow> {
    let is_real = |row: &&TimeRow| !lookalike::is_lookalike(&row.dataset);
    let reals = || times.iter().filter(is_real).filter(|row| row.algorithm != Algorithm::ALLPAIRS);
    let mut rows = Vec::new();
    for real in reals() {
        for (figure, _) in Predicted::ALL {
            let Some(own) = figure.of(real) else { continue };
            // A speedup is the inverse of a time.
            let per_set = |row: &TimeRow| {
                let sets = datasets.iter().find(|it| it.name == row.dataset)?.sets as f64;
                let value = figure.of(row)?;
                Some(if figure == Predicted::Speedup {
                    sets / row.join_seconds?
                } else {
                    value / sets
                })
            };
            let others = reals().filter(|other| {
                (other.threshold, other.algorithm) == (real.threshold, real.algorithm)
                    && other.dataset != real.dataset
            });
            let usual = stats::geometric_mean(&Vec::from_iter(others.filter_map(per_set)));
            rows.extend(VALIDATED_FAMILIES.map(|family| {
                let lookalike = lookalike::name_with_family(&real.dataset, family);
                let twin = find(times, &lookalike, real.threshold, real.algorithm);
                ValidationRow {
                    dataset: real.dataset.clone(),
                    lookalike,
                    family,
                    threshold: real.threshold,
                    algorithm: real.algorithm,
                    figure,
                    real: own,
                    ratio: twin.and_then(|twin| figure.of(twin)).map(|it| tidy(it / own)),
                    rule_ratio: usual.zip(per_set(real)).map(|(usual, own)| tidy(usual / own)),
                }
            }));
        }
    }
    rows
}

/// The range of some ratios, and how many of them are within a factor of two.
pub fn spread(ratios: &[f64]) -> Option<[String; 2]> {
    let (least, greatest) = (stats::least(ratios)?, stats::greatest(ratios)?);
    let near = ratios.iter().filter(|&&ratio| stats::is_within_factor_two(ratio)).count();
    Some([format!("{least:.2} to {greatest:.2}"), format!("{near} of {}", ratios.len())])
}

pub fn views(rows: &[ValidationRow]) -> Vec<Grid> {
    let algorithms = distinct(rows.iter().map(|row| row.algorithm));
    let columns =
        || algorithms.iter().flat_map(|&algorithm| Predicted::ALL.map(|it| (algorithm, it)));
    let mut summary = Grid::new("Prediction over real", &["Algorithm", "Figure"]);
    let families = VALIDATED_FAMILIES.map(|family| format!("Families of {family}"));
    for group in families.iter().map(String::as_str).chain(["The rule"]) {
        summary.add_group(group, ["range", "within 2"]);
    }
    for (algorithm, (figure, name)) in columns() {
        let of = |family, ratio: fn(&ValidationRow) -> Option<f64>| {
            let own = rows
                .iter()
                .filter(|it| (it.algorithm, it.figure, it.family) == (algorithm, figure, family));
            spread(&Vec::from_iter(own.filter_map(ratio))).unwrap_or_default()
        };
        let spreads = VALIDATED_FAMILIES.map(|family| of(family, |row| row.ratio)).into_iter();
        let spreads = spreads.chain([of(VALIDATED_FAMILIES[0], |row| row.rule_ratio)]).flatten();
        let names = [algorithm.initials(), name].map(Entry::from);
        summary.rows.push(names.into_iter().chain(spreads.map(Entry::from)).collect());
    }
    summary.notes.push(
        "The rule gives each set the pre-candidates, the candidates and the time that a set has on the \
         other real data sets, in geometric mean."
            .into(),
    );
    let mut cells = Grid::new("Look-alike over real", &["Look-alike", "λ"]);
    for algorithm in &algorithms {
        cells.add_group(algorithm.initials(), Predicted::ALL.map(|(_, name)| name));
    }
    for cell @ (name, threshold) in distinct(rows.iter().map(|it| (&it.lookalike, it.threshold))) {
        let own = || rows.iter().filter(|it| (&it.lookalike, it.threshold) == cell);
        let ratios = columns().map(|(algorithm, (figure, _))| {
            let row = own().find(|it| (it.algorithm, it.figure) == (algorithm, figure));
            row.and_then(|it| it.ratio).map(|it| format!("{it:.2}")).unwrap_or_default().into()
        });
        cells.rows.push([name.into(), threshold.into()].into_iter().chain(ratios).collect());
    }
    vec![summary, cells]
}
