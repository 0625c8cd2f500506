//! A job's records as sets, wherever they are.

use std::ops::Range;
use std::sync::Arc;

use column_join::{Cells, Table, Weighing};
use counting_join::WeightedSets;
use edit_join::Strings;
use text_tokens::Hazards;
use token_sets::{Records, Threshold};

use super::blocking;
use super::store::{Store, overlap};
use crate::error::{Error, Result};
use crate::options::{SimJoin, Weights};
use crate::runtime::Monitor;

pub(crate) enum Sets {
    InMemory(Records),
    Stored(Arc<Store>),
    Weighted(Arc<WeightedSets>),
    /// Under edit distance. A size is here a length.
    Strings(Arc<Strings>),
    /// Under column weights. A size is here the filled cells.
    Table(Arc<Table>),
}

enum Place<'a> {
    Memory(&'a Records),
    Disk(&'a Store),
    Strings(&'a Strings),
    Table(&'a Table),
}

/// The records of both sides, numbered on from one side to the other.
pub(crate) struct Input {
    pub(crate) records: Sets,
    /// In R ⋈ S, the number of records in R.
    pub(crate) left: Option<u32>,
    /// By record, if the options need them: its key's number, and as in [`Extras`](super::batch::Extras).
    pub(crate) keys: Arc<Vec<u32>>,
    pub(crate) priorities: Vec<u32>,
    pub(crate) numbers: Vec<u32>,
    pub(crate) spellings: Vec<Option<[u32; 2]>>,
    pub(crate) hazards: Hazards,
}

impl Input {
    /// One column of some `rows` of a table, of which the first are the `left` side.
    pub(crate) fn of_column(
        options: &SimJoin,
        cells: &Cells,
        (rows, left): (&[u32], Option<u32>),
        keys: &[u32],
    ) -> Result<Self> {
        let keys = Vec::from_iter(rows.iter().filter_map(|&row| keys.get(row as usize).copied()));
        let records = match cells {
            Cells::Strings(strings) => Sets::Strings(strings.subset(rows.iter().copied()).into()),
            Cells::Sets(all, weights) => {
                let mut records = Records::default();
                rows.iter().for_each(|&row| records.push_distinct(all.get(row)));
                let is_counted = options.weights != Weights::None;
                Sets::weighed((records, weights.clone()), options, &keys, is_counted)?
            }
        };
        let (priorities, numbers, spellings, hazards) = Default::default();
        Ok(Self { records, left, keys: keys.into(), priorities, numbers, spellings, hazards })
    }
}

impl Sets {
    /// From the cells of one row after another.
    pub(super) fn into_table(self, options: &SimJoin) -> Self {
        let weights = &options.column_weights;
        let weighing =
            if options.weights == Weights::Idf { Weighing::Idf } else { Weighing::Equal };
        Self::Table(Arc::new(match self {
            Self::InMemory(cells) => Table::of_sets(&cells, weights, options.measure, weighing),
            Self::Strings(cells) => Table::of_strings(&cells, weights),
            _ => unreachable!("cells stay in memory"),
        }))
    }

    /// Keeps different `keys` apart, and with `is_counted` gives the tokens their weights.
    pub(crate) fn arranged(
        self,
        options: &SimJoin,
        keys: &[u32],
        values: Vec<f64>,
        is_counted: bool,
    ) -> Result<Self> {
        let records = match self {
            Self::InMemory(records) => records,
            Self::Strings(_) | Self::Table(_) => return Ok(self),
            _ if is_counted => {
                return Err(Error::Invalid(
                    "these records went to disk; for link, start with SimJoin::for_link".into(),
                ));
            }
            other => return Ok(other),
        };
        let weights = match options.weights {
            Weights::None => counting_join::Weights::Equal,
            Weights::Idf if options.corpus.is_some() => counting_join::Weights::ByToken(values),
            Weights::Idf => counting_join::Weights::idf(&records),
            Weights::Values => counting_join::Weights::ByEntry(values),
        };
        Self::weighed((records, weights), options, keys, is_counted)
    }

    fn weighed(
        (mut records, mut weights): (Records, counting_join::Weights),
        options: &SimJoin,
        keys: &[u32],
        is_counted: bool,
    ) -> Result<Self> {
        if !keys.is_empty() {
            let origins;
            (records, origins) = blocking::separate(&records, keys)?;
            if let counting_join::Weights::ByToken(weights) = &mut weights {
                *weights = origins.into_iter().map(|token| weights[token as usize]).collect();
            }
        }
        let bounds = options.corpus.as_ref().map_or((1.0, 0), |corpus| corpus.bounds());
        Ok(match is_counted {
            true => Self::Weighted(
                WeightedSets::within(bounds, records, weights, options.measure, options.floor())
                    .into(),
            ),
            false => Self::InMemory(records),
        })
    }

    #[inline]
    fn place(&self) -> Place<'_> {
        match self {
            Self::InMemory(records) => Place::Memory(records),
            Self::Weighted(sets) => Place::Memory(sets.records()),
            Self::Stored(store) => Place::Disk(store),
            Self::Strings(strings) => Place::Strings(strings),
            Self::Table(table) => Place::Table(table),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self.place() {
            Place::Memory(records) => records.len(),
            Place::Disk(store) => store.entries.len(),
            Place::Strings(strings) => strings.len(),
            Place::Table(table) => table.rows(),
        }
    }

    #[inline]
    pub(crate) fn size(&self, record: u32) -> usize {
        match self.place() {
            Place::Memory(records) => records.size(record),
            Place::Disk(store) => store.size(record) as usize,
            Place::Strings(strings) => strings.get(record).len(),
            Place::Table(table) => table.size(record),
        }
    }

    /// For the searches from now on. Nothing else may hold the sets.
    pub(crate) fn set_threshold(&mut self, threshold: Threshold) {
        if let Self::Weighted(sets) = self {
            Arc::get_mut(sets).expect("no search holds them").set_threshold(threshold);
        }
    }

    /// See [`WeightedSets::drop_unshared`].
    pub(crate) fn drop_unshared(&mut self, first_right: Option<u32>) -> Vec<bool> {
        let Self::Weighted(sets) = self else { return Vec::new() };
        Arc::get_mut(sets).map_or(Vec::new(), |sets| sets.drop_unshared(first_right))
    }

    pub(crate) fn distinct_tokens(&self) -> usize {
        match self.place() {
            Place::Memory(records) => records.universe(),
            Place::Disk(store) => store.distinct_tokens,
            Place::Strings(_) | Place::Table(_) => 0,
        }
    }

    /// For each of `records`, the first of them that is equal to it.
    pub(crate) fn first_equal(&self, records: Range<u32>, monitor: &Monitor) -> Result<Vec<u32>> {
        if matches!(self, Self::Weighted(sets) if !sets.are_weighed_by_token()) {
            return Ok(records.collect());
        }
        let mut firsts = match self.place() {
            Place::Memory(all) => all.first_equal(records.clone()),
            Place::Disk(store) => store.first_equal(records.clone(), monitor)?,
            Place::Strings(strings) => strings.first_equal(records.clone()),
            Place::Table(table) => table.first_equal(records.clone()),
        };
        if let Self::Weighted(sets) = self {
            blocking::split_equal(&mut firsts, records.start, |it| Some(sets.total(it).to_bits()));
        }
        Ok(firsts)
    }

    /// The number of tokens that two records share.
    pub(crate) fn overlap(&self, pair: [u32; 2]) -> Result<u32> {
        match self.place() {
            Place::Memory(records) => Ok(overlap(records, pair)),
            Place::Strings(_) | Place::Table(_) => Ok(0),
            Place::Disk(store) => store.reader().overlap(pair),
        }
    }
}
