//! CPSJoin that splits each node on exactly one position. It is not the paper's, and the paper's
//! bound on the repetitions does not cover it.
//!
//! The paper's CPSJoin splits a node on 1/λ positions, and so finds a pair well above λ over and
//! over. Here a repetition is one partition of the records, as in MinHash LSH. But its depth
//! adapts to each bucket by CPSJoin's two brute-force rules, and there is no k to search for.
//!
//! ```
//! use bruteforce_verify::{DistinctPairs, Kernels, Seed, SetSpace, Space};
//! use cpsjoin_single::{Params, SingleJoin};
//! use token_sets::{Collection, Join, Predicate, Records};
//!
//! let records: Records = [[1, 2, 3, 4], [2, 3, 4, 5], [6, 7, 8, 9]].into_iter().collect();
//! let sets = Collection::new(&records);
//! let space = SetSpace::new(&sets, Predicate::jaccard("0.5".parse()?), Kernels::tuned()?);
//!
//! let params = Params::default();
//! let embedding = space.embed(params.shape()?, Seed(1));
//! let join = SingleJoin::prepare(&space, &embedding, params, Seed(2))?;
//! let mut pairs = DistinctPairs::new(sets.len());
//! for repetition in 0..10 {
//!     join.run(repetition, &mut pairs)?;
//! }
//! assert_eq!(pairs.count(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod params;
mod tree;

use bruteforce_verify::{BruteForce, Space};
use sketches::{Embedding, Seed, SketchFilter};
use token_sets::{Counters, InvalidParameter, Join, Sink, Stopped};

pub use params::Params;

/// A prepared join.
pub struct SingleJoin<'a, S> {
    space: &'a S,
    embedding: &'a Embedding,
    filter: SketchFilter<'a>,
    params: Params,
    seed: Seed,
}

impl<'a, S: Space> SingleJoin<'a, S> {
    /// Takes an embedding of `space` in the shape of [`Params::shape`].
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
        Ok(Self { space, embedding, filter, params, seed })
    }
}

impl<S: Space> Join for SingleJoin<'_, S> {
    fn run(&self, repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        let brute_force = BruteForce::new(self.space, self.space.verifier(), self.filter, sink);
        tree::walk(self, brute_force.skipping_known(), self.seed.branch(repetition))
    }
}
