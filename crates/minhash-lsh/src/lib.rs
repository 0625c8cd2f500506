//! Similarity join by MinHash locality-sensitive hashing: Algorithm 3 of Christiani, Pagh and
//! Sivertsen. A repetition groups the records by k hash values and brute-forces each group.
//!
//! [`OneMapJoin`] is the algorithm as printed. [`MinHashJoin`] is faster: it reuses stored hash
//! values, splits on one at a time in an array, and drops a record as soon as it is alone.
//!
//! ```
//! use bruteforce_verify::{DistinctPairs, Kernels, Seed, SetSpace};
//! use minhash_lsh::MinHashJoin;
//! use token_sets::{Collection, Join, Predicate, Records};
//!
//! let records: Records = [[1, 2, 3, 4], [2, 3, 4, 5], [6, 7, 8, 9]].into_iter().collect();
//! let sets = Collection::new(&records);
//! let space = SetSpace::new(&sets, Predicate::jaccard("0.5".parse()?), Kernels::tuned()?);
//!
//! let join = MinHashJoin::guaranteed(&space, None, Seed(1))?;
//! let mut pairs = DistinctPairs::new(sets.len());
//! for repetition in 0..join.repetitions_for(0.999) {
//!     join.run(repetition, &mut pairs)?;
//! }
//! assert_eq!(pairs.count(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod grouping;
mod one_map;
mod tuning;

use bruteforce_verify::{BruteForce, Owner, Space};
use sketches::{Embedding, Seed, Shape, SketchFilter};
use token_sets::{Counters, InvalidParameter, Join, Sink, Stopped};

pub use one_map::{OneMapJoin, Variant};
pub use tuning::k_from_buckets;

/// Where a repetition's k hash functions come from.
enum Functions<'a> {
    /// Positions of an embedding, drawn without replacement.
    Stored(&'a Embedding),
    /// New ones, which it evaluates on every record.
    Fresh(Shape),
}

/// A prepared MinHash join.
///
/// Both constructors take k, the number of hash values in a bucket's key. With `None` they try
/// 2 to 10 on the data and take the one of least estimated cost.
pub struct MinHashJoin<'a, S> {
    space: &'a S,
    functions: Functions<'a>,
    filter: SketchFilter<'a>,
    k: usize,
    seed: Seed,
}

impl<'a, S: Space> MinHashJoin<'a, S> {
    /// A join that draws its hash functions from `embedding`, whose
    /// sketches reject a pair at the threshold with probability under `delta`.
    pub fn prepare(
        space: &'a S,
        embedding: &'a Embedding,
        delta: f64,
        k: Option<usize>,
        seed: Seed,
    ) -> Result<Self, InvalidParameter> {
        let search = || tuning::cheapest_k(space, embedding, seed.branch(u64::MAX));
        let (filter, k) = filter_and_k(space, embedding, delta, || k.unwrap_or_else(search))?;
        Ok(Self { space, functions: Functions::Stored(embedding), filter, k, seed })
    }

    /// The join for which [`Self::repetitions_for`] is a guarantee: its repetitions are
    /// independent, and no sketch rejects a pair.
    pub fn guaranteed(
        space: &'a S,
        k: Option<usize>,
        seed: Seed,
    ) -> Result<Self, InvalidParameter> {
        searchable_threshold(space)?;
        let k = match k {
            Some(k) => k,
            None => {
                let trial = space.embed(Shape::new(32, 0)?, seed.branch(u64::MAX - 1));
                tuning::cheapest_k(space, &trial, seed.branch(u64::MAX))
            }
        };
        let functions = Functions::Fresh(Shape::new(k, 0)?);
        Ok(Self { space, functions, filter: SketchFilter::NONE, k, seed })
    }

    /// The number of hash values in a bucket's key.
    pub fn k(&self) -> usize {
        self.k
    }

    /// L = ⌈ln(1 / (1 − φ)) / λ^k⌉. That many repetitions of the guaranteed join find each
    /// matching pair with probability at least φ = `recall`.
    pub fn repetitions_for(&self, recall: f64) -> u64 {
        let chance = self.space.collision_probability().powi(self.k as i32);
        (-(-recall).ln_1p() / chance).ceil() as u64
    }
}

/// Checks the settings of a join with a sketch filter.
fn filter_and_k<'a>(
    space: &impl Space,
    embedding: &'a Embedding,
    delta: f64,
    k: impl FnOnce() -> usize,
) -> Result<(SketchFilter<'a>, usize), InvalidParameter> {
    let lambda = searchable_threshold(space)?;
    InvalidParameter::check(0.0 < delta && delta < 1.0, "delta", "above 0 and below 1")?;
    let k = k();
    let stored = (1..=embedding.shape().positions()).contains(&k);
    InvalidParameter::check(stored, "k", "from 1 to the number of minhashes")?;
    Ok((SketchFilter::new(embedding, lambda, delta), k))
}

fn searchable_threshold(space: &impl Space) -> Result<f64, InvalidParameter> {
    let lambda = space.collision_probability();
    InvalidParameter::check(lambda > 0.0, "the measure", "one that hashing can search")?;
    Ok(lambda)
}

impl<S: Space> Join for MinHashJoin<'_, S> {
    fn run(&self, repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        let seed = self.seed.branch(repetition);
        let fresh;
        let embedding = match self.functions {
            Functions::Stored(embedding) => embedding,
            Functions::Fresh(shape) => {
                fresh = self.space.embed(shape, seed.branch(0));
                &fresh
            }
        };
        let mut brute_force = BruteForce::new(self.space, self.space.verifier(), self.filter, sink);
        // The owner of each bucket on the way to the current one, after one for the root's parent.
        let mut owners = vec![Owner::Everyone; self.k + 2];
        grouping::for_each_bucket(self.space.sides(), embedding, self.k, seed, |bucket| {
            let (records, is_leaf) = (bucket.ids.len(), bucket.length == self.k);
            let owner = match owners[bucket.length] {
                Owner::Everyone => brute_force.assign(records, is_leaf),
                inherited => inherited,
            };
            owners[bucket.length + 1] = owner;
            if brute_force.does_step(owner, 0) {
                if is_leaf {
                    brute_force.expect(bucket.upcoming);
                    brute_force.pairs(bucket.ids)?;
                } else {
                    brute_force.visited(records)?;
                }
            }
            Ok(owner != Owner::Another)
        })?;
        brute_force.finish()
    }
}
