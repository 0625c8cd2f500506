//! What to ask of an index.

use std::fmt;

use token_sets::Threshold;

use super::search::{Goal, Wanted};
use crate::error::{Error, Result};
use crate::options::{SimJoin, Ties};

/// By default, all matches that reach the index's threshold; or if it has none, the best one.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Query {
    threshold: Option<Threshold>,
    top: Option<usize>,
    ties: Ties,
}

impl Query {
    /// The least similarity, written as for [`SimJoin::new`]. It cannot be under the index's.
    pub fn threshold(self, threshold: impl fmt::Display) -> Result<Self> {
        Ok(Self { threshold: Some(SimJoin::new(threshold)?.threshold), ..self })
    }

    /// Only the best matches, in the order of [`Job::link`](crate::Job::link).
    pub fn top(self, top: usize) -> Self {
        Self { top: Some(top), ..self }
    }

    /// Whether it also gives the matches that are as good as the last of those.
    pub fn ties(self, ties: Ties) -> Self {
        Self { ties, ..self }
    }

    /// `index` has the options of the index, and `asked` a threshold for if this has none.
    pub(super) fn goal(&self, index: &SimJoin, asked: &SimJoin) -> Result<Goal> {
        let threshold = self.threshold.or(asked.floor());
        if let Some(least) = index.floor().filter(|&least| threshold < Some(least)) {
            let asked = threshold.map_or("none".into(), |it| it.to_string());
            return Err(Error::Invalid(format!(
                "the index serves thresholds from {least} up, and not {asked}; create another for that"
            )));
        }
        let wanted = match (self.top, threshold) {
            (Some(0), _) => return Err(Error::Invalid("--top must be at least 1".into())),
            (None, Some(_)) => Wanted::All,
            (top, _) => Wanted::Best(top.unwrap_or(1), self.ties),
        };
        Ok(Goal { threshold, wanted, before: u64::MAX })
    }
}
