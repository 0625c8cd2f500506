//! Where a run's pairs go.

use bruteforce_verify::DistinctPairs;
use cpu_kernels::Kernels;
use token_sets::{Pair, Sink, Stopped};

use crate::runs::Goal;

/// About this many pairs of a result are kept for checking.
const SAMPLED_PAIRS: u64 = 20_000;

pub enum Found {
    /// The join reports each pair once, so it is enough to count them and keep a sample.
    Counted { pairs: u64, sample: Vec<Pair> },
    /// The tuned kernels drop a repeated pair as it comes.
    Distinct(DistinctPairs),
    /// The paper keeps them all, and sorts once at the end. Until then, `for_recall` follows
    /// the first `counted` of them off the clock.
    Collected { pairs: Vec<Pair>, counted: usize, for_recall: DistinctPairs },
}

impl Found {
    pub fn new(goal: Goal, kernels: Kernels, sets: usize) -> Self {
        match (goal, kernels) {
            (Goal::Once | Goal::Truth, _) => Self::Counted { pairs: 0, sample: Vec::new() },
            (_, Kernels::Tuned(_)) => Self::Distinct(DistinctPairs::new(sets)),
            (_, Kernels::Plain) => Self::Collected {
                pairs: Vec::new(),
                counted: 0,
                for_recall: DistinctPairs::new(sets),
            },
        }
    }

    pub fn accept(&mut self, batch: &[Pair]) -> Result<(), Stopped> {
        match self {
            Self::Counted { pairs, sample } => {
                *pairs += batch.len() as u64;
                sample.extend(batch.iter().step_by(1 + (*pairs / SAMPLED_PAIRS) as usize));
                Ok(())
            }
            Self::Distinct(distinct) => distinct.accept(batch),
            Self::Collected { pairs, .. } => pairs.accept(batch),
        }
    }

    /// The number of different pairs so far. This measures recall, and is not timed.
    pub fn count(&mut self) -> Result<u64, Stopped> {
        match self {
            Self::Counted { pairs, .. } => Ok(*pairs),
            Self::Distinct(distinct) => Ok(distinct.count()),
            Self::Collected { pairs, counted, for_recall } => {
                pairs[*counted..].chunks(4096).try_for_each(|batch| for_recall.accept(batch))?;
                *counted = pairs.len();
                Ok(for_recall.count())
            }
        }
    }

    /// The last step of the join.
    pub fn remove_repeats(&mut self) {
        if let Self::Collected { pairs, counted, .. } = self {
            pairs.sort_unstable_by_key(|pair| {
                u64::from(pair.left.0) << 32 | u64::from(pair.right.0)
            });
            pairs.dedup();
            *counted = pairs.len();
        }
    }

    /// Pairs spread over the whole result.
    pub fn sample(&mut self) -> Vec<Pair> {
        match self {
            Self::Counted { sample, .. } => std::mem::take(sample),
            Self::Distinct(distinct) | Self::Collected { for_recall: distinct, .. } => {
                let step = 1 + distinct.count() / SAMPLED_PAIRS;
                distinct.iter().step_by(step as usize).collect()
            }
        }
    }
}
