//! Sets laid out for joining.

use std::cmp::Ordering;

use crate::{Records, SetId, Sides, Token};

/// Non-empty sets in one flat array. Tokens are numbered from the rarest and ascend within a
/// set; on each side, sets ascend by size.
#[derive(Clone, Debug)]
pub struct Collection {
    tokens: Vec<Token>,
    offsets: Vec<usize>,
    sizes: Vec<u32>,
    origins: Vec<u32>,
    frequencies: Vec<u32>,
    sides: Sides,
}

impl Collection {
    /// All the records, for a self-join. Empty records match nothing and are left out.
    pub fn new(records: &Records) -> Self {
        Self::of(records, 0..records.len() as u32)
    }

    /// The chosen records, for a self-join.
    pub fn of(records: &Records, chosen: impl IntoIterator<Item = u32>) -> Self {
        let origins = by_size(records, chosen);
        let sides = Sides::One(origins.len() as u32);
        Self::build(records, origins, sides)
    }

    /// Two choices of records, for R ⋈ S.
    pub fn two_sided(
        records: &Records,
        left: impl IntoIterator<Item = u32>,
        right: impl IntoIterator<Item = u32>,
    ) -> Self {
        let (left, right) = (by_size(records, left), by_size(records, right));
        let sides = Sides::Two(left.len() as u32, right.len() as u32);
        Self::build(records, [left, right].concat(), sides)
    }

    fn build(records: &Records, origins: Vec<u32>, sides: Sides) -> Self {
        let sets = || origins.iter().map(|&record| records.get(record));
        let span = sets().filter_map(|set| set.last()).max().map_or(0, |&last| last as usize + 1);
        let mut counts = vec![0u32; span];
        sets().flatten().for_each(|&token| counts[token as usize] += 1);

        let mut rarest_first: Vec<u32> =
            (0..span).filter(|&token| counts[token] > 0).map(|token| token as u32).collect();
        rarest_first.sort_by_key(|&token| counts[token as usize]);
        let frequencies = rarest_first.iter().map(|&token| counts[token as usize]).collect();
        let mut ranks = counts;
        (0..).zip(rarest_first).for_each(|(rank, token)| ranks[token as usize] = rank);

        let mut tokens = Vec::with_capacity(sets().map(<[u32]>::len).sum());
        let mut offsets = vec![0];
        for set in sets() {
            let start = tokens.len();
            tokens.extend(set.iter().map(|&token| Token(ranks[token as usize])));
            tokens[start..].sort_unstable();
            offsets.push(tokens.len());
        }
        let sizes = sets().map(|set| set.len() as u32).collect();
        Self { tokens, offsets, sizes, origins, frequencies, sides }
    }

    /// The number of sets.
    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    /// Whether there is no set.
    pub fn is_empty(&self) -> bool {
        self.sizes.is_empty()
    }

    /// Which sets may pair with which.
    #[inline]
    pub fn sides(&self) -> Sides {
        self.sides
    }

    /// A set's tokens, the rarest first.
    #[inline]
    pub fn set(&self, id: SetId) -> &[Token] {
        &self.tokens[self.offsets[id.index()]..self.offsets[id.index() + 1]]
    }

    /// The size of every set, by id.
    #[inline]
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// The number of the record that a set was made from.
    #[inline]
    pub fn origin(&self, id: SetId) -> u32 {
        self.origins[id.index()]
    }

    /// The number of distinct tokens.
    pub fn universe(&self) -> usize {
        self.frequencies.len()
    }

    /// How many sets hold each token; ascending, as tokens are numbered from the rarest.
    pub fn frequencies(&self) -> &[u32] {
        &self.frequencies
    }

    /// The sum of the sets' sizes.
    pub fn total_tokens(&self) -> usize {
        self.tokens.len()
    }
}

fn by_size(records: &Records, chosen: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut order: Vec<u32> = chosen.into_iter().filter(|&r| !records.get(r).is_empty()).collect();
    order.sort_by_cached_key(|&record| records.get(record).len() as u32);
    order
}

/// The number of tokens that two ascending lists share.
pub fn overlap<T: Ord>(x: &[T], y: &[T]) -> u32 {
    let (mut i, mut j, mut shared) = (0, 0, 0);
    while i < x.len() && j < y.len() {
        let order = x[i].cmp(&y[j]);
        shared += u32::from(order == Ordering::Equal);
        i += usize::from(order != Ordering::Greater);
        j += usize::from(order != Ordering::Less);
    }
    shared
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_ascend_by_size_and_tokens_by_frequency() {
        let records: Records = [&[0, 5, 9][..], &[], &[0], &[0, 9]].iter().collect();
        let sets = Collection::new(&records);
        assert_eq!(sets.sides().ids().map(|id| sets.origin(id)).collect::<Vec<_>>(), [2, 3, 0]);
        assert_eq!(sets.frequencies(), [1, 2, 3]);
        assert_eq!(sets.set(SetId(1)), [Token(1), Token(2)]);
    }
}
