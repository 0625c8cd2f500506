//! CPSJoin, the Chosen Path similarity join of Christiani, Pagh and Sivertsen.
//!
//! Each repetition splits the records on random hash values until they are cheap to compare by
//! brute force. It finds a matching pair with a good probability and never reports a false one.
//! It joins any [`Space`]; `examples/angular.rs` has one for dense vectors.
//!
//! ```
//! use bruteforce_verify::{DistinctPairs, Kernels, Seed, SetSpace, Space};
//! use cpsjoin::{CpsJoin, Params};
//! use token_sets::{Collection, Join, Predicate, Records};
//!
//! let records: Records = [[1, 2, 3, 4], [2, 3, 4, 5], [6, 7, 8, 9]].into_iter().collect();
//! let sets = Collection::new(&records);
//! let space = SetSpace::new(&sets, Predicate::jaccard("0.5".parse()?), Kernels::tuned()?);
//!
//! let params = Params::default();
//! let embedding = space.embed(params.shape()?, Seed(1));
//! let join = CpsJoin::prepare(&space, &embedding, params, Seed(2))?;
//! let mut pairs = DistinctPairs::new(sets.len());
//! for repetition in 0..10 {
//!     join.run(repetition, &mut pairs)?;
//! }
//! assert_eq!(pairs.count(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod average;
mod depths;
mod params;
mod positions;
mod tree;

use bruteforce_verify::{BruteForce, Space};
use sketches::{Embedding, Seed, SketchFilter};
use token_sets::{Counters, InvalidParameter, Join, Sink, Stopped};

pub use params::{Params, Sampling, Splitting, Stopping};
pub use tree::Node;

/// A prepared CPSJoin.
pub struct CpsJoin<'a, S> {
    space: &'a S,
    embedding: &'a Embedding,
    filter: SketchFilter<'a>,
    params: Params,
    /// By record, under the two rules that fix depths in advance.
    depths: Vec<u8>,
    seed: Seed,
}

impl<'a, S: Space> CpsJoin<'a, S> {
    /// Takes an embedding of `space` in the shape of [`Params::shape`].
    ///
    /// The sketches reject the same borderline pairs in every repetition, so recall can stall
    /// near 1 − δ. To go further, prepare again with a new embedding.
    pub fn prepare(
        space: &'a S,
        embedding: &'a Embedding,
        params: Params,
        seed: Seed,
    ) -> Result<Self, InvalidParameter> {
        let (lambda, fits) = (space.collision_probability(), embedding.shape() == params.shape()?);
        InvalidParameter::check(fits, "the embedding", "of the parameters' shape")?;
        InvalidParameter::check(lambda > 0.0, "the measure", "one that hashing can search")?;
        let filter = SketchFilter::new(embedding, lambda, params.delta);
        let depths = depths::choose(params.stopping, space, embedding, seed.branch(u64::MAX));
        Ok(Self { space, embedding, filter, params, depths, seed })
    }

    /// [`Join::run`], showing `observe` each node of the tree.
    pub fn run_observed(
        &self,
        repetition: u64,
        sink: &mut dyn Sink,
        observe: impl FnMut(Node),
    ) -> Result<Counters, Stopped> {
        let brute_force = BruteForce::new(self.space, self.space.verifier(), self.filter, sink);
        tree::walk(self, brute_force, self.seed.branch(repetition), observe)
    }
}

impl<S: Space> Join for CpsJoin<'_, S> {
    fn run(&self, repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        self.run_observed(repetition, sink, |_| ())
    }
}
