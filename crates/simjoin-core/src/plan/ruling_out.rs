//! Whether to rule sets out by their parts, before their tokens are ordered.

use pigeonhole::{Effect, Filter};
use token_sets::Records;

use super::steps::Plan;
use crate::context::Context;
use crate::error::Result;
use crate::input::Firsts;
use crate::runtime::Phase;

/// At a lower Jaccard similarity, hardly any set is ruled out.
const LEAST_SIMILARITY: f64 = 0.65;

/// Fewer tokens than this are ordered and joined in a millisecond.
const LEAST_TOKENS: usize = 100_000;

/// Ordering and joining a token costs at least this many times as much as filtering it.
const GAIN: usize = 3;

/// After a class of sizes that did not pay, this many times its tokens go unfiltered.
const RESPITE: usize = 5;

impl Plan {
    pub(crate) fn rule_out(
        &mut self,
        Context { options, monitor, .. }: Context,
        records: &Records,
        firsts: &mut Firsts,
    ) -> Result<()> {
        if !options.is_planned()
            || firsts.predicate.jaccard_floor() < LEAST_SIMILARITY
            || records.total_tokens() < LEAST_TOKENS
        {
            return Ok(());
        }
        monitor.enter(Phase::Joining)?;
        let filter = Filter::new(records, &firsts.left, firsts.right.as_deref(), firsts.predicate);
        let may_match = filter.run(|Effect { tried, ruled_out, skipped, .. }| {
            (GAIN * ruled_out >= tried || skipped >= RESPITE * tried) && monitor.check().is_ok()
        });
        let before = firsts.len();
        firsts.retain(&may_match);
        if firsts.len() < before {
            let reason = format!("{} of {before} sets can have no match", before - firsts.len());
            self.add("filter", "by size and by equal parts", &reason);
        }
        Ok(())
    }
}
