//! The order in which records are considered for keeping. A record's place in it is its rank.

use token_sets::SetId;

use crate::input::Distinct;
use crate::options::Keep;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct KeepOrder {
    /// By rank, and by record. Both are empty for the input's order.
    records: Vec<u32>,
    ranks: Vec<u32>,
}

impl KeepOrder {
    pub(super) fn new(keep: Keep, priorities: &[u32], all: usize) -> Self {
        let mut records = match keep {
            Keep::First => return Self::default(),
            _ => Vec::from_iter(0..all as u32),
        };
        match keep {
            Keep::Last => records.reverse(),
            _ => records.sort_by_key(|&record| !priorities[record as usize]),
        }
        let mut ranks = vec![0; all];
        (0..).zip(&records).for_each(|(rank, &record)| ranks[record as usize] = rank);
        Self { records, ranks }
    }

    pub(super) fn record(&self, rank: u32) -> usize {
        self.records.get(rank as usize).copied().unwrap_or(rank) as usize
    }

    pub(crate) fn rank(&self, record: u32) -> u32 {
        self.ranks.get(record as usize).copied().unwrap_or(record)
    }

    /// The least rank of any of its records.
    pub(super) fn of_set(&self, distinct: &Distinct, id: SetId) -> u32 {
        match self.ranks.is_empty() {
            true => distinct.origin(id),
            false => {
                distinct.records(id).map(|it| self.ranks[it as usize]).min().unwrap_or_default()
            }
        }
    }

    pub(super) fn of_sets(&self, distinct: &Distinct) -> Vec<u32> {
        distinct.sides().ids().map(|id| self.of_set(distinct, id)).collect()
    }
}
