//! The tables that a claim is tested on. The paper's data sets stand apart from all others, and
//! look-alikes do not count.

use super::{Claim, Finding};
use crate::lookalike;
use crate::report::tables::{PAPER, Tables};
use crate::runs::KernelSet;

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Papers,
    Others,
}

impl Scope {
    pub const ALL: [Self; 2] = [Self::Papers, Self::Others];

    pub fn has(self, dataset: &str) -> bool {
        let is_papers = PAPER.dataset(dataset).is_some();
        !lookalike::is_lookalike(dataset) && is_papers == (self == Self::Papers)
    }

    pub fn name(self) -> &'static str {
        ["the paper's data sets", "other data sets"][self as usize]
    }

    pub fn opposite(self) -> Self {
        Self::ALL[1 - self as usize]
    }
}

/// By scope: a folder's own tables, and those of its plain kernels.
pub struct Evidence([[Tables; 2]; 2]);

/// A claim's finding in one scope.
pub struct Decision {
    pub finding: Finding,
    /// Those that gave it, if that matters.
    pub kernels: Option<KernelSet>,
    /// Where the plain kernels decide: the tuned figure.
    pub tuned: Option<Finding>,
}

impl Evidence {
    pub fn new(main: &Tables, plain: &Tables) -> Self {
        let of = |scope: Scope| [main, plain].map(|it| it.of_datasets(|name| scope.has(name)));
        Self(Scope::ALL.map(of))
    }

    /// A verdict on time rests on the plain kernels where they can give one, as they are the paper's.
    pub fn decide(&self, claim: &Claim, scope: Scope) -> Option<Decision> {
        let [main, plain] = &self.0[scope as usize];
        let (on_main, on_plain) = ((claim.decide)(main), (claim.decide)(plain));
        let (finding, kernels, tuned) = match (claim.timed, on_plain) {
            (true, Some(on_plain)) => (on_plain, Some(KernelSet::Plain), on_main),
            (true, None) => (on_main?, main.kernels(), None),
            (false, on_plain) => (on_main.or(on_plain)?, None, None),
        };
        Some(Decision { finding, kernels, tuned })
    }

    /// The figure with our stronger MinHash, on the `kernels` that decided if there are any.
    pub fn with_stored_minhash(
        &self,
        claim: &Claim,
        scope: Scope,
        kernels: Option<KernelSet>,
    ) -> Option<Finding> {
        let [main, plain] = &self.0[scope as usize];
        let of = |tables: &Tables| (claim.decide)(&tables.with_stored_minhash());
        match kernels {
            Some(KernelSet::Plain) => of(plain),
            Some(KernelSet::Tuned) => of(main),
            None => of(plain).or_else(|| of(main)),
        }
    }

    /// Whether the plain figure takes speedups from another machine.
    pub fn needs_other_cpu(&self, claim: &Claim, scope: Scope) -> bool {
        let [_, plain] = &self.0[scope as usize];
        (claim.decide)(plain) != (claim.decide)(&Tables { other_cpu: Vec::new(), ..plain.clone() })
    }

    /// The paper's own tables, for those of its data sets that were run here.
    pub fn papers_part(&self) -> Tables {
        PAPER.of_datasets(|name| self.0[Scope::Papers as usize].iter().any(|it| it.has_run(name)))
    }
}
