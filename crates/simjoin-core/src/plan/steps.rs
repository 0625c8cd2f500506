//! The plan as a value.

use std::fmt;

use serde::Serialize;

use crate::options::Algorithm;

/// The instructions of one core of a server.
pub(super) const COST_PER_SECOND: f64 = 14e9;

pub(super) fn seconds(cost: f64) -> f64 {
    cost / COST_PER_SECOND
}

/// One decision on how a job runs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// What it is about: `storage`, `filter`, `clumps`, `blocks`, `keys`, `join`, `templates` or `recall`.
    pub name: &'static str,
    /// What was chosen, in words.
    pub choice: String,
    /// Why.
    pub reason: String,
    /// How often it was chosen, as a job may be joined in parts.
    pub times: u64,
    /// A rough time on one core for all those times, where the planner estimates one.
    pub seconds: Option<f64>,
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<10} {}", self.name, self.choice)?;
        if self.times > 1 {
            write!(f, ", {} times", self.times)?;
        }
        if let Some(seconds) = self.seconds {
            write!(f, ", {seconds:.3} s")?;
        }
        write!(f, ": {}", self.reason)
    }
}

/// The decisions on a job so far. Only the planner can add one.
#[derive(Clone, Default)]
pub(crate) struct Plan {
    pub(super) steps: Vec<Step>,
    /// The latest join: its algorithm, its step's choice, and what its recall is estimated from.
    pub(super) algorithm: Algorithm,
    join: String,
    pub(super) recall_from: Option<&'static str>,
}

impl Plan {
    pub(crate) fn steps(&self) -> &[Step] {
        &self.steps
    }

    pub(crate) fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    pub(crate) fn join(&self) -> &str {
        &self.join
    }

    pub(crate) fn summary(&self) -> String {
        let with_recall =
            |recall_from| format!("{}, with recall estimated from {recall_from}", self.algorithm);
        self.recall_from.map_or_else(|| self.join.clone(), with_recall)
    }

    /// A choice that was made before is counted there, and keeps its first reason.
    pub(super) fn add(&mut self, name: &'static str, choice: &str, reason: &str) -> &mut Step {
        let known = self.steps.iter().position(|step| step.name == name && step.choice == choice);
        let at = known.unwrap_or_else(|| {
            let (choice, reason) = (choice.into(), reason.into());
            self.steps.push(Step { name, choice, reason, times: 0, seconds: None });
            self.steps.len() - 1
        });
        self.steps[at].times += 1;
        &mut self.steps[at]
    }

    pub(super) fn add_join(
        &mut self,
        algorithm: Algorithm,
        choice: String,
        reason: &str,
        cost: Option<f64>,
    ) {
        let step = self.add("join", &choice, reason);
        step.seconds = cost.map(|cost| seconds(cost) + step.seconds.unwrap_or(0.0));
        (self.algorithm, self.join, self.recall_from) = (algorithm, choice, None);
    }
}

/// The reason for an algorithm that the user has named.
pub(super) const NAMED: &str = "it was asked for";
