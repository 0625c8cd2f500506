//! The best matches so far.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use crate::Score;

/// Far more than a score is rounded by, or than the errors of its bounds.
const SLACK: f64 = 1e-9;

/// A member that matches the probe. A better match is less: a higher score, and then a lower rank.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    /// The member.
    pub slot: u32,
    /// What decides a tie.
    pub rank: u32,
    /// Their score.
    pub score: Score,
}

impl Ord for Match {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |it: &Self| (Reverse(it.score.units()), it.rank);
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Match {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Match {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Match {}

pub(crate) struct Ranking {
    heap: BinaryHeap<Match>,
    /// Those that have the score of the worst in the heap, and lost by their rank.
    tied: Vec<Match>,
    pub(crate) most: usize,
    /// A set whose similarity is below this cannot enter.
    pub(crate) bar: f64,
}

impl Ranking {
    pub(crate) fn new(most: usize, threshold: f64) -> Self {
        Self { heap: BinaryHeap::new(), tied: Vec::new(), most, bar: (threshold - SLACK).max(0.0) }
    }

    pub(crate) fn offer(&mut self, mut found: Match) {
        let is_full = self.heap.len() == self.most;
        if !is_full {
            self.heap.push(found);
        } else if let Some(mut worst) = self.heap.peek_mut().filter(|worst| found < **worst) {
            std::mem::swap(&mut *worst, &mut found);
        }
        let Some(worst) = self.heap.peek().filter(|_| self.heap.len() == self.most) else { return };
        self.bar = self.bar.max(worst.score.similarity - SLACK);
        let ties = |other: &Match| other.score.units() == worst.score.units();
        if !self.tied.first().is_some_and(ties) {
            self.tied.clear();
        }
        self.tied.extend(Some(found).filter(|loser| is_full && ties(loser)));
    }

    /// The best, and the others that tie with the worst of them; each in no order.
    pub(crate) fn into_matches(self) -> [Vec<Match>; 2] {
        [self.heap.into_vec(), self.tied]
    }
}
