//! Candidates by LSH with one hash value a band.

use bruteforce_verify::Space;
use sketches::{Embedding, Seed, Shape};
use token_sets::{Batches, CandidateSource, InvalidParameter, SetId, Stopped};

/// The probability that a pair at the threshold shares no band.
const MISS_PROBABILITY: f64 = 0.02;

/// Proposes the pairs that agree on any of ⌈ln 0.02 / ln(1 − λ)⌉ hash values.
pub struct Bands<'a, S> {
    space: &'a S,
    embedding: Embedding,
}

impl<'a, S: Space> Bands<'a, S> {
    /// Hashes the records. Grouping them is part of the join.
    pub fn prepare(space: &'a S, seed: Seed) -> Result<Self, InvalidParameter> {
        let lambda = space.collision_probability();
        InvalidParameter::check(lambda >= 0.001, "the Jaccard threshold", "at least 0.001")?;
        let bands = (MISS_PROBABILITY.ln() / (-lambda).ln_1p()).ceil().max(1.0);
        Ok(Self { space, embedding: space.embed(Shape::new(bands as usize, 0)?, seed) })
    }
}

/// One band's records, ordered by hash value and then by id.
struct Band<'a> {
    column: &'a [u32],
    ids: Vec<SetId>,
    /// By hash value: where its records start in `ids`.
    starts: Vec<u32>,
}

impl<'a> Band<'a> {
    fn new(column: &'a [u32], range: usize) -> Self {
        let mut starts = vec![0; range + 1];
        column.iter().for_each(|&value| starts[value as usize] += 1);
        (1..=range).for_each(|value| starts[value] += starts[value - 1]);
        let mut ids = vec![SetId(0); column.len()];
        for (id, &value) in column.iter().enumerate().rev() {
            starts[value as usize] -= 1;
            ids[starts[value as usize] as usize] = SetId(id as u32);
        }
        Self { column, ids, starts }
    }

    /// The records in `first..end` that share the probe's value.
    fn bucket(&self, probe: SetId, first: SetId, end: SetId) -> &[SetId] {
        let value = self.column[probe.index()] as usize;
        let ids = &self.ids[self.starts[value] as usize..self.starts[value + 1] as usize];
        let ids = &ids[..ids.partition_point(|&id| id < end)];
        &ids[ids.partition_point(|&id| id < first)..]
    }
}

impl<S: Space> CandidateSource for Bands<'_, S> {
    fn for_each(
        &self,
        batches: &mut Batches,
        mut visit: impl FnMut(&mut Batches, SetId, &mut Vec<SetId>) -> Result<(), Stopped>,
    ) -> Result<(), Stopped> {
        let bands: Vec<Band> = (0..self.embedding.shape().positions())
            .map(|position| Band::new(self.embedding.column(position), self.embedding.range()))
            .collect();
        let mut last_probe = vec![None; self.space.sides().total()];
        let mut candidates = Vec::new();
        for probe in self.space.sides().ids() {
            if !batches.takes(1) {
                continue;
            }
            let partners = self.space.partners(probe);
            candidates.clear();
            for band in &bands {
                let bucket = band.bucket(probe, partners.start, partners.end.min(probe));
                batches.counters.pre_candidates += bucket.len() as u64;
                let is_new = |id: &&SetId| last_probe[id.index()].replace(probe) != Some(probe);
                candidates.extend(bucket.iter().filter(is_new));
            }
            visit(batches, probe, &mut candidates)?;
        }
        Ok(())
    }
}
