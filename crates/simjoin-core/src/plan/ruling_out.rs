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

/// The filter stops once it has lost the cost of filtering one in this many of all tokens.
const PATIENCE: usize = 12;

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
        let (patience, mut best) = ((filter.tokens() / PATIENCE) as i64, 0);
        let may_match = filter.run(|Effect { tried, ruled_out, .. }| {
            let gain = (GAIN * ruled_out) as i64 - tried as i64;
            best = gain.max(best);
            best - gain <= patience && monitor.check().is_ok()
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
