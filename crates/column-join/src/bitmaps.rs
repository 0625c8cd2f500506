//! Ruling pairs of rows out by a bitmap of each cell, several pairs at once.

use std::ops::Range;

use rayon::prelude::*;
use token_sets::Measure;

use crate::table::Table;

const LANES: usize = 8;

/// Far more than the rounding errors of single precision.
const SLACK: f32 = 1e-3;

/// Those of one column, by place. Each is followed by [`LANES`] blanks.
struct Strip {
    share: f32,
    words: [Vec<u64>; 2],
    /// In the column's units: what a cell's total exceeds its bits by, and the root of that total.
    spare: Vec<f32>,
    roots: Vec<f32>,
}

/// Those of some rows, which have places from 0.
pub struct Bitmaps {
    strips: Vec<Strip>,
    /// Any measure is the overlap over a sum of these times: the two totals together, the overlap, their geometric
    /// mean, and their difference.
    divisor: [f32; 4],
    threshold: f32,
}

impl Bitmaps {
    /// For the pairs of `rows` that reach a `threshold`.
    pub fn new(table: &Table, rows: &[u32], threshold: f64) -> Self {
        let strip = |column: &crate::column::Column| {
            let padded = || rows.iter().copied().map(Some).chain([None; LANES]);
            let bits = Vec::from_iter(padded().map(|row| row.map_or(0, |row| column.bitmap(row))));
            let total = |row: u32| column.totals[row as usize] / column.unit;
            let totals = || padded().map(|row| row.map_or(0.0, total));
            Strip {
                share: column.share as f32,
                words: [0, 64].map(|shift| bits.iter().map(|it| (it >> shift) as u64).collect()),
                spare: totals()
                    .zip(&bits)
                    .map(|(total, it)| (total - f64::from(it.count_ones())) as f32)
                    .collect(),
                roots: totals().map(|total| total.sqrt() as f32).collect(),
            }
        };
        let divisor = match table.measure {
            Measure::Cosine => [0.0, 0.0, 1.0, 0.0],
            Measure::BraunBlanquet => [0.5, 0.0, 0.0, 0.5],
            Measure::Overlap => [0.5, 0.0, 0.0, -0.5],
            // Jaccard, Dice and Tversky's differ only in what an unshared token weighs.
            measure => {
                let alpha =
                    (1.0 / measure.weighted_similarity(1.0, 2.0, 1.0) - 1.0).min(1.0) as f32;
                [alpha, 1.0 - 2.0 * alpha, 0.0, 0.0]
            }
        };
        Self {
            strips: table.columns.par_iter().map(strip).collect(),
            divisor,
            threshold: threshold as f32,
        }
    }

    /// Appends the places among `members` that may match the one at `probe`.
    #[inline(always)]
    pub fn filter(&self, probe: usize, members: Range<usize>, passing: &mut Vec<usize>) {
        for start in members.clone().step_by(LANES) {
            let mut mask =
                self.passing(probe, start) & !(u32::MAX << LANES.min(members.end - start));
            while mask != 0 {
                passing.push(start + mask.trailing_zeros() as usize);
                mask &= mask - 1;
            }
        }
    }

    #[inline(always)]
    fn passing(&self, probe: usize, start: usize) -> u32 {
        fn lanes<T>(values: &[T], start: usize) -> &[T; LANES] {
            values[start..].first_chunk().expect("blanks follow the last")
        }
        let [of_sum, of_overlap, of_mean, of_difference] = self.divisor;
        let (mut excess, mut filled) = ([0f32; LANES], [0f32; LANES]);
        for Strip { share, words: [low, high], spare, roots } in &self.strips {
            let (own_low, own_high, own_spare, root) =
                (low[probe], high[probe], spare[probe], roots[probe]);
            let (low, high) = (lanes(low, start), lanes(high, start));
            let (spare, roots) = (lanes(spare, start), lanes(roots, start));
            for lane in 0..LANES {
                let shared =
                    (low[lane] & own_low).count_ones() + (high[lane] & own_high).count_ones();
                let least = if spare[lane] < own_spare { spare[lane] } else { own_spare };
                let (overlap, mean) = (shared as i32 as f32 + least, root * roots[lane]);
                let (own, other) = (root * root, roots[lane] * roots[lane]);
                let divisor = of_sum * (own + other)
                    + of_overlap * overlap
                    + of_mean * mean
                    + of_difference * (own - other).abs();
                let share = if mean > 0.0 { *share } else { 0.0 };
                excess[lane] += share * (overlap / (divisor.abs() + 1e-9) - self.threshold);
                filled[lane] += share;
            }
        }
        let passes = |lane: usize| (excess[lane] >= -SLACK) & (filled[lane] > 0.5 - SLACK);
        (0..LANES).fold(0, |mask, lane| mask | u32::from(passes(lane)) << lane)
    }
}
