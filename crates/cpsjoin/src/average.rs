//! The adaptive rule: finding the records whose average similarity to their node is above
//! (1 − ε)λ. Splitting such a record would cost more comparisons than it saves.
//!
//! Both ways put those records in `points` and the others in `rest`, in order.

use bruteforce_verify::Space;
use rand::Rng;
use sketches::Splitter;
use token_sets::SetId;

use crate::CpsJoin;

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
    for sides in join.space.sides().opposed(node) {
        join.filter.divide_by_average(join.space.kernels(), sides, bound(join), rng, points, rest);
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
    for [tested, others] in join.space.sides().opposed(node) {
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
