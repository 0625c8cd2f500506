//! The adaptive rule: finding the records whose average similarity to their node is above
//! (1 − ε)λ. Splitting such a record would cost more comparisons than it saves.
//!
//! Both ways put those records in `points` and the others in `rest`, in order.

use bruteforce_verify::{Shape, Space, Splitter};
use rand::Rng;
use token_sets::SetId;

use crate::CpsJoin;

/// The records to test, each group with the records that it could pair with.
fn groups<'n>(space: &impl Space, node: &'n [SetId]) -> impl Iterator<Item = [&'n [SetId]; 2]> {
    let groups = match space.sides().divide(node) {
        None => [Some([node, node]), None],
        Some((left, right)) => [Some([left, right]), Some([right, left])],
    };
    groups.into_iter().flatten()
}

/// The average similarity above which a record is brute-forced.
pub(crate) fn bound(join: &CpsJoin<impl Space>) -> f64 {
    (1.0 - join.params.epsilon) * join.space.collision_probability()
}

/// Estimates the average against one sketch, each bit of which comes from a random record.
pub(crate) fn by_sketch(
    join: &CpsJoin<impl Space>,
    node: &[SetId],
    rng: &mut impl Rng,
    points: &mut Vec<SetId>,
    rest: &mut Vec<SetId>,
) {
    for [tested, others] in groups(join.space, node) {
        let mut mean = [0u64; Shape::MAX_SKETCH_WORDS];
        let mean = &mut mean[..join.params.sketch_words];
        for (index, word) in mean.iter_mut().enumerate() {
            // Drawing first lets the loads of the sampled sketches overlap.
            let mut samples = [SetId(0); 64];
            for pair in samples.as_chunks_mut().0 {
                let bits = rng.next_u64();
                let pick =
                    |half: u32| others[((u64::from(half) * others.len() as u64) >> 32) as usize];
                *pair = [pick(bits as u32), pick((bits >> 32) as u32)];
            }
            let bits =
                (0..).zip(samples).map(|(bit, id)| join.embedding.sketch(id)[index] & 1 << bit);
            *word = bits.fold(0, |word, bit| word | bit);
        }
        join.filter.divide(join.space.kernels(), mean, bound(join), tested, points, rest);
    }
}

/// Counts how often each record's t hash values occur among the others.
pub(crate) fn by_count(
    join: &CpsJoin<impl Space>,
    node: &[SetId],
    splitter: &mut Splitter,
    points: &mut Vec<SetId>,
    rest: &mut Vec<SetId>,
) {
    let positions = join.params.minhashes;
    for [tested, others] in groups(join.space, node) {
        let mut agreements = vec![0; tested.len()];
        for position in 0..positions {
            splitter.add_agreements(
                join.embedding.column(position),
                others,
                tested,
                &mut agreements,
            );
        }
        // In a self-join a record has met itself at every position.
        let itself = usize::from(tested.len() == node.len());
        for (&id, total) in tested.iter().zip(agreements) {
            let sum = total as f64 / positions as f64 - itself as f64;
            if sum > bound(join) * (others.len() - itself) as f64 {
                points.push(id)
            } else {
                rest.push(id)
            }
        }
    }
}
