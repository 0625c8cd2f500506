//! The order in which records have their turn to be kept.

use crate::Keep;
use crate::distinct::Distinct;
use crate::engine::Engine;

#[derive(Default)]
pub(super) struct Turns {
    /// By turn, and by record. Both are empty for the input's order.
    records: Vec<u32>,
    turns: Vec<u32>,
}

impl Turns {
    pub(super) fn new(engine: &Engine, all: usize) -> Self {
        let mut records = match engine.options.keep {
            Keep::First => return Self::default(),
            _ => Vec::from_iter(0..all as u32),
        };
        match engine.options.keep {
            Keep::Last => records.reverse(),
            _ => records.sort_by_key(|&record| !engine.lengths[record as usize]),
        }
        let mut turns = vec![0; all];
        (0..).zip(&records).for_each(|(turn, &record)| turns[record as usize] = turn);
        Self { records, turns }
    }

    pub(super) fn record(&self, turn: u32) -> usize {
        self.records.get(turn as usize).copied().unwrap_or(turn) as usize
    }

    /// By set: the first turn of any of its records.
    pub(super) fn of_sets(&self, distinct: &Distinct) -> Vec<u32> {
        let turn = |record: u32| self.turns.get(record as usize).copied().unwrap_or(record);
        let first = |id| match self.turns.is_empty() {
            true => distinct.origin(id),
            false => distinct.records(id).map(turn).min().unwrap_or_default(),
        };
        distinct.sides().ids().map(first).collect()
    }
}
