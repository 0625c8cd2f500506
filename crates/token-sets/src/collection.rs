//! Sets laid out for joining.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::{Records, SetId, Sides, Token};

/// A thread lays out this many sets at a time.
const SETS_PER_TASK: usize = 2048;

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
    is_distinct: bool,
}

impl Collection {
    /// All the records, for a self-join. Empty records match nothing and are left out.
    pub fn new(records: &Records) -> Self {
        Self::of(records, 0..records.len() as u32)
    }

    /// The chosen records, for a self-join.
    pub fn of(records: &Records, chosen: impl IntoIterator<Item = u32>) -> Self {
        Self::sorted_by(records, &Vec::from_iter(chosen), None, sort_each)
    }

    /// Two choices of records, for R ⋈ S.
    pub fn two_sided(
        records: &Records,
        left: impl IntoIterator<Item = u32>,
        right: impl IntoIterator<Item = u32>,
    ) -> Self {
        Self::sorted_by(records, &Vec::from_iter(left), Some(&Vec::from_iter(right)), sort_each)
    }

    /// The records `left`, and in R ⋈ S `right`. Most of the work is sorting each set's tokens,
    /// so the caller may bring its own `sort`, which gets consecutive sets and their sizes.
    pub fn sorted_by(
        records: &Records,
        left: &[u32],
        right: Option<&[u32]>,
        sort: impl Fn(&mut [Token], &[u32]) + Sync,
    ) -> Self {
        let size = |record: u32| records.get(record).len() as u32;
        let mut origins = by_positive_key(left.iter().copied(), size);
        let left_sets = origins.len() as u32;
        origins.extend(by_positive_key(right.into_iter().flatten().copied(), size));
        let sides = match right {
            None => Sides::One(left_sets),
            Some(_) => Sides::Two(left_sets, origins.len() as u32 - left_sets),
        };

        let mut counts = vec![0u32; records.universe()];
        for &record in left.iter().chain(right.into_iter().flatten()) {
            records.get(record).iter().for_each(|&token| counts[token as usize] += 1);
        }
        let rarest_first = by_positive_key(0..counts.len() as u32, |token| counts[token as usize]);
        let frequencies = rarest_first.iter().map(|&token| counts[token as usize]).collect();
        let mut ranks = counts;
        (0..).zip(rarest_first).for_each(|(rank, token)| ranks[token as usize] = rank);

        let sizes: Vec<u32> = origins.iter().map(|&record| size(record)).collect();
        let mut offsets = vec![0; sizes.len() + 1];
        (0..sizes.len()).for_each(|set| offsets[set + 1] = offsets[set] + sizes[set] as usize);
        let mut tokens = vec![Token(0); offsets[sizes.len()]];
        let mut rest = &mut tokens[..];
        let tasks = origins.chunks(SETS_PER_TASK).zip(sizes.chunks(SETS_PER_TASK));
        let tasks = tasks.map(|(origins, sizes)| {
            let length = sizes.iter().map(|&size| size as usize).sum();
            (origins, sizes, rest.split_off_mut(..length).unwrap_or_default())
        });
        Vec::from_iter(tasks).into_par_iter().for_each(|(origins, sizes, tokens)| {
            let mut slots = tokens.iter_mut();
            for &record in origins {
                for (&token, slot) in records.get(record).iter().zip(&mut slots) {
                    *slot = Token(ranks[token as usize]);
                }
            }
            sort(tokens, sizes);
        });
        Self { tokens, offsets, sizes, origins, frequencies, sides, is_distinct: false }
    }

    /// Promises that no two sets on one side are equal. A self-join may then skip the sets that
    /// are too small to match anything but their equal.
    pub fn known_distinct(self) -> Self {
        Self { is_distinct: true, ..self }
    }

    /// Whether it is [`Self::known_distinct`].
    pub fn is_distinct(&self) -> bool {
        self.is_distinct
    }

    /// The first set of each size on each side, ascending.
    pub fn first_of_each_size(&self) -> impl Iterator<Item = SetId> {
        let next = |&id: &SetId| {
            let end = match self.sides {
                Sides::Two(left, _) if id.0 < left => left as usize,
                _ => self.len(),
            };
            let sizes = &self.sizes[id.index()..end];
            let next = SetId(id.0 + sizes.partition_point(|&size| size == sizes[0]) as u32);
            (next.index() < self.len()).then_some(next)
        };
        std::iter::successors(self.sides.ids().next(), next)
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

/// The items whose key is above 0, by a stable counting sort.
fn by_positive_key(items: impl Iterator<Item = u32> + Clone, key: impl Fn(u32) -> u32) -> Vec<u32> {
    let keyed = items.map(|item| (item, key(item) as usize)).filter(|&(_, key)| key > 0);
    let mut places: Vec<u32> = Vec::new();
    keyed.clone().for_each(|(_, key)| {
        if key >= places.len() {
            places.resize(key + 1, 0);
        }
        places[key] += 1;
    });
    let total = places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    let mut order = vec![0; total as usize];
    keyed.for_each(|(item, key)| {
        order[places[key] as usize] = item;
        places[key] += 1;
    });
    order
}

fn sort_each(mut tokens: &mut [Token], sizes: &[u32]) {
    for &size in sizes {
        tokens.split_off_mut(..size as usize).unwrap_or_default().sort_unstable();
    }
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
