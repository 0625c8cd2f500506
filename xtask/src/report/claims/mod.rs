//! The paper's claims, each with a test that a folder's tables decide.

mod experiments;
mod theory;
mod times;

use std::fmt;

use super::tables::{PAPER, Tables};
use crate::runs::KernelSet;

pub struct Claim {
    pub text: &'static str,
    /// What must be true of the data.
    pub test: &'static str,
    /// Whether it depends on time, and so on the kernels.
    timed: bool,
    /// `None` if the tables lack what it needs.
    decide: fn(&Tables) -> Option<Finding>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub holds: bool,
    pub figure: String,
}

impl Finding {
    /// Counts the cases that pass, and holds if `enough(passed, all)`.
    fn count(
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
        })
    }

    fn most(cases: impl IntoIterator<Item = bool>, noun: &str) -> Option<Self> {
        Self::count(cases, noun, |passed, all| 2 * passed > all)
    }

    fn every(cases: impl IntoIterator<Item = bool>, noun: &str) -> Option<Self> {
        Self::count(cases, noun, |passed, all| passed == all)
    }

    fn median(values: impl IntoIterator<Item = f64>, holds: fn(f64) -> bool) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        let median = super::stats::median(&values)?;
        let (cells, ending) = (values.len(), if values.len() == 1 { "" } else { "s" });
        let figure = format!("{} over {cells} cell{ending}", super::grid::three_digits(median));
        Some(Self { holds: holds(median), figure })
    }

    pub fn word(&self) -> &'static str {
        if self.holds { "holds" } else { "differs" }
    }
}

pub struct Verdict {
    pub claim: &'static Claim,
    /// What decides it, and on which kernels if that matters.
    pub finding: Option<(Finding, Option<KernelSet>)>,
    /// Where the plain kernels decide: the tuned figure.
    pub tuned: Option<Finding>,
    /// The same test on the paper's tables.
    pub paper: Option<Finding>,
}

impl Verdict {
    pub fn word(&self) -> &'static str {
        self.finding.as_ref().map_or("not run", |(finding, _)| finding.word())
    }

    /// Our figure, with the kernels that gave it.
    pub fn figure(&self) -> String {
        let Some((finding, kernels)) = &self.finding else { return String::new() };
        let mut text = finding.figure.clone();
        text.extend(kernels.map(|kernels| format!(", on the {} kernels", kernels.name())));
        text.extend(
            self.tuned.iter().map(|tuned| format!(" (tuned: {}; {})", tuned.figure, tuned.word())),
        );
        text
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:8} {}", self.word(), self.claim.text)?;
        if self.finding.is_some() {
            write!(f, ": {}", self.figure())?;
        }
        self.paper.iter().try_for_each(|paper| write!(f, "; in the paper: {}", paper.figure))?;
        write!(f, "\n{:8} (It holds if {}.)", "", self.claim.test)
    }
}

/// A verdict on time rests on the plain kernels where they can give one, as they are the paper's.
pub fn judge(main: &Tables, plain: &Tables) -> Vec<Verdict> {
    // The data sets are the same whatever the kernels.
    let plain = Tables { table1: [&plain.table1[..], &main.table1].concat(), ..plain.clone() };
    let verdict = |claim: &'static Claim| {
        let (on_main, on_plain) = ((claim.decide)(main), (claim.decide)(&plain));
        let main_kernels = main.kernels();
        let (finding, tuned) = match (claim.timed, on_plain) {
            (true, Some(on_plain)) => (Some((on_plain, Some(KernelSet::Plain))), on_main),
            (true, None) => (on_main.map(|finding| (finding, main_kernels)), None),
            (false, on_plain) => (on_main.or(on_plain).map(|finding| (finding, None)), None),
        };
        Verdict { claim, finding, tuned, paper: (claim.decide)(&PAPER) }
    };
    [times::CLAIMS, experiments::CLAIMS, theory::CLAIMS]
        .into_iter()
        .flatten()
        .map(verdict)
        .collect()
}

pub fn tally(verdicts: &[Verdict]) -> String {
    let count = |word| verdicts.iter().filter(|verdict| verdict.word() == word).count();
    format!(
        "Of {} claims: {} hold, {} differ, {} not run.",
        verdicts.len(),
        count("holds"),
        count("differs"),
        count("not run")
    )
}

#[cfg(test)]
mod tests;
