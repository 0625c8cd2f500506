//! The cells of one column.

use std::cmp::Ordering;

use counting_join::Weights;
use edit_join::Strings;
use sketches::Seed;
use token_sets::{Measure, Records};

/// Terms are multiples of one over this, so that their sums are exact in any order.
const GRID: f64 = (1u64 << 28) as f64;

/// A weighted token has about this many bits in a bitmap.
const BITS_PER_TOKEN: f64 = 2.0;

/// What a token counts for within its column.
#[derive(Clone, Copy, PartialEq)]
pub enum Weighing {
    /// 1.
    Equal,
    /// Its [`idf`](counting_join::idf) among that column's cells.
    Idf,
}

/// One for each row.
pub enum Cells {
    /// Their ascending tokens, and the weights of those.
    Sets(Records, Weights),
    /// For edit distance.
    Strings(Strings),
}

pub(crate) struct Column {
    pub(crate) cells: Cells,
    /// Its share of all the columns' weight.
    pub(crate) share: f64,
    /// By token, what it adds to an overlap; or none, if that is 1.
    terms: Vec<f64>,
    /// By row: the first with an equal cell, and its overlap with itself.
    pub(crate) values: Vec<u32>,
    pub(crate) totals: Vec<f64>,
    pub(crate) has_blank: bool,
    /// The part of a term that a bit stands for.
    pub(crate) unit: f64,
}

impl Column {
    /// It numbers the tokens of its `cells` anew, as it has few of all.
    pub(crate) fn of_sets(
        all: &Records,
        cells: impl Iterator<Item = u32>,
        share: f64,
        (measure, weighing): (Measure, Weighing),
    ) -> Self {
        let (mut numbers, mut next) = (vec![u32::MAX; all.universe()], 0);
        let (mut records, mut tokens) = (Records::default(), Vec::new());
        for cell in cells {
            tokens.clear();
            for &token in all.get(cell) {
                let number = &mut numbers[token as usize];
                if *number == u32::MAX {
                    (*number, next) = (next, next + 1);
                }
                tokens.push(*number);
            }
            tokens.sort_unstable();
            records.push_distinct(&tokens);
        }
        let weights =
            if weighing == Weighing::Idf { Weights::idf(&records) } else { Weights::Equal };
        let term = |&weight: &f64| (measure.weighted_overlap(weight, weight) * GRID).round() / GRID;
        let terms = if let Weights::ByToken(all) = &weights {
            all.iter().map(term).collect()
        } else {
            Vec::new()
        };
        let rows = 0..records.len() as u32;
        let total = |row| records.get(row).iter().map(|&it| term_of(&terms, it)).sum();
        let totals: Vec<f64> = rows.clone().map(total).collect();
        let mean = totals.iter().sum::<f64>() / records.total_tokens().max(1) as f64;
        let unit = if terms.is_empty() { 1.0 } else { mean / BITS_PER_TOKEN };
        let values = records.first_equal(rows);
        let has_blank = totals.contains(&0.0);
        Self { cells: Cells::Sets(records, weights), share, terms, values, totals, has_blank, unit }
    }

    pub(crate) fn of_strings(strings: Strings, share: f64) -> Self {
        let rows = 0..strings.len() as u32;
        let totals: Vec<f64> = rows.clone().map(|row| strings.get(row).len() as f64).collect();
        let values = strings.first_equal(rows);
        let (terms, has_blank) = (Vec::new(), totals.contains(&0.0));
        Self { cells: Cells::Strings(strings), share, terms, values, totals, has_blank, unit: 1.0 }
    }

    #[inline]
    pub(crate) fn is_filled(&self, row: u32) -> bool {
        self.totals[row as usize] > 0.0
    }

    /// Of two of its sets.
    #[inline]
    pub(crate) fn overlap(&self, x: &[u32], y: &[u32]) -> f64 {
        if self.terms.is_empty() {
            return token_sets::overlap(x, y).into();
        }
        let (mut a, mut b, mut sum) = (0, 0, 0.0);
        while a < x.len() && b < y.len() {
            let order = x[a].cmp(&y[b]);
            sum += if order == Ordering::Equal { self.terms[x[a] as usize] } else { 0.0 };
            (a, b) = (a + usize::from(order.is_le()), b + usize::from(order.is_ge()));
        }
        sum
    }

    /// A bit that another cell lacks stands for a [unit](Self::unit) of overlap that they cannot have. A string's
    /// tokens are its characters, with each repeat as a new one.
    pub(crate) fn bitmap(&self, row: u32) -> u128 {
        let bit = |token: u64, number: u64| 1 << (Seed(token).branch(number).0 >> 57);
        match &self.cells {
            Cells::Sets(records, _) => records.get(row).iter().fold(0, |bits, &token| {
                let count = (term_of(&self.terms, token) / self.unit) as u64;
                (0..count).fold(bits, |bits, number| bits | bit(token.into(), number))
            }),
            Cells::Strings(strings) => {
                let mut symbols = strings.get(row).to_vec();
                symbols.sort_unstable();
                let runs = symbols.chunk_by(|a, b| a == b).flat_map(|run| (0..).zip(run));
                runs.fold(0, |bits, (number, &symbol)| bits | bit(symbol.into(), number))
            }
        }
    }
}

fn term_of(terms: &[f64], token: u32) -> f64 {
    terms.get(token as usize).copied().unwrap_or(1.0)
}
