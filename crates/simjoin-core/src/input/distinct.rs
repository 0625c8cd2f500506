//! Equal records, joined as one set. Thousands of copies would otherwise cost millions of pairs.

use std::sync::Arc;

use bruteforce_verify::collect_sets;
use column_join::Table;
use counting_join::WeightedSets;
use edit_join::Strings;
use token_sets::{Collection, Pair, Predicate, SetId, Sides};

use super::firsts::{Firsts, NONE};
use super::sets::{Input, Sets};
use super::store::Store;
use crate::context::Context;
use crate::error::Result;
use crate::runtime::Phase;

/// Sets that are not empty, ascending by size on each side. A set's origin is its first record.
pub(crate) enum Storage {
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
    /// And here a length.
    Strings {
        strings: Arc<Strings>,
        origins: Vec<u32>,
        /// By set. Each pair needs two, and here they stay in the cache.
        lengths: Vec<u16>,
        sides: Sides,
    },
    /// And here the filled cells.
    Table {
        table: Arc<Table>,
        origins: Vec<u32>,
        sides: Sides,
    },
}

impl Storage {
    fn of_strings(strings: &Arc<Strings>, origins: Vec<u32>, sides: Sides) -> Self {
        let lengths = origins.iter().map(|&record| strings.get(record).len() as u16).collect();
        Self::Strings { strings: Arc::clone(strings), origins, lengths, sides }
    }
}

pub(crate) struct Distinct {
    pub(crate) storage: Storage,
    /// What a pair of its sets must meet. That of a self-join is symmetric.
    pub(crate) predicate: Predicate,
    /// By record: its key's number. It is empty if there are no keys.
    pub(crate) keys: Arc<Vec<u32>>,
    /// By record: the next one that is equal to it. Like `copies`, empty if none is.
    next_equal: Arc<Vec<u32>>,
    /// By set: the number of its records.
    copies: Vec<u32>,
}

impl Distinct {
    pub(crate) fn new(
        context: Context,
        Input { records, keys, .. }: &Input,
        Firsts { left, right, predicate, next_equal }: Firsts,
    ) -> Result<Self> {
        context.monitor.enter(Phase::Ordering)?;
        let by_size = |mut side: Vec<u32>| {
            side.retain(|&record| records.size(record) > 0);
            side.sort_by_cached_key(|&record| records.size(record) as u32);
            side
        };
        let storage = match records {
            Sets::InMemory(records) => {
                let sets = collect_sets(records, &left, right.as_deref(), context.kernels());
                Storage::InMemory(sets.known_distinct())
            }
            Sets::Stored(store) => {
                let (origins, sides) = Sides::chain(&by_size(left), right.map(by_size).as_deref());
                Storage::Stored { store: Arc::clone(store), origins, sides }
            }
            Sets::Strings(strings) => {
                let (origins, sides) = Sides::chain(&by_size(left), right.map(by_size).as_deref());
                Storage::of_strings(strings, origins, sides)
            }
            Sets::Table(table) => {
                let (origins, sides) = Sides::chain(&by_size(left), right.map(by_size).as_deref());
                Storage::Table { table: Arc::clone(table), origins, sides }
            }
            Sets::Weighted(sets) => {
                let (origins, sides) = Sides::chain(
                    &sets.by_total(left),
                    right.map(|it| sets.by_total(it)).as_deref(),
                );
                Storage::Weighted { sets: Arc::clone(sets), origins, sides }
            }
        };
        Ok(Self::with_copies(storage, predicate, Arc::clone(keys), next_equal.into()))
    }

    /// Its sets `left`, and for R ⋈ S `right`: each ascending, and from one side.
    pub(crate) fn subset(&self, left: &[SetId], right: Option<&[SetId]>) -> Self {
        let origins = || {
            let (ids, sides) = Sides::chain(left, right);
            (ids.into_iter().map(|id| self.origin(id)).collect(), sides)
        };
        let storage = match &self.storage {
            Storage::InMemory(sets) => Storage::InMemory(sets.subset(left, right)),
            Storage::Stored { store, .. } => {
                let (origins, sides) = origins();
                Storage::Stored { store: Arc::clone(store), origins, sides }
            }
            Storage::Strings { strings, .. } => {
                let (origins, sides) = origins();
                Storage::of_strings(strings, origins, sides)
            }
            Storage::Table { table, .. } => {
                let (origins, sides) = origins();
                Storage::Table { table: Arc::clone(table), origins, sides }
            }
            Storage::Weighted { sets, .. } => {
                let (origins, sides) = origins();
                Storage::Weighted { sets: Arc::clone(sets), origins, sides }
            }
        };
        Self::with_copies(
            storage,
            self.predicate,
            Arc::clone(&self.keys),
            Arc::clone(&self.next_equal),
        )
    }

    fn with_copies(
        storage: Storage,
        predicate: Predicate,
        keys: Arc<Vec<u32>>,
        next_equal: Arc<Vec<u32>>,
    ) -> Self {
        let mut distinct = Self { storage, predicate, keys, next_equal, copies: Vec::new() };
        if !distinct.next_equal.is_empty() {
            distinct.copies =
                distinct.sides().ids().map(|id| distinct.records(id).count() as u32).collect();
        }
        distinct
    }

    pub(crate) fn in_memory(&self) -> Option<&Collection> {
        if let Storage::InMemory(sets) = &self.storage { Some(sets) } else { None }
    }

    #[inline]
    pub(crate) fn sides(&self) -> Sides {
        match &self.storage {
            Storage::InMemory(sets) => sets.sides(),
            Storage::Stored { sides, .. }
            | Storage::Weighted { sides, .. }
            | Storage::Table { sides, .. }
            | Storage::Strings { sides, .. } => *sides,
        }
    }

    #[inline]
    pub(crate) fn origin(&self, id: SetId) -> u32 {
        match &self.storage {
            Storage::InMemory(sets) => sets.origin(id),
            Storage::Stored { origins, .. }
            | Storage::Weighted { origins, .. }
            | Storage::Table { origins, .. }
            | Storage::Strings { origins, .. } => origins[id.index()],
        }
    }

    #[inline]
    pub(crate) fn size(&self, id: SetId) -> u32 {
        match &self.storage {
            Storage::InMemory(sets) => sets.sizes()[id.index()],
            Storage::Stored { store, origins, .. } => store.size(origins[id.index()]),
            Storage::Table { table, origins, .. } => table.size(origins[id.index()]) as u32,
            Storage::Strings { lengths, .. } => lengths[id.index()].into(),
            Storage::Weighted { sets, origins, .. } => {
                sets.records().get(origins[id.index()]).len() as u32
            }
        }
    }

    #[inline]
    pub(crate) fn is_smaller(&self, x: SetId, y: SetId) -> bool {
        match &self.storage {
            Storage::Weighted { sets, .. } => {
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

    /// The number of a set's records.
    #[inline]
    pub(crate) fn copies(&self, id: SetId) -> u64 {
        self.copies.get(id.index()).map_or(1, |&copies| copies.into())
    }

    /// The pairs of records that these pairs of sets stand for.
    pub(crate) fn record_pairs(&self, pairs: &[Pair]) -> u64 {
        if self.copies.is_empty() {
            return pairs.len() as u64;
        }
        pairs.iter().map(|pair| self.copies(pair.left) * self.copies(pair.right)).sum()
    }

    /// The sets whose records pair with each other: none in R ⋈ S.
    pub(crate) fn repeated(&self) -> impl Iterator<Item = SetId> {
        let sides = self.sides();
        let is_self_join = matches!(sides, Sides::One(_));
        sides
            .ids()
            .take(if is_self_join { self.copies.len() } else { 0 })
            .filter(|&id| self.copies(id) > 1)
    }

    /// The pairs of equal records.
    pub(crate) fn equal_pairs(&self) -> u64 {
        self.repeated().map(|id| self.copies(id) * (self.copies(id) - 1) / 2).sum()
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
