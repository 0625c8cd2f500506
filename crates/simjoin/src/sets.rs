//! A job's records as sets, wherever they are.

use std::ops::Range;
use std::sync::Arc;

use token_sets::Records;

use crate::error::Result;
use crate::monitor::Monitor;
use crate::store::Store;

pub(crate) enum Sets {
    InMemory(Records),
    Stored(Arc<Store>),
}

/// The records of both sides, numbered on from one side to the other.
pub(crate) struct Input {
    pub(crate) records: Sets,
    /// In R ⋈ S, the number of records in R.
    pub(crate) left: Option<u32>,
}

impl Sets {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::InMemory(records) => records.len(),
            Self::Stored(store) => store.entries.len(),
        }
    }

    #[inline]
    pub(crate) fn size(&self, record: u32) -> usize {
        match self {
            Self::InMemory(records) => records.get(record).len(),
            Self::Stored(store) => store.size(record) as usize,
        }
    }

    pub(crate) fn distinct_tokens(&self) -> usize {
        match self {
            Self::InMemory(records) => records.universe(),
            Self::Stored(store) => store.distinct_tokens,
        }
    }

    /// For each of `records`, the first of them that has the same tokens.
    pub(crate) fn first_equal(&self, records: Range<u32>, monitor: &Monitor) -> Result<Vec<u32>> {
        match self {
            Self::InMemory(all) => Ok(all.first_equal(records)),
            Self::Stored(store) => store.first_equal(records, monitor),
        }
    }

    /// The number of tokens that two records share.
    pub(crate) fn overlap(&self, pair: [u32; 2]) -> Result<u32> {
        let [mut x, mut y] = match self {
            Self::InMemory(records) => pair.map(|record| records.get(record).to_vec()),
            Self::Stored(store) => {
                let numbered = store.reader().number(pair)?;
                [0, 1].map(|record| numbered.get(record).to_vec())
            }
        };
        x.sort_unstable();
        y.sort_unstable();
        Ok(token_sets::overlap(&x, &y))
    }
}
