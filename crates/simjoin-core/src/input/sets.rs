//! A job's records as sets, wherever they are.

use std::ops::Range;
use std::sync::Arc;

use counting_join::WeightedSets;
use edit_join::Strings;
use text_tokens::Hazards;
use token_sets::Records;

use super::blocking;
use super::store::Store;
use crate::error::{Error, Result};
use crate::options::{SimJoin, Weights};
use crate::runtime::Monitor;

pub(crate) enum Sets {
    InMemory(Records),
    Stored(Arc<Store>),
    Weighted(Arc<WeightedSets>),
    /// Under edit distance. A size is here a length.
    Strings(Arc<Strings>),
}

enum Place<'a> {
    Memory(&'a Records),
    Disk(&'a Store),
    Strings(&'a Strings),
}

/// The records of both sides, numbered on from one side to the other.
pub(crate) struct Input {
    pub(crate) records: Sets,
    /// In R ⋈ S, the number of records in R.
    pub(crate) left: Option<u32>,
    /// By record, if the options need them: its key's number, and as in [`Extras`](super::batch::Extras).
    pub(crate) keys: Arc<Vec<u32>>,
    pub(crate) lengths: Vec<u32>,
    pub(crate) numbers: Vec<u32>,
    pub(crate) spellings: Vec<Option<[u32; 2]>>,
    pub(crate) hazards: Hazards,
}

impl Sets {
    /// Keeps different `keys` apart, and with `is_counted` gives the tokens their weights.
    pub(crate) fn arranged(
        self,
        options: &SimJoin,
        keys: &[u32],
        values: Vec<f64>,
        is_counted: bool,
    ) -> Result<Self> {
        let mut records = match self {
            Self::InMemory(records) => records,
            Self::Strings(_) => return Ok(self),
            _ if is_counted => {
                return Err(Error::Invalid(
                    "these records went to disk; for link, start with SimJoin::for_link".into(),
                ));
            }
            other => return Ok(other),
        };
        let mut weights = match options.weights {
            Weights::None => counting_join::Weights::Equal,
            Weights::Idf => counting_join::Weights::idf(&records),
            Weights::Values => counting_join::Weights::ByEntry(values),
        };
        if !keys.is_empty() {
            let origins;
            (records, origins) = blocking::separate(&records, keys)?;
            if let counting_join::Weights::ByToken(weights) = &mut weights {
                *weights = origins.into_iter().map(|token| weights[token as usize]).collect();
            }
        }
        Ok(match is_counted {
            true => Self::Weighted(
                WeightedSets::new(records, weights, options.measure, options.floor()).into(),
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
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self.place() {
            Place::Memory(records) => records.len(),
            Place::Disk(store) => store.entries.len(),
            Place::Strings(strings) => strings.len(),
        }
    }

    #[inline]
    pub(crate) fn size(&self, record: u32) -> usize {
        match self.place() {
            Place::Memory(records) => records.size(record),
            Place::Disk(store) => store.size(record) as usize,
            Place::Strings(strings) => strings.get(record).len(),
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
            Place::Strings(_) => 0,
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
        };
        if let Self::Weighted(sets) = self {
            blocking::split_equal(&mut firsts, records.start, |it| Some(sets.total(it).to_bits()));
        }
        Ok(firsts)
    }

    /// The number of tokens that two records share.
    pub(crate) fn overlap(&self, pair: [u32; 2]) -> Result<u32> {
        let [mut x, mut y] = match self.place() {
            Place::Memory(records) => pair.map(|record| records.get(record).to_vec()),
            Place::Strings(_) => return Ok(0),
            Place::Disk(store) => {
                let numbered = store.reader().number(pair)?;
                [0, 1].map(|record| numbered.get(record).to_vec())
            }
        };
        x.sort_unstable();
        y.sort_unstable();
        Ok(token_sets::overlap(&x, &y))
    }
}
