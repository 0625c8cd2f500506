//! A job while it runs.

use super::stats::Stats;
use crate::context::Context;
use crate::plan::Plan;

pub(crate) struct Engine<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) plan: Plan,
    pub(crate) stats: Stats,
    /// Whether each search is only planned, and finds nothing.
    pub(crate) is_dry_run: bool,
}

impl<'a> Engine<'a> {
    pub(crate) fn new(context: Context<'a>, plan: Plan, stats: Stats) -> Self {
        Self { context, plan, stats, is_dry_run: false }
    }

    /// For joining a sample, whose plan and work are not the job's.
    pub(crate) fn for_sample(context: Context<'a>) -> Self {
        Self::new(context, Plan::default(), Stats::default())
    }

    pub(crate) fn into_stats(self) -> Stats {
        let Self { plan, stats, is_dry_run, .. } = self;
        let summary = if is_dry_run { "explained, not joined".into() } else { plan.summary() };
        let steps = plan.steps().to_vec();
        Stats { algorithm: plan.algorithm(), plan: summary, steps, ..stats }
    }
}
