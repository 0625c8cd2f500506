//! Comparing any number of sets with a few, in linear time.

use std::sync::Mutex;

use sliced_join::{Comparison, Tile};
use token_sets::SetId;

use super::engine::Engine;
use super::scores::{KnownOverlap, Matches};
use super::search;
use crate::context::Context;
use crate::error::Result;
use crate::input::Distinct;
use crate::runtime::lock;

const PROBES_PER_CHECK: usize = 4096;

/// Sets in memory meet in one tile, and others in a join of their own.
pub(crate) struct FewAgainstMany<'a> {
    distinct: &'a Distinct,
    tile: Option<Tile<'a>>,
}

impl<'a> FewAgainstMany<'a> {
    pub(crate) fn new(distinct: &'a Distinct) -> Self {
        Self { distinct, tile: distinct.in_memory().map(Tile::new) }
    }

    /// Shows `visit` the places of one of the ascending `probes` and one of the `few` that match, in
    /// any order. The few fit a [`Tile`].
    pub(crate) fn compare(
        &mut self,
        context: Context,
        probes: &[SetId],
        few: &[SetId],
        mut visit: impl FnMut(usize, usize, KnownOverlap) + Send,
    ) -> Result<()> {
        let Some(tile) = &mut self.tile else {
            let mut places = Vec::from_iter(0..few.len());
            places.sort_unstable_by_key(|&at| few[at]);
            let both = self
                .distinct
                .subset(probes, Some(&Vec::from_iter(places.iter().map(|&at| few[at]))));
            return join(context, &both, |left, right, overlap| {
                visit(left, places[right - probes.len()], overlap)
            });
        };
        let (predicate, kernels) = (self.distinct.predicate, context.kernels());
        let how = Comparison { predicate, probe_is_left: true, kernels };
        tile.fill(few.iter().copied());
        for (first, ids) in (0..).step_by(PROBES_PER_CHECK).zip(probes.chunks(PROBES_PER_CHECK)) {
            context.monitor.check()?;
            tile.compare(ids, how, |at, other, overlap| {
                visit(first + at, other, KnownOverlap(overlap))
            });
        }
        Ok(())
    }

    /// Shows `visit` the places of each two of an ascending `few` that match, the later one first.
    /// They come in ascending order.
    pub(crate) fn pairs_among(
        &mut self,
        context: Context,
        few: &[SetId],
        mut visit: impl FnMut(usize, usize, KnownOverlap) + Send,
    ) -> Result<()> {
        if self.tile.is_some() {
            // A tile answers in that order.
            return self.compare(context, few, few, |later, earlier, overlap| {
                if earlier < later {
                    visit(later, earlier, overlap);
                }
            });
        }
        let mut pairs = Vec::new();
        let add = |earlier, later, KnownOverlap(overlap)| pairs.push((later, earlier, overlap));
        join(context, &self.distinct.subset(few, None), add)?;
        pairs.sort_unstable();
        pairs
            .into_iter()
            .for_each(|(later, earlier, overlap)| visit(later, earlier, KnownOverlap(overlap)));
        Ok(())
    }
}

fn join(
    context: Context,
    distinct: &Distinct,
    visit: impl FnMut(usize, usize, KnownOverlap) + Send,
) -> Result<()> {
    let visit = Mutex::new(visit);
    search::find(&mut Engine::for_sample(context), distinct, || {
        |matches: Matches| {
            let visit = &mut *lock(&visit);
            matches
                .iter()
                .for_each(|(pair, overlap)| visit(pair.left.index(), pair.right.index(), overlap));
            Ok(())
        }
    })
}
