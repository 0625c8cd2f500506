//! Grouping records by k hash values, one value at a time.

use sketches::{Buckets, Embedding, Seed, Splitter};
use token_sets::{SetId, Sides};

/// The records that agree on the first values of a key.
#[derive(Clone, Copy)]
pub(crate) struct Bucket<'a> {
    /// How many values they agree on.
    pub(crate) length: usize,
    pub(crate) ids: &'a [SetId],
    /// Records whose turn comes soon.
    pub(crate) upcoming: &'a [SetId],
}

/// `k` different positions of `embedding`.
pub(crate) fn draw(embedding: &Embedding, k: usize, seed: Seed) -> impl Iterator<Item = usize> {
    rand::seq::index::sample(&mut seed.rng(), embedding.shape().positions(), k).into_iter()
}

/// Draws `k` positions, and visits the buckets of every prefix of that key from the empty
/// one on. A bucket that holds no pair is not visited, and one is split again only if
/// `visit` returns true.
pub(crate) fn for_each_bucket<E>(
    sides: Sides,
    embedding: &Embedding,
    k: usize,
    seed: Seed,
    visit: impl FnMut(Bucket) -> Result<bool, E>,
) -> Result<(), E> {
    let level = |position| (embedding.column(position), Buckets::default());
    let mut levels: Vec<_> = draw(embedding, k, seed).map(level).collect();
    let all: Vec<SetId> = sides.ids().collect();
    Grouping { sides, splitter: Splitter::new(embedding.range()), visit }
        .descend(Bucket { length: 0, ids: &all, upcoming: &[] }, &mut levels)
}

struct Grouping<F> {
    sides: Sides,
    splitter: Splitter,
    visit: F,
}

impl<E, F: FnMut(Bucket) -> Result<bool, E>> Grouping<F> {
    fn descend(&mut self, bucket: Bucket, levels: &mut [(&[u32], Buckets)]) -> Result<(), E> {
        if self.sides.pairs_among(bucket.ids) == 0 || !(self.visit)(bucket)? {
            return Ok(());
        }
        let Some(((column, children), deeper)) = levels.split_first_mut() else { return Ok(()) };
        self.splitter.split(column, bucket.ids, children);
        children.iter_with_upcoming().try_for_each(|(_, ids, upcoming)| {
            self.descend(Bucket { length: bucket.length + 1, ids, upcoming }, deeper)
        })
    }
}
