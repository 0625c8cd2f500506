//! Scoring stored records on their text, and keeping those that are wanted.

use std::cmp::Reverse;

use counting_join::Score;
use hashbrown::HashSet;
use token_sets::{Measure, Threshold};

use crate::error::Result;
use crate::index::cutter::Cutter;
use crate::index::id::Id;
use crate::index::record::{Stored, malformed};
use crate::index::snapshot::{Part, Snapshot};
use crate::options::{Ties, Weights};

/// Far more than a score is rounded by, or than the 24 bits of a page's total can cost a bound.
const SLACK: f64 = 1.0 - 1e-5;

/// A stored record that matches.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// The position in its batch of the record that was searched for; 0 for a single one.
    pub left: usize,
    /// The stored record.
    pub right: Id,
    /// Their similarity, from 0 to 1.
    pub similarity: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::index) enum Wanted {
    All,
    Best(usize, Ties),
    /// The earliest.
    First,
}

#[derive(Clone, Copy)]
pub(in crate::index) struct Goal {
    pub(in crate::index) threshold: Option<Threshold>,
    pub(in crate::index) wanted: Wanted,
    /// Only the records with a lower serial count.
    pub(in crate::index) before: u64,
}

struct Found {
    /// The better is less: its score, how far its spelling is from the probe's, and its serial.
    rank: (Reverse<u64>, usize, u64),
    id: Id,
    similarity: f64,
}

/// Memory to reuse from search to search.
pub(super) struct Room {
    pub(super) probe: Cutter,
    other: Cutter,
    buffer: Vec<u8>,
    hopefuls: Vec<(f64, u32)>,
    scored: HashSet<u32>,
}

impl Room {
    pub(super) fn new(Snapshot { options, .. }: &Snapshot) -> Self {
        let (buffer, hopefuls, scored) = Default::default();
        Self { probe: Cutter::new(options), other: Cutter::new(options), buffer, hopefuls, scored }
    }
}

/// The search for one record, which is loaded in the room's `probe`.
pub(super) struct Verifier<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) room: &'a mut Room,
    pub(super) goal: Goal,
    pub(super) measure: Measure,
    pub(super) key: &'a [u8],
    pub(super) total: f64,
    /// No record can enter whose bound is below it.
    pub(super) bar: f64,
    found: Vec<Found>,
    /// The number of those at which the worst are next dropped.
    crowded: usize,
}

impl<'a> Verifier<'a> {
    pub(super) fn new(
        snapshot: &'a Snapshot,
        room: &'a mut Room,
        goal: Goal,
        key: &'a [u8],
        total: f64,
    ) -> Self {
        let (measure, bar) =
            (snapshot.options.measure, SLACK * goal.threshold.map_or(0.0, Threshold::to_f64));
        let crowded = if let Wanted::Best(top, _) = goal.wanted { top } else { usize::MAX };
        Self { snapshot, room, goal, measure, key, total, bar, found: Vec::new(), crowded }
    }

    pub(super) fn is_done(&self) -> bool {
        self.goal.wanted == Wanted::First && !self.found.is_empty()
    }

    pub(super) fn start_segment(&mut self) {
        self.room.hopefuls.clear();
        self.room.scored.clear();
    }

    /// Notes a record of this `total` that shares at most `overlap`, if that may be enough.
    #[inline]
    pub(super) fn propose(&mut self, slot: usize, overlap: f64, total: f64) {
        let most =
            self.measure.weighted_similarity(overlap.min(total).min(self.total), self.total, total);
        if most >= self.bar {
            self.room.hopefuls.push((most, slot as u32));
        }
    }

    /// The same for one of which nothing is known.
    pub(super) fn propose_any(&mut self, slot: usize) {
        self.room.hopefuls.push((1.0, slot as u32));
    }

    /// The records that wait to be scored.
    #[inline]
    pub(super) fn waiting(&self) -> usize {
        self.room.hopefuls.len()
    }

    pub(super) fn forget_waiting(&mut self) {
        self.room.hopefuls.clear();
    }

    /// Where only the best are wanted, scores as many of the most hopeful, and `more`. That raises the bar.
    pub(super) fn score_leaders(&mut self, part: Part, more: usize) -> Result<()> {
        let Wanted::Best(top, _) = self.goal.wanted else { return Ok(()) };
        let (hopefuls, by_hope) =
            (&mut self.room.hopefuls, |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0));
        let others = hopefuls.len().saturating_sub(top.saturating_add(more));
        if others > 0 {
            hopefuls.select_nth_unstable_by(others, by_hope);
        }
        hopefuls[others..].sort_unstable_by(by_hope);
        while self.waiting() > others
            && let Some((most, slot)) = self.room.hopefuls.pop()
        {
            if most >= self.bar && self.room.scored.insert(slot) {
                self.score(part, slot)?;
            }
        }
        self.room.hopefuls.retain(|&(most, _)| most >= self.bar);
        Ok(())
    }

    /// Scores all that wait and may still be wanted. They were proposed in the order of their slots.
    pub(super) fn score_all(&mut self, part: Part) -> Result<()> {
        let mut more = 4;
        while matches!(self.goal.wanted, Wanted::Best(..)) && self.waiting() > 0 {
            more *= 2;
            self.score_leaders(part, more)?;
        }
        for at in 0..self.waiting() {
            if !self.is_done() {
                self.score(part, self.room.hopefuls[at].1)?;
            }
        }
        self.forget_waiting();
        Ok(())
    }

    fn score(&mut self, Part { segment, listed }: Part, slot: u32) -> Result<()> {
        if listed.is_removed(slot) {
            return Ok(());
        }
        let (Room { probe, other, buffer, .. }, options) =
            (&mut *self.room, &self.snapshot.options);
        let record = Stored::read(segment, slot, buffer)?;
        let sizes = [self.total, record.total];
        let most = self.measure.weighted_similarity(
            self.total.min(record.total),
            self.total,
            record.total,
        );
        let key = other.key(record.key).map_err(|_| malformed(segment, slot))?;
        if key != Some(self.key) || record.serial >= self.goal.before || most < self.bar {
            return Ok(());
        }
        other.load(record.text).map_err(|_| malformed(segment, slot))?;
        let (overlap, is_weighted) = (probe.overlap(other)?, options.weights != Weights::None);
        let score = Score::of(self.measure, self.goal.threshold, is_weighted, overlap, sizes);
        if !score.is_match {
            return Ok(());
        }
        let mut rank = (Reverse(0), 0, record.serial);
        if let Wanted::Best(..) = self.goal.wanted {
            let spelling = |it: &Cutter| it.chunk.last_spelling(&options.rules);
            let spellings =
                (sizes == [overlap; 2]).then(|| spelling(probe).zip(spelling(other))).flatten();
            let level =
                spellings.and_then(|(own, its)| (0..2).find(|&level| own[level] == its[level]));
            (rank.0, rank.1) = (Reverse(score.units()), level.unwrap_or(2));
        }
        self.found.push(Found {
            rank,
            id: Id::of(record.id, record.is_integer),
            similarity: score.similarity,
        });
        if self.found.len() >= self.crowded {
            self.drop_the_worst();
        }
        Ok(())
    }

    fn drop_the_worst(&mut self) {
        self.found.sort_unstable_by_key(|found| found.rank);
        if let Wanted::Best(top, ties) = self.goal.wanted
            && let Some(&Found { rank: (units, ..), similarity, .. }) = self.found.get(top - 1)
        {
            let tied = self.found.partition_point(|found| found.rank.0 <= units);
            self.found.truncate(if ties == Ties::All { tied } else { top });
            self.bar = self.bar.max(SLACK * similarity - 1e-12);
            self.crowded = self.found.len() + 1 + self.found.len() / 4;
        }
    }

    pub(super) fn finish(mut self, left: usize, matches: &mut Vec<Match>) {
        self.drop_the_worst();
        matches.extend(self.found.into_iter().map(|Found { id, similarity, .. }| Match {
            left,
            right: id,
            similarity,
        }));
    }
}
