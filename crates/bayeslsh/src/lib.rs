//! BayesLSH-lite, by Satuluri and Parthasarathy: it drops a candidate once its minhashes make a
//! match improbable, and verifies the others exactly.
//!
//! Candidates come from any [`CandidateSource`]: this crate's [`Bands`], or AllPairs.
//!
//! ```
//! use bayeslsh::{Bands, BayesLsh};
//! use bruteforce_verify::{Kernels, Seed, SetSpace};
//! use token_sets::{Collection, Join, Predicate, Records};
//!
//! let records: Records = [[1, 2, 3, 4], [1, 2, 3, 4], [6, 7, 8, 9]].into_iter().collect();
//! let sets = Collection::new(&records);
//! let space = SetSpace::new(&sets, Predicate::jaccard("0.5".parse()?), Kernels::tuned()?);
//!
//! let join = BayesLsh::prepare(&space, Bands::prepare(&space, Seed(1))?, Seed(2))?;
//! let mut pairs = Vec::new();
//! join.run(0, &mut pairs)?;
//! assert_eq!(pairs.len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bands;
mod pruning;

use bruteforce_verify::{Space, Verify};
use sketches::{Seed, Shape};
use token_sets::{Batches, CandidateSource, Counters, InvalidParameter, Join, Sink, Stopped};

pub use bands::Bands;
use pruning::{HASHES, Pruning, Signature};

/// A prepared BayesLSH-lite join. It reports a pair at most once, and every repetition is the
/// same: for more recall, prepare again with another seed.
pub struct BayesLsh<'a, S, C> {
    space: &'a S,
    source: C,
    signatures: Vec<Signature>,
    pruning: Pruning,
}

impl<'a, S: Space, C: CandidateSource> BayesLsh<'a, S, C> {
    /// Hashes the records for pruning. `seed` must not be the one that `source` hashed with.
    pub fn prepare(space: &'a S, source: C, seed: Seed) -> Result<Self, InvalidParameter> {
        let embedding = space.embed(Shape::new(HASHES, 0)?, seed);
        let signature = |id: token_sets::SetId| {
            std::array::from_fn(|position| embedding.column(position)[id.index()])
        };
        let signatures = space.sides().ids().map(signature).collect();
        Ok(Self { space, source, signatures, pruning: Pruning::new(space.collision_probability()) })
    }
}

impl<S: Space, C: CandidateSource> Join for BayesLsh<'_, S, C> {
    fn run(&self, _repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        let (mut batches, mut verifier) = (Batches::new(sink), self.space.verifier());
        self.source.for_each(&mut batches, |batches, probe, candidates| {
            batches.worked(1 + candidates.len() as u64, None)?;
            let signature = &self.signatures[probe.index()];
            candidates
                .retain(|other| self.pruning.keeps(signature, &self.signatures[other.index()]));
            batches.counters.candidates += candidates.len() as u64;
            verifier.retain(probe, candidates);
            batches.report_matches(probe, candidates)
        })?;
        batches.finish()
    }
}
