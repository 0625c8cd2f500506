//! Sets laid out for joining.

use std::cmp::Ordering;
use std::sync::Arc;

use memory_hints::{large_with_capacity, large_zeroed, prefetch_all};
use rayon::prelude::*;

use crate::{Records, SetId, Sides, Token};

/// A thread lays out this many sets at a time.
const SETS_PER_TASK: usize = 2048;

/// A set's tokens are fetched this many sets before their turn.
const AHEAD: usize = 16;

/// Fewer tokens than this are not worth a thread.
const LONG_RUN: usize = 1 << 16;

/// Non-empty sets, stored flat. Tokens ascend within a set, and unless it was [`Self::extended`]
/// they are numbered from the rarest. On each side, sets ascend by size.
#[derive(Clone, Debug)]
pub struct Collection {
    tokens: Arc<Vec<Token>>,
    /// The tokens that [`Self::extended`] put after those, which it shares.
    added: Vec<Token>,
    starts: Vec<usize>,
    sizes: Vec<u32>,
    origins: Vec<u32>,
    frequencies: Arc<Vec<u32>>,
    sides: Sides,
    total_tokens: usize,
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
        Self::laid_out(records, left, right, large_with_capacity, sort)
    }

    /// [`Self::sorted_by`], with the tokens in the empty vector that `reserve` makes for their number.
    #[doc(hidden)]
    pub fn laid_out(
        records: &Records,
        left: &[u32],
        right: Option<&[u32]>,
        reserve: impl FnOnce(usize) -> Vec<Token>,
        sort: impl Fn(&mut [Token], &[u32]) + Sync,
    ) -> Self {
        let size = |record: u32| records.size(record) as u32;
        let ((origins, sides), (ranks, frequencies)) = rayon::join(
            || by_side_and_size(left, right, size),
            || ranks_and_frequencies(records, [left, right.unwrap_or_default()]),
        );

        let sizes = origins.par_iter().with_min_len(SETS_PER_TASK).map(|&record| size(record));
        let (sizes, mut total) = (Vec::from_par_iter(sizes), 0);
        let start = |&size: &u32| {
            total += size as usize;
            total - size as usize
        };
        let starts = sizes.iter().map(start).collect();
        let mut tokens = reserve(total);
        // Most of that is the system's work of finding the pages, which threads can share.
        tokens.par_extend((0..total).into_par_iter().with_min_len(LONG_RUN).map(|_| Token(0)));
        let mut rest = &mut tokens[..];
        let tasks = origins.chunks(SETS_PER_TASK).zip(sizes.chunks(SETS_PER_TASK));
        let tasks = tasks.map(|(origins, sizes)| {
            let length = sizes.iter().map(|&size| size as usize).sum();
            (origins, sizes, rest.split_off_mut(..length).unwrap_or_default())
        });
        Vec::from_iter(tasks).into_par_iter().for_each(|(origins, sizes, tokens)| {
            // With the copying apart, the cache misses of each step overlap.
            let sets = Vec::from_iter(origins.iter().map(|&record| records.get(record)));
            let (mut rest, mut later) = (&mut tokens[..], sets.iter().skip(AHEAD));
            for set in &sets {
                later.next().inspect(|set| prefetch_all(set));
                let slots = rest.split_off_mut(..set.len()).unwrap_or_default();
                slots.iter_mut().zip(*set).for_each(|(slot, &token)| *slot = Token(token));
            }
            tokens.iter_mut().for_each(|token| token.0 = ranks[token.index()]);
            sort(tokens, sizes);
        });
        Self::of_parts(
            (Arc::new(tokens), Vec::new()),
            (starts, sizes),
            (origins, sides),
            Arc::new(frequencies),
        )
    }

    fn of_parts(
        (tokens, added): (Arc<Vec<Token>>, Vec<Token>),
        (starts, sizes): (Vec<usize>, Vec<u32>),
        (origins, sides): (Vec<u32>, Sides),
        frequencies: Arc<Vec<u32>>,
    ) -> Self {
        let (total_tokens, is_distinct) = (sizes.iter().map(|&size| size as usize).sum(), false);
        Self {
            tokens,
            added,
            starts,
            sizes,
            origins,
            frequencies,
            sides,
            total_tokens,
            is_distinct,
        }
    }

    /// These sets, whose tokens it does not copy, and some `more`: in R ⋈ S, on the side that
    /// `to_right` names. Tokens keep their numbers, and so no longer ascend strictly by frequency.
    /// A set's origin is its id here, and those of the new ones follow.
    pub fn extended(&self, more: &Records, to_right: bool) -> Self {
        let (mut added, mut frequencies) = (self.added.clone(), self.frequencies.to_vec());
        let (mut starts, mut sizes) = (self.starts.clone(), self.sizes.clone());
        frequencies.resize(self.universe().max(more.universe()), 0);
        for set in (0..more.len() as u32).map(|record| more.get(record)) {
            let start = added.len();
            added.extend(set.iter().map(|&token| Token(token)));
            added[start..].sort_unstable();
            set.iter().for_each(|&token| frequencies[token as usize] += 1);
            starts.push(self.tokens.len() + start);
            sizes.push(set.len() as u32);
        }
        let (mut left, mut right) = match self.sides {
            Sides::One(sets) => (Vec::from_iter(0..sets), None),
            Sides::Two(left, right) => {
                (Vec::from_iter(0..left), Some(Vec::from_iter(left..left + right)))
            }
        };
        let side = right.as_mut().filter(|_| to_right).unwrap_or(&mut left);
        side.extend(self.len() as u32..sizes.len() as u32);
        let (origins, sides) = by_side_and_size(&left, right.as_deref(), |set| sizes[set as usize]);
        let extents =
            origins.iter().map(|&set| (starts[set as usize], sizes[set as usize])).unzip();
        Self::of_parts(
            (Arc::clone(&self.tokens), added),
            extents,
            (origins, sides),
            frequencies.into(),
        )
    }

    /// The sets `left`, and for R ⋈ S `right`: each ascending, and from one side. They keep their
    /// origins, and the tokens keep their numbers and frequencies. It does not copy the tokens.
    pub fn subset(&self, left: &[SetId], right: Option<&[SetId]>) -> Self {
        let (ids, sides) = Sides::chain(left, right);
        let extents =
            ids.iter().map(|id| (self.starts[id.index()], self.sizes[id.index()])).unzip();
        let origins = ids.into_iter().map(|id| self.origin(id)).collect();
        let tokens = (Arc::clone(&self.tokens), self.added.clone());
        let subset =
            Self::of_parts(tokens, extents, (origins, sides), Arc::clone(&self.frequencies));
        Self { is_distinct: self.is_distinct, ..subset }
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

    /// A set's tokens, ascending.
    #[inline]
    pub fn set(&self, id: SetId) -> &[Token] {
        let (start, size) = (self.starts[id.index()], self.sizes[id.index()] as usize);
        match self.tokens.get(start..start + size) {
            Some(set) => set,
            None => &self.added[start - self.tokens.len()..][..size],
        }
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

    /// How many sets hold each token.
    pub fn frequencies(&self) -> &[u32] {
        &self.frequencies
    }

    /// The sum of the sets' sizes.
    pub fn total_tokens(&self) -> usize {
        self.total_tokens
    }
}

/// By token, its place from the rarest among the `chosen` records; and by place, its frequency.
fn ranks_and_frequencies(records: &Records, chosen: [&[u32]; 2]) -> (Vec<u32>, Vec<u32>) {
    let universe = records.universe();
    // Each part has counters for all tokens, which together must stay small beside the records.
    let parts = records.total_tokens() / LONG_RUN.max(4 * universe);
    let parts = parts.clamp(1, rayon::current_num_threads());
    let count = |part: usize| {
        let mut counts = large_zeroed::<u32>(universe);
        for run in chosen.iter().flat_map(|it| it.chunks(SETS_PER_TASK)).skip(part).step_by(parts) {
            for &record in run {
                records.get(record).iter().for_each(|&token| counts[token as usize] += 1);
            }
        }
        counts
    };
    let add = |mut sums: Vec<u32>, counts: Vec<u32>| {
        sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        sums
    };
    let counts = (0..parts).into_par_iter().map(count).reduce_with(add).unwrap_or_default();
    let rarest_first = by_positive_key(0..universe as u32, |token| counts[token as usize]);
    let frequencies = rarest_first.iter().map(|&token| counts[token as usize]).collect();
    let mut ranks = counts;
    (0..).zip(rarest_first).for_each(|(rank, token)| ranks[token as usize] = rank);
    (ranks, frequencies)
}

/// The items that are not empty: those of `left` by size, and then those of `right`.
fn by_side_and_size(
    left: &[u32],
    right: Option<&[u32]>,
    size: impl Fn(u32) -> u32 + Copy,
) -> (Vec<u32>, Sides) {
    let by_size = |side: &[u32]| by_positive_key(side.iter().copied(), size);
    Sides::chain(&by_size(left), right.map(by_size).as_deref())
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

    #[test]
    fn threads_count_each_chosen_record_once() {
        let set = |record: u32| Vec::from_iter((0..20).filter(|token| record % (token + 1) < 9));
        let records: Records = (0..20_000).map(set).collect();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let sets = pool.install(|| Collection::two_sided(&records, 0..7000, 9000..20_000));
        let chosen = || (0..7000).chain(9000..20_000);
        let count = |token| chosen().filter(|&it| records.get(it).contains(&token)).count() as u32;
        let mut expected = Vec::from_iter((0..20).map(count));
        expected.sort_unstable();
        assert_eq!(sets.frequencies(), expected);
    }

    #[test]
    fn further_sets_take_their_places_by_side_and_size() {
        let records: Records = [&[0][..], &[0, 1], &[0, 1, 2]].iter().collect();
        let mut more = Records::default();
        more.push_distinct(&[3, 1]);
        more.push_distinct(&[0]);
        let sets = Collection::two_sided(&records, [1], [0, 2]).extended(&more, true);
        let contents = |id| (sets.origin(id), sets.set(id).iter().map(|token| token.0).collect());
        assert_eq!(
            sets.sides().ids().map(contents).collect::<Vec<(u32, Vec<u32>)>>(),
            [(0, vec![1, 2]), (1, vec![2]), (4, vec![0]), (3, vec![1, 3]), (2, vec![0, 1, 2])]
        );
        assert_eq!((sets.sides(), sets.frequencies()), (Sides::Two(1, 4), &[2, 3, 3, 1][..]));
    }
}
