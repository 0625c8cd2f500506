//! Rows of cells, and their exact similarity.

use std::collections::HashMap;
use std::ops::Range;

use counting_join::rounded;
use edit_join::{Distances, Strings};
use rayon::prelude::*;
use token_sets::{Measure, Records};

use crate::column::{Cells, Column, Weighing};

/// The columns that two rows both fill must have more than this share of the weight. The excess keeps an exact half
/// from passing by a rounding error.
pub(crate) const LEAST_SHARE: f64 = 0.5 + 1e-12;

/// Rows, which have positions from 0.
pub struct Table {
    pub(crate) columns: Vec<Column>,
    pub(crate) measure: Measure,
}

impl Table {
    /// The most columns.
    pub const MAX_COLUMNS: usize = 64;

    /// What a column may weigh.
    pub const WEIGHTS: std::ops::RangeInclusive<f64> = 0.001..=1000.0;

    /// `cells` has one row after another, each with a cell for each of the `weights`. The measure has no direction.
    pub fn of_sets(cells: &Records, weights: &[f64], measure: Measure, weighing: Weighing) -> Self {
        Self::new(cells.len(), weights, measure, |own, share| {
            Column::of_sets(cells, own, share, (measure, weighing))
        })
    }

    /// The same under edit distance.
    pub fn of_strings(cells: &Strings, weights: &[f64]) -> Self {
        Self::new(cells.len(), weights, Measure::BraunBlanquet, |own, share| {
            Column::of_strings(cells.subset(own), share)
        })
    }

    fn new(
        cells: usize,
        weights: &[f64],
        measure: Measure,
        column: impl Fn(std::iter::StepBy<Range<u32>>, f64) -> Column + Sync,
    ) -> Self {
        let (width, total) = (weights.len(), weights.iter().sum::<f64>());
        let of = |at: usize| column((at as u32..cells as u32).step_by(width), weights[at] / total);
        Self { columns: (0..width).into_par_iter().map(of).collect(), measure }
    }

    /// The number of its rows.
    pub fn rows(&self) -> usize {
        self.columns[0].totals.len()
    }

    /// The number of its columns.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Those of a column.
    pub fn cells(&self, column: usize) -> &Cells {
        &self.columns[column].cells
    }

    /// The number of a row's cells that are not blank; or 0, if they weigh too little for it to match any.
    pub fn size(&self, row: u32) -> usize {
        let filled = self.columns.iter().filter(|column| column.is_filled(row));
        let share: f64 = filled.clone().map(|column| column.share).sum();
        if share > LEAST_SHARE { filled.count() } else { 0 }
    }

    /// The columns that two rows both fill.
    pub fn both_fill(&self, rows: [u32; 2]) -> impl Iterator<Item = usize> {
        (0..self.width()).filter(move |&at| rows.iter().all(|&row| self.columns[at].is_filled(row)))
    }

    /// For each of some rows, the first of them that is equal to it.
    pub fn first_equal(&self, rows: Range<u32>) -> Vec<u32> {
        let mut firsts = vec![rows.start; rows.len()];
        for column in &self.columns {
            let mut seen = HashMap::with_capacity(rows.len());
            for (row, first) in rows.clone().zip(&mut firsts) {
                *first = *seen.entry((*first, column.values[row as usize])).or_insert(row);
            }
        }
        firsts
    }

    /// Each thread needs its own.
    pub fn scorer(&self) -> Scorer<'_> {
        let distances = self.columns.iter().map(|column| match &column.cells {
            Cells::Strings(strings) => Some(Distances::new(strings)),
            Cells::Sets(..) => None,
        });
        Scorer { table: self, distances: distances.collect(), scores: vec![None; self.width()] }
    }
}

/// Scores pairs of rows.
pub struct Scorer<'a> {
    table: &'a Table,
    distances: Vec<Option<Distances<'a>>>,
    scores: Vec<Option<f64>>,
}

impl Scorer<'_> {
    /// It is 0 if the columns that both fill weigh too little.
    pub fn similarity(&mut self, x: u32, y: u32) -> f64 {
        let (mut sum, mut share) = (0.0, 0.0);
        for (at, column) in self.table.columns.iter().enumerate() {
            self.scores[at] = self.of_column(at, x, y);
            if let Some(score) = self.scores[at] {
                (sum, share) = (sum + column.share * score, share + column.share);
            }
        }
        if share > LEAST_SHARE { rounded(sum / share) } else { 0.0 }
    }

    /// Whether a similarity is above 0, and at least `threshold`.
    #[inline]
    pub fn reaches(similarity: f64, threshold: f64) -> bool {
        similarity > 0.0 && similarity >= rounded(threshold)
    }

    /// Each column's similarity in the last pair, unless one of its cells is blank.
    pub fn scores(&self) -> &[Option<f64>] {
        &self.scores
    }

    #[inline]
    fn of_column(&mut self, at: usize, x: u32, y: u32) -> Option<f64> {
        let column = &self.table.columns[at];
        let [own, other] = [x, y].map(|row| column.totals[row as usize]);
        if own == 0.0 || other == 0.0 {
            return None;
        } else if column.values[x as usize] == column.values[y as usize] {
            return Some(1.0);
        }
        let overlap = match (&column.cells, &mut self.distances[at]) {
            (Cells::Sets(records, _), _) => column.overlap(records.get(x), records.get(y)),
            (_, distances) => own.max(other) - distances.as_mut()?.between(x, y) as f64,
        };
        Some(self.table.measure.weighted_similarity(overlap, own, other).max(0.0))
    }
}
