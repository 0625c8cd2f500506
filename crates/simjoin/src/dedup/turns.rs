//! The order in which records have their turn to be kept.

use token_sets::SetId;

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

    /// The first turn of any of its records.
    pub(super) fn of_set(&self, distinct: &Distinct, id: SetId) -> u32 {
        match self.turns.is_empty() {
            true => distinct.origin(id),
            false => {
                distinct.records(id).map(|it| self.turns[it as usize]).min().unwrap_or_default()
            }
        }
    }

    pub(super) fn of_sets(&self, distinct: &Distinct) -> Vec<u32> {
        distinct.sides().ids().map(|id| self.of_set(distinct, id)).collect()
    }
}
