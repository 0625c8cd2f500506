//! The similarities of pairs. Sets in memory are compared again when their score is wanted. Those on
//! disk are costly to compare, so their overlap travels with the pair.

use bruteforce_verify::Marks;
use token_sets::{Measure, Pair, Predicate, SetId};

use crate::error::Result;
use crate::input::{Distinct, Storage};
use crate::runtime::{Memory, Sorter};

/// The overlap of two sets on disk, or the longer of two strings less their distance. A [`Scorer`] ignores it for sets in memory.
#[derive(Clone, Copy, Default)]
pub(crate) struct KnownOverlap(pub(crate) u32);

/// Some matching pairs.
#[derive(Clone, Copy)]
pub(crate) struct Matches<'a> {
    pub(crate) pairs: &'a [Pair],
    /// One for each pair; or for sets in memory, none.
    pub(crate) overlaps: &'a [KnownOverlap],
}

impl Matches<'_> {
    #[inline]
    pub(crate) fn iter(self) -> impl Iterator<Item = (Pair, KnownOverlap)> {
        let overlap = move |at: usize| self.overlaps.get(at).copied().unwrap_or_default();
        self.pairs.iter().enumerate().map(move |(at, &pair)| (pair, overlap(at)))
    }
}

pub(crate) struct Scorer<'a> {
    distinct: &'a Distinct,
    marks: Option<Marks<'a>>,
    weighted: Option<counting_join::Scorer<'a>>,
    rows: Option<column_join::Scorer<'a>>,
    measure: Measure,
}

impl<'a> Scorer<'a> {
    pub(crate) fn new(distinct: &'a Distinct, measure: Measure) -> Self {
        let mut scorer = Self { distinct, marks: None, weighted: None, rows: None, measure };
        match &distinct.storage {
            Storage::InMemory(sets) => scorer.marks = Some(Marks::new(sets)),
            Storage::Stored { .. } | Storage::Strings { .. } => {}
            Storage::Weighted { sets, .. } => {
                scorer.weighted = Some(counting_join::Scorer::new(sets))
            }
            Storage::Table { table, .. } => scorer.rows = Some(table.scorer()),
        }
        scorer
    }

    #[inline]
    fn weighted(&mut self, left: SetId, right: SetId) -> Option<counting_join::Score> {
        let origin = |id| self.distinct.origin(id);
        if let Some(rows) = &mut self.rows {
            // Rows that have been found match either way round.
            let similarity = rows.similarity(origin(left), origin(right));
            return Some(counting_join::Score { similarity, is_match: true });
        }
        Some(self.weighted.as_mut()?.score(origin(left), origin(right)))
    }

    /// It is fastest if `often` stays the same from call to call.
    #[inline]
    fn overlap(&mut self, often: SetId, other: SetId, KnownOverlap(known): KnownOverlap) -> u32 {
        self.marks.as_mut().map_or(known, |marks| marks.overlap(often, other))
    }

    #[inline]
    fn of_overlap(&self, overlap: u32, left: SetId, right: SetId) -> f64 {
        self.measure.similarity(overlap, self.distinct.size(left), self.distinct.size(right))
    }

    #[inline]
    pub(crate) fn similarity(&mut self, left: SetId, right: SetId, overlap: KnownOverlap) -> f64 {
        if let Some(score) = self.weighted(left, right) {
            return score.similarity;
        }
        let overlap = self.overlap(left, right, overlap);
        self.of_overlap(overlap, left, right)
    }

    /// The higher of the two, by a measure with a direction.
    pub(crate) fn either_way(&mut self, x: SetId, y: SetId, overlap: KnownOverlap) -> f64 {
        let forth = self.similarity(x, y, overlap);
        if self.measure.is_directed() { forth.max(self.similarity(y, x, overlap)) } else { forth }
    }

    /// For pairs in the order of a join, which without weights come by their larger set.
    #[inline]
    pub(crate) fn similarity_as_found(
        &mut self,
        left: SetId,
        right: SetId,
        overlap: KnownOverlap,
    ) -> f64 {
        if self.weighted.is_some() || self.rows.is_some() {
            return self.similarity(left, right, overlap);
        }
        let overlap = self.overlap(right, left, overlap);
        self.of_overlap(overlap, left, right)
    }

    #[inline]
    fn has_edits(&self) -> bool {
        matches!(self.distinct.storage, Storage::Strings { .. })
    }

    /// The distance of two strings.
    #[inline]
    pub(crate) fn edits(
        &self,
        left: SetId,
        right: SetId,
        KnownOverlap(overlap): KnownOverlap,
    ) -> Option<u32> {
        self.has_edits().then(|| self.distinct.size(left).max(self.distinct.size(right)) - overlap)
    }

    /// Their similarity, if they match this way round.
    #[inline]
    pub(crate) fn matching(
        &mut self,
        predicate: Predicate,
        left: SetId,
        right: SetId,
        overlap: KnownOverlap,
    ) -> Option<f64> {
        if let Some(score) = self.weighted(left, right) {
            return score.is_match.then_some(score.similarity);
        }
        let overlap = self.overlap(left, right, overlap);
        let holds = self.has_edits()
            || predicate.holds(overlap, self.distinct.size(left), self.distinct.size(right));
        holds.then(|| self.of_overlap(overlap, left, right))
    }
}

/// Sorts pairs of records, and keeps their overlaps only where that is needed.
pub(crate) enum PairSorter {
    Bare(Sorter<u64>),
    WithOverlaps(Sorter<u128>),
}

impl PairSorter {
    pub(crate) fn new(distinct: &Distinct, memory: Memory) -> Self {
        match distinct.storage {
            Storage::InMemory(_) | Storage::Weighted { .. } | Storage::Table { .. } => {
                Self::Bare(Sorter::new(memory))
            }
            Storage::Stored { .. } | Storage::Strings { .. } => {
                Self::WithOverlaps(Sorter::new(memory))
            }
        }
    }

    #[inline]
    pub(crate) fn push(
        &mut self,
        first: u32,
        second: u32,
        KnownOverlap(overlap): KnownOverlap,
    ) -> Result<()> {
        match self {
            Self::Bare(sorter) => sorter.push(first, second),
            Self::WithOverlaps(sorter) => sorter
                .push_key(u128::from(first) << 64 | u128::from(second) << 32 | u128::from(overlap)),
        }
    }

    pub(crate) fn for_each(
        self,
        mut visit: impl FnMut(u32, u32, KnownOverlap) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Bare(sorter) => {
                sorter.for_each(|first, second| visit(first, second, KnownOverlap(0)))
            }
            Self::WithOverlaps(sorter) => sorter.for_each_key(|key| {
                visit((key >> 64) as u32, (key >> 32) as u32, KnownOverlap(key as u32))
            }),
        }
    }
}
