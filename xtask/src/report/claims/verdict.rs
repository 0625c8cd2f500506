//! From findings to verdicts: which data sets decide a claim, and whether the runs agree on it.

use std::fmt;

use super::evidence::{Decision, Evidence, Scope};
use super::{Claim, Finding, Subject, exact, experiments, theory, times};
use crate::report::grid::with_interval;
use crate::report::tables::PAPER;

const TOO_CLOSE: &str = "too close to call";
const NOT_TESTABLE: &str = "not testable";

/// Every verdict that there is.
pub const WORDS: [&str; 5] = ["holds", "differs", TOO_CLOSE, NOT_TESTABLE, "not run"];

pub struct Verdict {
    pub claim: &'static Claim,
    /// The data sets that decide it, and what they show.
    scope: Scope,
    decision: Option<Decision>,
    /// What the rest show.
    apart: Option<Finding>,
    /// For a claim about MinHash: the figure with our stronger one.
    stored: Option<Finding>,
    /// The same test on the paper's tables: on the data sets that were run here, and on all.
    papers: [Option<Finding>; 2],
    /// The deciding finding in each resample of the runs.
    resamples: Vec<Option<Finding>>,
}

impl Verdict {
    pub fn word(&self) -> &'static str {
        match &self.decision {
            _ if self.claim.subject == Subject::OtherProgram => NOT_TESTABLE,
            None => "not run",
            Some(_) if self.scope == Scope::Papers && !is_fair(&self.papers[0]) => NOT_TESTABLE,
            Some(Decision { finding, .. }) => {
                let agreeing = self.resamples_where(finding.holds);
                if 10 * agreeing < 9 * self.resamples.len() { TOO_CLOSE } else { finding.word() }
            }
        }
    }

    fn resamples_where(&self, holds: bool) -> usize {
        self.resamples.iter().flatten().filter(|finding| finding.holds == holds).count()
    }

    /// What the paper's data sets show, and what the others do.
    pub fn by_scope(&self) -> [String; 2] {
        Scope::ALL.map(|scope| match &self.apart {
            _ if scope == self.scope => self.described(false),
            Some(apart) if self.decision.is_some() => format!("({})", apart.figure),
            _ => String::new(),
        })
    }

    /// The figure that decides it, with the data and the kernels that gave it, and the other figures.
    pub fn figure(&self) -> String {
        let mut parts = vec![self.described(true)];
        parts.extend(self.apart.iter().map(|apart| {
            format!("on {}: {} ({})", self.scope.opposite().name(), apart.figure, apart.word())
        }));
        parts.retain(|part| !part.is_empty());
        parts.join("; ")
    }

    pub fn papers_figure(&self) -> String {
        match self.papers.each_ref().map(|it| it.as_ref().map(|finding| &finding.figure)) {
            [Some(part), Some(all)] if part != all => {
                format!("{part} on the same data sets; {all} on all")
            }
            [_, all] => all.cloned().unwrap_or_default(),
        }
    }

    fn described(&self, in_full: bool) -> String {
        let figure = self.decision.as_ref().map(|Decision { finding, kernels, tuned }| {
            let values = Vec::from_iter(self.resamples.iter().flatten().filter_map(|it| it.value));
            let mut text = finding.figure.clone() + &with_interval(&values);
            if in_full {
                text.extend(
                    (self.scope == Scope::Others)
                        .then_some(", on other data sets than the paper's"),
                );
                text.extend(kernels.map(|kernels| format!(", on the {} kernels", kernels.name())));
                text.extend(
                    tuned.iter().map(|it| format!(" (tuned: {}; {})", it.figure, it.word())),
                );
            }
            text
        });
        let close = (self.word() == TOO_CLOSE).then(|| {
            format!(
                "it holds in {} of {} resamples",
                self.resamples_where(true),
                self.resamples.len()
            )
        });
        let stored = self.stored.iter().map(|it| format!("with our stored MinHash: {}", it.figure));
        let text = Vec::from_iter(figure.into_iter().chain(close).chain(stored)).join("; ");
        match self.claim.subject {
            Subject::OtherProgram if !text.is_empty() => format!("with our own version: {text}"),
            _ => text,
        }
    }

    /// Counts one resample of the stored runs.
    pub fn confront(&mut self, resample: &Evidence) {
        self.resamples.push(resample.decide(self.claim, self.scope).map(|it| it.finding));
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gap = if self.word().len() > 8 { ":" } else { "" };
        write!(f, "{:8}{gap} {}", self.word(), self.claim.text)?;
        for (start, text) in [(": ", self.figure()), ("; in the paper: ", self.papers_figure())] {
            if !text.is_empty() {
                write!(f, "{start}{text}")?;
            }
        }
        write!(f, "\n{:8} (It holds if {}.)", "", self.claim.test)
    }
}

/// Some of the paper's data sets cannot test a claim that fails on the paper's own figures for them.
fn is_fair(papers_part: &Option<Finding>) -> bool {
    papers_part.as_ref().is_none_or(|finding| finding.holds)
}

/// The paper's data sets decide where they can, and otherwise the others do.
pub fn judge(evidence: &Evidence) -> Vec<Verdict> {
    let papers_part = evidence.papers_part();
    let verdict = |claim: &'static Claim| {
        let papers = [&papers_part, &PAPER].map(claim.decide);
        let [own, others] = Scope::ALL.map(|scope| evidence.decide(claim, scope));
        let (scope, mut decision, apart) = match own.is_some() && is_fair(&papers[0]) {
            false if others.is_some() => (Scope::Others, others, own),
            _ => (Scope::Papers, own, others),
        };
        if let Some(decision) = decision.as_mut().filter(|_| evidence.needs_other_cpu(claim, scope))
        {
            decision.finding.figure += " (with speedups from another CPU)";
        }
        let kernels = decision.as_ref().and_then(|it| it.kernels);
        let stored = (claim.subject == Subject::Minhash)
            .then(|| evidence.with_stored_minhash(claim, scope, kernels))
            .flatten();
        let apart = apart.map(|it| it.finding);
        Verdict { claim, scope, decision, apart, stored, papers, resamples: Vec::new() }
    };
    let claims = [times::CLAIMS, experiments::CLAIMS, theory::CLAIMS, exact::CLAIMS];
    claims.into_iter().flatten().map(verdict).collect()
}

pub fn tally(verdicts: &[Verdict]) -> String {
    let [hold, differ, close, untestable, not_run] =
        WORDS.map(|word| verdicts.iter().filter(|verdict| verdict.word() == word).count());
    let rest = if not_run > 0 { format!(", {not_run} not run") } else { String::new() };
    format!(
        "Of {} claims: {hold} hold, {differ} differ, {close} {TOO_CLOSE}, {untestable} {NOT_TESTABLE}{rest}.",
        verdicts.len()
    )
}
