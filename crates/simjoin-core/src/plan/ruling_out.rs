//! Whether to rule sets out by their parts, before their tokens are ordered.

use pigeonhole::Effect;
use token_sets::{Predicate, Records};

use super::steps::Plan;
use crate::options::SimJoin;

/// At a lower Jaccard similarity, hardly any set is ruled out.
const LEAST_SIMILARITY: f64 = 0.65;

/// Fewer tokens than this are ordered and joined in a millisecond.
const LEAST_TOKENS: usize = 100_000;

/// Ordering and joining a token costs at least this many times as much as filtering it.
const GAIN: usize = 3;

/// After a class of sizes that did not pay, this many times its tokens go unfiltered.
const RESPITE: usize = 5;

pub(crate) fn tries_filter(options: &SimJoin, records: &Records, predicate: Predicate) -> bool {
    options.is_planned()
        && predicate.jaccard_floor() >= LEAST_SIMILARITY
        && records.total_tokens() >= LEAST_TOKENS
}

pub(crate) fn filters_next_class(Effect { tried, ruled_out, skipped, .. }: Effect) -> bool {
    GAIN * ruled_out >= tried || skipped >= RESPITE * tried
}

impl Plan {
    pub(crate) fn add_filter(&mut self, ruled_out: usize, sets: usize) {
        if ruled_out > 0 {
            let reason = format!("{ruled_out} of {sets} sets can have no match");
            self.add("filter", "by size and by equal parts", &reason);
        }
    }
}
