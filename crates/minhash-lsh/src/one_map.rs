//! Algorithm 3 as the paper prints it: a repetition fills one hash map.

use bruteforce_verify::{BruteForce, Owner, Space};
use hashbrown::HashTable;
use sketches::{Buckets, Embedding, Seed, SketchFilter, Splitter};
use token_sets::{Counters, InvalidParameter, Join, SetId, Sink, Stopped};

use crate::{grouping, tuning};

/// How the algorithm is built. The paper's code is not public, so which of these is nearest to it
/// can only be inferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// To the letter: each repetition evaluates k new hash functions on every record.
    Printed,
    /// The k functions are positions of the embedding, as in [`MinHashJoin`](crate::MinHashJoin).
    StoredHashes,
    /// [`Self::Printed`] as it is most simply written: the map grows, and so does a list for each
    /// bucket. It is slower, and serves to measure by how much.
    BucketLists,
    /// [`Self::StoredHashes`] with those lists.
    StoredHashesAndLists,
}

impl Variant {
    fn has_stored_hashes(self) -> bool {
        matches!(self, Self::StoredHashes | Self::StoredHashesAndLists)
    }

    fn has_lists(self) -> bool {
        matches!(self, Self::BucketLists | Self::StoredHashesAndLists)
    }

    /// About how many sketch comparisons take as long as making one of its buckets.
    fn bucket_price(self) -> u32 {
        if self.has_lists() { 30 } else { 10 }
    }
}

/// A prepared MinHash join that places every record in one hash map, by all k values at once.
pub struct OneMapJoin<'a, S> {
    space: &'a S,
    embedding: &'a Embedding,
    variant: Variant,
    filter: SketchFilter<'a>,
    k: usize,
    seed: Seed,
}

impl<'a, S: Space> OneMapJoin<'a, S> {
    /// As [`MinHashJoin::prepare`](crate::MinHashJoin::prepare). Without a `k` it takes
    /// [`k_from_buckets`](crate::k_from_buckets), at what a bucket costs in this `variant`.
    pub fn prepare(
        space: &'a S,
        embedding: &'a Embedding,
        variant: Variant,
        delta: f64,
        k: Option<usize>,
        seed: Seed,
    ) -> Result<Self, InvalidParameter> {
        let search = || tuning::k_from_buckets(space, embedding, variant.bucket_price(), seed);
        let (filter, k) =
            crate::filter_and_k(space, embedding, delta, || k.unwrap_or_else(search))?;
        Ok(Self { space, embedding, variant, filter, k, seed })
    }

    /// The number of hash values in a bucket's key.
    pub fn k(&self) -> usize {
        self.k
    }
}

impl<S: Space> Join for OneMapJoin<'_, S> {
    fn run(&self, repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        let seed = self.seed.branch(repetition);
        let keys = match self.variant.has_stored_hashes() {
            true => self.embedding.keys(grouping::draw(self.embedding, self.k, seed)),
            false => self.space.keys(self.k, seed).expect("`prepare` checked k"),
        };
        let mut brute_force = BruteForce::new(self.space, self.space.verifier(), self.filter, sink);
        if brute_force.does_step(Owner::Everyone, 0) {
            brute_force.visited(keys.len())?;
        }
        let mut compare = |bucket: &[SetId], upcoming: &[SetId]| {
            if !brute_force.does_step(Owner::Everyone, bucket.len()) {
                return Ok(());
            }
            brute_force.expect(upcoming);
            brute_force.pairs(bucket)
        };
        if self.variant.has_lists() {
            let records = (0..).map(SetId);
            let lists = sketches::lists(keys.iter().copied().zip(records));
            lists.values().try_for_each(|bucket| compare(bucket, &[]))?;
        } else {
            let buckets = buckets(&keys);
            buckets
                .iter_with_upcoming()
                .try_for_each(|(_, ids, upcoming)| compare(ids, upcoming))?;
        }
        brute_force.finish()
    }
}

/// The map takes a key to the first record that has it. The buckets are then laid out in one
/// array, which spares each of them an allocation.
fn buckets(keys: &[u64]) -> Buckets {
    let mut firsts = HashTable::<u32>::with_capacity(keys.len());
    // The table takes its slot from the low bits, and a product's are the weakest.
    let hash = |record: &u32| keys[*record as usize] ^ keys[*record as usize] >> 32;
    let first = |record: u32| {
        let is_same = |other: &u32| keys[*other as usize] == keys[record as usize];
        *firsts.entry(hash(&record), is_same, hash).or_insert(record).get()
    };
    let records = 0..keys.len() as u32;
    let (labels, ids) =
        (Vec::from_iter(records.clone().map(first)), Vec::from_iter(records.map(SetId)));
    let mut buckets = Buckets::default();
    Splitter::new(keys.len()).split(&labels, &ids, &mut buckets);
    buckets
}
