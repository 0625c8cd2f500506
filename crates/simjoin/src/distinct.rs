//! Equal records, joined as one set. Thousands of copies would otherwise cost millions of pairs.

use std::ops::Range;
use std::sync::Arc;

use bruteforce_verify::collect_sets;
use counting_join::WeightedSets;
use token_sets::{Collection, Pair, Predicate, SetId, Sides};

use crate::engine::Engine;
use crate::error::Result;
use crate::sets::{Input, Sets};
use crate::store::Store;
use crate::{Phase, SimJoin, same};

const NONE: u32 = u32::MAX;

/// Sets that are not empty, ascending by size on each side. A set's origin is its first record.
pub(crate) enum Layout {
    InMemory(Collection),
    Stored {
        store: Arc<Store>,
        origins: Vec<u32>,
        sides: Sides,
    },
    /// A size is here the sum of the weights.
    Weighted {
        sets: Arc<WeightedSets>,
        origins: Vec<u32>,
        sides: Sides,
    },
}

pub(crate) struct Distinct {
    pub(crate) layout: Layout,
    /// What a pair of its sets must meet. That of a self-join is symmetric.
    pub(crate) predicate: Predicate,
    /// By record: the next one that is equal to it. Like `weights`, empty if none is.
    next_equal: Arc<Vec<u32>>,
    /// By set: the number of its records.
    weights: Vec<u32>,
}

impl Distinct {
    /// Of all the input, which it frees.
    pub(crate) fn of(engine: &Engine, Input { records, left }: Input) -> Result<Self> {
        let all = records.len() as u32;
        Self::new(engine, &records, 0..left.unwrap_or(all), left.map(|left| left..all), |_| true)
    }

    /// Of the `wanted` records among those of each side. Equal ones must be wanted alike.
    pub(crate) fn new(
        engine: &Engine,
        records: &Sets,
        left: Range<u32>,
        right: Option<Range<u32>>,
        wanted: impl Fn(u32) -> bool,
    ) -> Result<Self> {
        engine.monitor.enter(Phase::Ordering)?;
        let mut next_equal = Vec::new();
        let mut firsts = |side: Range<u32>| -> Result<Vec<u32>> {
            let mut firsts = Vec::with_capacity(side.len());
            let mut equals = records.first_equal(side.clone(), engine.monitor)?;
            if !engine.keys.is_empty() {
                same::split_equal(&mut equals, side.start, &engine.keys);
            }
            // Going backwards leaves each chain in ascending order.
            for (record, first) in side.zip(equals).rev() {
                if record != first {
                    next_equal.resize(records.len(), NONE);
                    next_equal[record as usize] =
                        std::mem::replace(&mut next_equal[first as usize], record);
                } else if wanted(record) && engine.keys.get(record as usize) != Some(&same::BLANK) {
                    firsts.push(record);
                }
            }
            firsts.reverse();
            Ok(firsts)
        };
        let (left, right) = (firsts(left)?, right.map(&mut firsts).transpose()?);
        let predicate = engine.options.predicate();
        let predicate = if right.is_some() { predicate } else { predicate.symmetric() };
        let layout = match records {
            Sets::InMemory(records) => {
                let sets = collect_sets(records, &left, right.as_deref(), engine.kernels());
                Layout::InMemory(sets.known_distinct())
            }
            Sets::Stored(store) => {
                let by_size = |mut side: Vec<u32>| {
                    side.retain(|&record| store.size(record) > 0);
                    side.sort_by_cached_key(|&record| store.size(record));
                    side
                };
                let (origins, sides) = Sides::chain(&by_size(left), right.map(by_size).as_deref());
                Layout::Stored { store: Arc::clone(store), origins, sides }
            }
            Sets::Weighted(sets) => {
                let (origins, sides) = Sides::chain(
                    &sets.by_total(left),
                    right.map(|it| sets.by_total(it)).as_deref(),
                );
                Layout::Weighted { sets: Arc::clone(sets), origins, sides }
            }
        };
        Ok(Self::weighed(layout, predicate, next_equal.into()))
    }

    /// Its sets `left`, and for R ⋈ S `right`: each ascending, and from one side.
    pub(crate) fn subset(&self, left: &[SetId], right: Option<&[SetId]>) -> Self {
        let origins = || {
            let (ids, sides) = Sides::chain(left, right);
            (ids.into_iter().map(|id| self.origin(id)).collect(), sides)
        };
        let layout = match &self.layout {
            Layout::InMemory(sets) => Layout::InMemory(sets.subset(left, right)),
            Layout::Stored { store, .. } => {
                let (origins, sides) = origins();
                Layout::Stored { store: Arc::clone(store), origins, sides }
            }
            Layout::Weighted { sets, .. } => {
                let (origins, sides) = origins();
                Layout::Weighted { sets: Arc::clone(sets), origins, sides }
            }
        };
        Self::weighed(layout, self.predicate, Arc::clone(&self.next_equal))
    }

    fn weighed(layout: Layout, predicate: Predicate, next_equal: Arc<Vec<u32>>) -> Self {
        let mut distinct = Self { layout, predicate, next_equal, weights: Vec::new() };
        if !distinct.next_equal.is_empty() {
            distinct.weights =
                distinct.sides().ids().map(|id| distinct.records(id).count() as u32).collect();
        }
        distinct
    }

    /// Whether it may be joined in [subsets](Self::subset), with its sets on either side of a pair.
    /// That is not so if the user has named an algorithm; nor for weights of each record's own, whose
    /// sums may differ in their last bits from side to side.
    pub(crate) fn allows_shortcuts(&self, options: &SimJoin) -> bool {
        options.is_planned
            && !matches!(&self.layout, Layout::Weighted { sets, .. } if !sets.are_weighed_by_token())
    }

    pub(crate) fn in_memory(&self) -> Option<&Collection> {
        if let Layout::InMemory(sets) = &self.layout { Some(sets) } else { None }
    }

    #[inline]
    pub(crate) fn sides(&self) -> Sides {
        match &self.layout {
            Layout::InMemory(sets) => sets.sides(),
            Layout::Stored { sides, .. } | Layout::Weighted { sides, .. } => *sides,
        }
    }

    #[inline]
    pub(crate) fn origin(&self, id: SetId) -> u32 {
        match &self.layout {
            Layout::InMemory(sets) => sets.origin(id),
            Layout::Stored { origins, .. } | Layout::Weighted { origins, .. } => {
                origins[id.index()]
            }
        }
    }

    #[inline]
    pub(crate) fn size(&self, id: SetId) -> u32 {
        match &self.layout {
            Layout::InMemory(sets) => sets.sizes()[id.index()],
            Layout::Stored { store, origins, .. } => store.size(origins[id.index()]),
            Layout::Weighted { sets, origins, .. } => {
                sets.records().get(origins[id.index()]).len() as u32
            }
        }
    }

    #[inline]
    pub(crate) fn is_smaller(&self, x: SetId, y: SetId) -> bool {
        match &self.layout {
            Layout::Weighted { sets, .. } => {
                sets.total(self.origin(x)) < sets.total(self.origin(y))
            }
            _ => self.size(x) < self.size(y),
        }
    }

    /// A set's records, ascending.
    #[inline]
    pub(crate) fn records(&self, id: SetId) -> impl Iterator<Item = u32> + Clone {
        self.records_from(Some(self.origin(id)))
    }

    /// A record, and the later ones that are equal to it.
    #[inline]
    pub(crate) fn records_from(&self, first: Option<u32>) -> impl Iterator<Item = u32> + Clone {
        std::iter::successors(first, |&record| {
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
        let sides = self.sides();
        let is_self_join = matches!(sides, Sides::One(_));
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
        for id in self.sides().ids() {
            self.records(id).for_each(|record| set_of[record as usize] = id);
        }
        set_of
    }
}
