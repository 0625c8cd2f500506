//! From findings to verdicts: which kernels decide a claim, and whether the runs agree on it.

use std::fmt;

use super::{Claim, Finding, experiments, theory, times};
use crate::report::tables::{PAPER, Tables};
use crate::runs::KernelSet;

const TOO_CLOSE: &str = "too close to call";

/// Every verdict that there is.
pub const WORDS: [&str; 4] = ["holds", "differs", TOO_CLOSE, "not run"];

pub struct Verdict {
    pub claim: &'static Claim,
    /// What decides it, and on which kernels if that matters.
    pub finding: Option<(Finding, Option<KernelSet>)>,
    /// Where the plain kernels decide: the tuned figure.
    pub tuned: Option<Finding>,
    /// For a claim about MinHash: the figure with our stronger one.
    pub stored: Option<Finding>,
    /// The same test on the paper's tables.
    pub paper: Option<Finding>,
    /// How many resamples of the runs gave the same verdict, and how many there were.
    agreement: (usize, usize),
}

impl Verdict {
    pub fn word(&self) -> &'static str {
        let (agreeing, resamples) = self.agreement;
        match &self.finding {
            None => "not run",
            Some(_) if 10 * agreeing < 9 * resamples => TOO_CLOSE,
            Some((finding, _)) => finding.word(),
        }
    }

    /// The figure that decides it, and those that must stand next to it.
    pub fn brief(&self) -> String {
        self.with_asides(self.finding.as_ref().map(|(finding, _)| finding.figure.clone()))
    }

    /// [`Self::brief`], with the kernels that gave it and the figure on the others.
    pub fn figure(&self) -> String {
        self.with_asides(self.finding.as_ref().map(|(finding, kernels)| {
            let mut text = finding.figure.clone();
            text.extend(kernels.map(|kernels| format!(", on the {} kernels", kernels.name())));
            let tuned = self.tuned.iter();
            text.extend(tuned.map(|tuned| format!(" (tuned: {}; {})", tuned.figure, tuned.word())));
            text
        }))
    }

    fn with_asides(&self, figure: Option<String>) -> String {
        let (agreeing, resamples) = self.agreement;
        let close =
            self.finding.as_ref().filter(|_| self.word() == TOO_CLOSE).map(|(finding, _)| {
                let holding = if finding.holds { agreeing } else { resamples - agreeing };
                format!("it holds in {holding} of {resamples} resamples")
            });
        let stored =
            self.stored.iter().map(|found| format!("with our stored MinHash: {}", found.figure));
        Vec::from_iter(figure.into_iter().chain(close).chain(stored)).join("; ")
    }

    /// Counts one resample of the stored runs.
    pub fn confront(&mut self, main: &Tables, plain: &Tables) {
        let holds = |finding: &(Finding, _)| finding.0.holds;
        let again = decide(self.claim, main, plain).0;
        self.agreement.0 +=
            usize::from(again.as_ref().map(holds) == self.finding.as_ref().map(holds));
        self.agreement.1 += 1;
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gap = if self.word() == TOO_CLOSE { ":" } else { "" };
        write!(f, "{:8}{gap} {}", self.word(), self.claim.text)?;
        if !self.figure().is_empty() {
            write!(f, ": {}", self.figure())?;
        }
        self.paper.iter().try_for_each(|paper| write!(f, "; in the paper: {}", paper.figure))?;
        write!(f, "\n{:8} (It holds if {}.)", "", self.claim.test)
    }
}

/// The finding that counts, and the tuned one where that is another. A verdict on time rests on
/// the plain kernels where they can give one, as they are the paper's.
fn decide(
    claim: &Claim,
    main: &Tables,
    plain: &Tables,
) -> (Option<(Finding, Option<KernelSet>)>, Option<Finding>) {
    let on_main = (claim.decide)(main);
    match (claim.timed, (claim.decide)(plain)) {
        (true, Some(on_plain)) => (Some((on_plain, Some(KernelSet::Plain))), on_main),
        (true, None) => (on_main.map(|finding| (finding, main.kernels())), None),
        (false, on_plain) => (on_main.or(on_plain).map(|finding| (finding, None)), None),
    }
}

pub fn judge(main: &Tables, plain: &Tables) -> Vec<Verdict> {
    let with_stored = [main, plain].map(Tables::with_stored_minhash);
    let on_one_cpu = Tables { other_cpu: Vec::new(), ..plain.clone() };
    let verdict = |claim: &'static Claim| {
        let (mut finding, tuned) = decide(claim, main, plain);
        if let Some((found, _)) = &mut finding
            && (claim.decide)(plain) != (claim.decide)(&on_one_cpu)
        {
            found.figure += " (with speedups from another CPU)";
        }
        let stored = match finding {
            _ if !claim.about_minhash => None,
            Some((_, Some(kernels))) => {
                (claim.decide)(&with_stored[usize::from(kernels == KernelSet::Plain)])
            }
            _ => decide(claim, &with_stored[0], &with_stored[1]).0.map(|(finding, _)| finding),
        };
        Verdict { claim, finding, tuned, stored, paper: (claim.decide)(&PAPER), agreement: (0, 0) }
    };
    let claims = [times::CLAIMS, experiments::CLAIMS, theory::CLAIMS];
    claims.into_iter().flatten().map(verdict).collect()
}

pub fn tally(verdicts: &[Verdict]) -> String {
    let [hold, differ, close, not_run] =
        WORDS.map(|word| verdicts.iter().filter(|verdict| verdict.word() == word).count());
    let all = verdicts.len();
    format!(
        "Of {all} claims: {hold} hold, {differ} differ, {close} {TOO_CLOSE}, {not_run} not run."
    )
}
