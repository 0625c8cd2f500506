//! The similarity of two sets that no search has found.

use edit_join::Distances;
use token_sets::SetId;

use super::scores::{KnownOverlap, Scorer};
use crate::error::Result;
use crate::input::{Distinct, Reader, Storage};
use crate::options::SimJoin;

pub(crate) struct AnyPair<'a> {
    distinct: &'a Distinct,
    options: &'a SimJoin,
    scorer: Scorer<'a>,
    distances: Option<Distances<'a>>,
    reader: Option<Reader<'a>>,
}

impl<'a> AnyPair<'a> {
    pub(crate) fn new(distinct: &'a Distinct, options: &'a SimJoin) -> Self {
        let (distances, reader) = match &distinct.storage {
            Storage::Strings { strings, .. } => (Some(Distances::new(strings)), None),
            Storage::Stored { store, .. } => (None, Some(store.reader())),
            _ => (None, None),
        };
        Self {
            distinct,
            options,
            scorer: Scorer::new(distinct, options.measure),
            distances,
            reader,
        }
    }

    /// By a measure with a direction, the higher of the two. With it comes whether they are within the job's limit.
    pub(crate) fn score(&mut self, x: SetId, y: SetId) -> Result<(f64, bool)> {
        let (records, mut overlap) = ([x, y].map(|id| self.distinct.origin(id)), 0);
        let mut is_match = None;
        if let Some(distances) = &mut self.distances {
            let longer = self.distinct.size(x).max(self.distinct.size(y));
            let edits = distances.between(records[0], records[1]);
            (overlap, is_match) =
                (longer - edits as u32, Some(edits <= self.options.limit().of(longer as usize)));
        } else if let Some(reader) = &mut self.reader {
            overlap = reader.overlap(records)?;
        }
        let similarity = self.scorer.either_way(x, y, KnownOverlap(overlap));
        Ok((similarity, is_match.unwrap_or(similarity >= self.options.threshold.to_f64() - 1e-12)))
    }
}
