//! Moving the first records to the end. A collection is loaded first, but is the second side of a search.

use std::ops::Range;

use token_sets::Records;

#[derive(Clone, Copy)]
pub(super) struct Rotation {
    moved: u32,
    rest: u32,
}

impl Rotation {
    pub(super) fn new(moved: usize, all: usize) -> Self {
        Self { moved: moved as u32, rest: (all - moved) as u32 }
    }

    /// `list` has a value for each record, or for none.
    pub(super) fn list<T>(self, list: &mut [T]) {
        list.rotate_left(list.len().min(self.moved as usize));
    }

    /// `list` has an entry for some of the records, in their order.
    pub(super) fn ascending<T>(self, list: &mut [T], record: impl Fn(&mut T) -> &mut u32) {
        let mut moved = 0;
        for record in list.iter_mut().map(record) {
            moved += usize::from(*record < self.moved);
            *record = record.checked_sub(self.moved).unwrap_or_else(|| *record + self.rest);
        }
        list.rotate_left(moved);
    }

    /// Where the records before `end` are afterwards.
    pub(super) fn first(self, end: u32) -> [Range<u32>; 2] {
        [0..end.saturating_sub(self.moved), self.rest..self.rest + end.min(self.moved)]
    }

    /// `values` has one for each token of each record, or none.
    pub(super) fn records(self, records: Records, values: &mut [f64]) -> Records {
        if self.moved == 0 {
            return records;
        }
        let tokens: usize = (0..self.moved).map(|record| records.get(record).len()).sum();
        values.rotate_left(tokens.min(values.len()));
        let (mut rotated, rest) = (Records::default(), self.moved..self.moved + self.rest);
        rest.chain(0..self.moved).for_each(|record| rotated.push_distinct(records.get(record)));
        rotated
    }
}
