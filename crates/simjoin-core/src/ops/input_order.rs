//! Very many pairs in order, without sorting them.
//!
//! All tiles of the right side stay in memory. Each left record is compared with all of them in its
//! turn, which also gives the overlaps for the scores.

use std::ops::Range;

use cpu_kernels::select::set_bits;
use rayon::prelude::*;
use sliced_join::{Comparison, Tile};
use token_sets::{Collection, Measure, SetId, Sides};

use super::pair::{Outlet, Pair};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::execute::{Engine, estimate};
use crate::input::Distinct;
use crate::plan::{MOST_LEFTS, MOST_PAIRS};
use crate::runtime::Phase;

pub(super) struct InOrder<'a> {
    distinct: &'a Distinct,
    sets: &'a Collection,
    /// The left records that have tokens, ascending, and their sets.
    lefts: Vec<u32>,
    left_sets: Vec<SetId>,
    right_sets: Range<u32>,
    right_records: Range<u32>,
    how: Comparison,
}

/// By right record: its overlap with the current left one and its size, and a bit if they match.
struct Row {
    terms: Vec<[u32; 2]>,
    is_match: Vec<u64>,
}

/// The sets, if the plan takes this way.
pub(super) fn choose<'a>(
    engine: &mut Engine,
    distinct: &'a Distinct,
    records: usize,
) -> Result<Option<&'a Collection>> {
    let context = engine.context;
    let pairs = || estimate::by_tile(context, distinct, |id| distinct.copies(id));
    engine.plan.in_input_order(context, distinct, records, pairs)
}

impl<'a> InOrder<'a> {
    pub(super) fn new(
        context: Context,
        distinct: &'a Distinct,
        sets: &'a Collection,
        right_records: Range<u32>,
    ) -> Self {
        let [left_sets, right_sets] = sets.sides().ranges();
        let mut lefts = Vec::from_iter(
            left_sets.map(SetId).flat_map(|id| distinct.records(id).map(move |it| (it, id))),
        );
        lefts.sort_unstable();
        let (lefts, left_sets) = lefts.into_iter().unzip();
        let (predicate, kernels) = (distinct.predicate, context.kernels());
        let how = Comparison { predicate, probe_is_left: true, kernels };
        Self { distinct, sets, lefts, left_sets, right_sets, right_records, how }
    }

    pub(super) fn run(self, engine: &mut Engine, outlet: &Outlet) -> Result<()> {
        engine.context.monitor.enter(Phase::Joining)?;
        let stats = &mut engine.stats;
        stats.repetitions = 1;
        let tile = |members: Range<u32>| {
            let mut tile = Tile::new(self.sets);
            tile.fill(members.map(SetId));
            tile
        };
        let tiles = Vec::from_iter(sliced_join::tiles(self.sets, self.right_sets.clone()));
        let (tiles, rights) =
            (Vec::from_par_iter(tiles.into_par_iter().map(tile)), self.right_records.len());
        let row = |_| Row { terms: vec![[0; 2]; rights], is_match: vec![0; rights.div_ceil(64)] };
        let (mut rows, length) = (
            Vec::from_iter((0..rayon::current_num_threads()).map(row)),
            (MOST_PAIRS / rights).clamp(1, MOST_LEFTS),
        );
        let measure = engine.context.options.measure;
        for first in (0..self.lefts.len()).step_by(length * rows.len()) {
            engine.context.monitor.advance(first as f64 / self.lefts.len() as f64);
            engine.context.monitor.check()?;
            let run = |(thread, row)| {
                let [start, end] =
                    [thread, thread + 1].map(|it: usize| self.lefts.len().min(first + it * length));
                self.pairs(start..end, &tiles, row, measure)
            };
            for pairs in Vec::from_par_iter(rows.par_iter_mut().enumerate().map(run)) {
                stats.counters.reported += pairs.len() as u64;
                if !pairs.is_empty() {
                    outlet.send(pairs).map_err(|_| Error::Cancelled)?;
                }
            }
        }
        stats.counters.pre_candidates += (self.lefts.len() * self.right_sets.len()) as u64;
        stats.counters.candidates = stats.counters.reported;
        Ok(engine.context.monitor.enter(Phase::Writing)?)
    }

    fn pairs(
        &self,
        places: Range<usize>,
        tiles: &[Tile],
        row: &mut Row,
        measure: Measure,
    ) -> Vec<Pair> {
        let (ids, is_one) =
            (&self.left_sets[places.clone()], matches!(self.sets.sides(), Sides::One(_)));
        let mut matches = vec![Vec::new(); ids.len()];
        for tile in tiles {
            let first = tile.members()[0].0;
            tile.compare(ids, self.how, |left, right, overlap| {
                matches[left].push((SetId(first + right as u32), overlap))
            });
        }
        let mut pairs = Vec::with_capacity(matches.iter().map(Vec::len).sum());
        for ((&left, id), matches) in self.lefts[places].iter().zip(ids).zip(matches) {
            let size = self.sets.sizes()[id.index()];
            for (other, overlap) in matches {
                let other_size = self.sets.sizes()[other.index()];
                // On one side the earlier record is on the left, unless the measure has a direction.
                let by_size = measure.favours_smaller_left().filter(|_| size != other_size);
                let by_size = by_size.map(|is_smaller_left| is_smaller_left == (size < other_size));
                for right in self.distinct.records(other) {
                    let is_right = !is_one | by_size.unwrap_or(left < right);
                    let at = (right - self.right_records.start) as usize;
                    row.terms[at] = [overlap, other_size];
                    row.is_match[at / 64] |= u64::from(is_right) << (at % 64);
                }
            }
            for (word, bits) in row.is_match.iter_mut().enumerate().filter(|(_, bits)| **bits != 0)
            {
                pairs.extend(set_bits(std::mem::take(bits)).map(|bit| {
                    let [overlap, other_size] = row.terms[64 * word + bit];
                    let similarity = measure.similarity(overlap, size, other_size);
                    Pair { left: left as usize, right: 64 * word + bit, similarity, edits: None }
                }));
            }
        }
        pairs
    }
}
