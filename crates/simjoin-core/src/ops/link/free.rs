//! The records that are still to be paired off.

use token_sets::{SetId, Sides};

use super::same_text::SameText;
use super::stored::{Found, Links};
use crate::error::Result;
use crate::input::Distinct;

/// Apart from those with the same text, a set's records are taken in their order.
pub(super) struct Free<'a> {
    distinct: &'a Distinct,
    links: &'a Links,
    pub(super) is_taken: Vec<bool>,
    /// By set: its first free record.
    pub(super) firsts: Vec<Option<u32>>,
    pub(super) set_of: Vec<SetId>,
}

impl<'a> Free<'a> {
    /// Of `all` the records, once those with the same text have been linked.
    pub(super) fn new(
        distinct: &'a Distinct,
        all: usize,
        same_text: &SameText,
        links: &'a Links,
    ) -> Result<Self> {
        let firsts = distinct.sides().ids().map(|id| Some(distinct.origin(id))).collect();
        let mut free = Self {
            distinct,
            links,
            is_taken: vec![false; all],
            firsts,
            set_of: distinct.set_of_each(all),
        };
        for (left, right) in same_text.pairs(matches!(distinct.sides(), Sides::One(_))) {
            free.link(left, (right, 1.0))?;
        }
        Ok(free)
    }

    /// It returns how many of the searched sets that has used up.
    pub(super) fn link(&mut self, left: u32, found @ (right, _): Found) -> Result<usize> {
        let is_one = matches!(self.distinct.sides(), Sides::One(_));
        self.links.set(left, &[found])?;
        if is_one {
            self.links.set_partner(found);
        }
        Ok(usize::from(self.take(left) && is_one) + usize::from(self.take(right)))
    }

    /// Returns whether that was the last of its set.
    fn take(&mut self, record: u32) -> bool {
        self.is_taken[record as usize] = true;
        let first = &mut self.firsts[self.set_of[record as usize].index()];
        *first = self.distinct.records_from(*first).find(|&it| !self.is_taken[it as usize]);
        first.is_none()
    }

    pub(super) fn records(&self, id: SetId) -> impl Iterator<Item = u32> {
        self.distinct
            .records_from(self.firsts[id.index()])
            .filter(|&it| !self.is_taken[it as usize])
    }
}
