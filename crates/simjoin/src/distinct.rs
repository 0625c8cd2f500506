//! Equal records, joined as one set. Thousands of copies would otherwise cost millions of pairs.

use std::ops::Range;

use bruteforce_verify::collect_sets;
use cpu_kernels::Kernels;
use token_sets::{Collection, Pair, Records, SetId};

const NONE: u32 = u32::MAX;

/// The records of both sides, numbered on from one side to the other.
pub(crate) struct Input {
    pub(crate) records: Records,
    /// In R ⋈ S, the number of records in R.
    pub(crate) left: Option<u32>,
}

pub(crate) struct Distinct {
    /// A set's origin is the first of its records.
    pub(crate) sets: Collection,
    /// By record: the next one that is equal to it. Like `weights`, empty if none is.
    next_equal: Vec<u32>,
    /// By set: the number of its records.
    weights: Vec<u32>,
}

impl Distinct {
    /// Of all the input, which it frees.
    pub(crate) fn of(Input { records, left }: Input, kernels: Kernels) -> Self {
        let all = records.len() as u32;
        Self::new(&records, 0..left.unwrap_or(all), left.map(|left| left..all), |_| true, kernels)
    }

    /// Of the `wanted` records among those of each side. Equal ones must be wanted alike.
    pub(crate) fn new(
        records: &Records,
        left: Range<u32>,
        right: Option<Range<u32>>,
        wanted: impl Fn(u32) -> bool,
        kernels: Kernels,
    ) -> Self {
        let mut next_equal = Vec::new();
        let mut firsts = |side: Range<u32>| {
            let (mut firsts, first_equal) =
                (Vec::with_capacity(side.len()), records.first_equal(side.clone()));
            // Going backwards leaves each chain in ascending order.
            for (record, first) in side.zip(first_equal).rev() {
                if record != first {
                    next_equal.resize(records.len(), NONE);
                    next_equal[record as usize] =
                        std::mem::replace(&mut next_equal[first as usize], record);
                } else if wanted(record) {
                    firsts.push(record);
                }
            }
            firsts.reverse();
            firsts
        };
        let (left, right) = (firsts(left), right.map(&mut firsts));
        let sets = collect_sets(records, &left, right.as_deref(), kernels).known_distinct();
        let mut distinct = Self { sets, next_equal, weights: Vec::new() };
        if !distinct.next_equal.is_empty() {
            distinct.weights =
                distinct.sets.sides().ids().map(|id| distinct.records(id).count() as u32).collect();
        }
        distinct
    }

    /// A set's records, ascending.
    #[inline]
    pub(crate) fn records(&self, id: SetId) -> impl Iterator<Item = u32> + Clone {
        std::iter::successors(Some(self.sets.origin(id)), |&record| {
            self.next_equal.get(record as usize).copied().filter(|&next| next != NONE)
        })
    }

    #[inline]
    pub(crate) fn weight(&self, id: SetId) -> u64 {
        self.weights.get(id.index()).map_or(1, |&weight| weight.into())
    }

    /// The pairs of records that these pairs of sets stand for.
    pub(crate) fn record_pairs(&self, pairs: &[Pair]) -> u64 {
        if self.weights.is_empty() {
            return pairs.len() as u64;
        }
        pairs.iter().map(|pair| self.weight(pair.left) * self.weight(pair.right)).sum()
    }

    /// The sets whose records pair with each other: none in R ⋈ S.
    pub(crate) fn repeated(&self) -> impl Iterator<Item = SetId> {
        let sides = self.sets.sides();
        let is_self_join = matches!(sides, token_sets::Sides::One(_));
        sides
            .ids()
            .take(if is_self_join { self.weights.len() } else { 0 })
            .filter(|&id| self.weight(id) > 1)
    }

    /// The pairs of equal records.
    pub(crate) fn equal_pairs(&self) -> u64 {
        self.repeated().map(|id| self.weight(id) * (self.weight(id) - 1) / 2).sum()
    }

    /// By record: its set. It means nothing for a record that has none.
    pub(crate) fn set_of_each(&self, records: usize) -> Vec<SetId> {
        let mut set_of = vec![SetId(0); records];
        for id in self.sets.sides().ids() {
            self.records(id).for_each(|record| set_of[record as usize] = id);
        }
        set_of
    }
}
