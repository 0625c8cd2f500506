//! From a job's records to the sets that its searches get.

use std::ops::Range;

use pigeonhole::Filter;
use token_sets::Records;

use super::engine::Engine;
use crate::error::Result;
use crate::input::{Distinct, Firsts, Input, Sets};
use crate::plan::{filters_next_class, tries_filter};
use crate::runtime::Phase;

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
        if let Sets::InMemory(records) = &input.records
            && tries_filter(self.context.options, records, firsts.predicate)
        {
            self.rule_out(records, &mut firsts)?;
        }
        Distinct::new(self.context, input, firsts)
    }

    fn rule_out(&mut self, records: &Records, firsts: &mut Firsts) -> Result<()> {
        let (monitor, before) = (self.context.monitor, firsts.len());
        monitor.enter(Phase::Joining)?;
        let filter = Filter::new(records, &firsts.left, firsts.right.as_deref(), firsts.predicate);
        let may_match = filter.run(|effect| filters_next_class(effect) && monitor.check().is_ok());
        firsts.retain(&may_match);
        self.plan.add_filter(before - firsts.len(), before);
        Ok(())
    }
}
