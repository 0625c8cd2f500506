//! From a job's records to the sets that its searches get.

use std::ops::Range;

use super::engine::Engine;
use crate::error::Result;
use crate::input::{Distinct, Firsts, Input, Sets};

impl Engine<'_> {
    /// Of all the input.
    pub(crate) fn distinct(&mut self, input: &Input) -> Result<Distinct> {
        let (all, left) = (input.records.len() as u32, input.left);
        self.distinct_among(input, 0..left.unwrap_or(all), left.map(|left| left..all), |_| true)
    }

    /// The same, and it frees the input.
    pub(crate) fn consume(&mut self, input: Input) -> Result<Distinct> {
        self.distinct(&input)
    }

    /// Of the `wanted` records among those of each side. Equal ones must be wanted alike.
    pub(crate) fn distinct_among(
        &mut self,
        input: &Input,
        left: Range<u32>,
        right: Option<Range<u32>>,
        wanted: impl Fn(u32) -> bool,
    ) -> Result<Distinct> {
        let mut firsts = Firsts::new(self.context, input, left, right, wanted)?;
        if let Sets::InMemory(records) = &input.records {
            self.plan.rule_out(self.context, records, &mut firsts)?;
        }
        Distinct::new(self.context, input, firsts)
    }
}
