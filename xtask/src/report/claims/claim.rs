//! A claim, and what the tables say of it.

use crate::report::tables::Tables;

pub struct Claim {
    pub text: &'static str,
    /// What must be true of the data.
    pub test: &'static str,
    /// Whether it depends on time, or on an estimate of time, and so on the kernels.
    pub(super) timed: bool,
    pub(super) subject: Subject,
    /// `None` if the tables lack what it needs.
    pub(super) decide: fn(&Tables) -> Option<Finding>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    /// CPSJoin or AllPairs.
    Joins,
    /// MinHash as printed. The claim has a second figure for our stronger one.
    Minhash,
    /// A program that the paper ran but does not describe. Ours cannot decide a claim about it.
    OtherProgram,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub holds: bool,
    pub figure: String,
    /// The number that `figure` starts with, if it should come with an interval.
    pub(super) value: Option<f64>,
}

impl Finding {
    pub(super) fn new(holds: bool, figure: String) -> Self {
        Self { holds, figure, value: None }
    }

    /// Counts the cases that pass, and holds if `enough(passed, all)`.
    pub(super) fn count(
        cases: impl IntoIterator<Item = bool>,
        noun: &str,
        enough: fn(usize, usize) -> bool,
    ) -> Option<Self> {
        let (passed, all) = cases
            .into_iter()
            .fold((0, 0), |(passed, all), pass| (passed + usize::from(pass), all + 1));
        (all > 0).then(|| Self {
            holds: enough(passed, all),
            figure: format!("{passed} of {all} {noun}"),
            value: Some(passed as f64),
        })
    }

    pub(super) fn most(cases: impl IntoIterator<Item = bool>, noun: &str) -> Option<Self> {
        Self::count(cases, noun, |passed, all| 2 * passed > all)
    }

    pub(super) fn every(cases: impl IntoIterator<Item = bool>, noun: &str) -> Option<Self> {
        Self::count(cases, noun, |passed, all| passed == all)
    }

    pub(super) fn median(
        values: impl IntoIterator<Item = f64>,
        holds: fn(f64) -> bool,
    ) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        let median = crate::report::stats::median(&values)?;
        let (cells, ending) = (values.len(), if values.len() == 1 { "" } else { "s" });
        let figure =
            format!("{} over {cells} cell{ending}", crate::report::grid::three_digits(median));
        Some(Self { holds: holds(median), figure, value: Some(median) })
    }

    pub fn word(&self) -> &'static str {
        if self.holds { "holds" } else { "differs" }
    }
}
