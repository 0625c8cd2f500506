//! Levenshtein's distance by Myers's bit-parallel algorithm, in Hyyrö's form.
//!
//! The textbook's table has a row for each character of a pattern. A column of it is kept as the rows that are one
//! more than the row above, and those that are one less.

use crate::strings::{Strings, Symbol};

/// A long comparison looks whether it can stop after each so many columns.
const COLUMNS_PER_LOOK: usize = 16;

/// 64 rows of a column.
#[derive(Clone, Copy)]
struct Block {
    more: u64,
    less: u64,
}

impl Block {
    const FIRST: Self = Self { more: u64::MAX, less: 0 };

    /// Moves on to the next column, whose character is that of the rows `equal`. `above` says whether the row
    /// above the block grows or shrinks by that step, and it returns the same for its own last row.
    #[inline(always)]
    fn step(&mut self, equal: u64, above: [u64; 2]) -> [u64; 2] {
        let Self { more, less } = *self;
        let equal = equal | above[1];
        let same = (((equal & more).wrapping_add(more)) ^ more) | equal | less;
        let (grows, shrinks) = (less | !(same | more), same & more);
        let (grows_above, shrinks_above) = (grows << 1 | above[0], shrinks << 1 | above[1]);
        *self = Self { more: shrinks_above | !(same | grows_above), less: same & grows_above };
        [grows >> 63, shrinks >> 63]
    }

    /// What its first `rows` add to the row above it.
    #[inline(always)]
    fn rise(self, rows: usize) -> isize {
        let mask = !u64::MAX.unbounded_shl(rows.min(64) as u32);
        (self.more & mask).count_ones() as isize - (self.less & mask).count_ones() as isize
    }
}

/// Measures the distance of any two strings.
pub struct Distances<'a>(&'a Strings, Pattern<'a>);

impl<'a> Distances<'a> {
    /// Each thread needs its own.
    pub fn new(strings: &'a Strings) -> Self {
        Self(strings, Pattern::new(strings.alphabet()))
    }

    /// Of those at two positions, neither of which is empty.
    pub fn between(&mut self, x: u32, y: u32) -> usize {
        let mut pair = [x, y].map(|position| self.0.get(position));
        pair.sort_by_key(|text| text.len());
        self.1.set(pair[0]);
        self.1.distance(pair[1], pair[1].len()).expect("no distance exceeds the longer length")
    }
}

/// A string that is ready to be compared with others.
pub(crate) struct Pattern<'a> {
    text: &'a [Symbol],
    /// By symbol: the rows that have it; or for more than a block of rows, where those start in `rows`.
    by_symbol: Vec<u64>,
    rows: Vec<u64>,
    column: Vec<Block>,
}

impl<'a> Pattern<'a> {
    pub(crate) fn new(alphabet: usize) -> Self {
        Self { text: &[], by_symbol: vec![0; alphabet], rows: Vec::new(), column: Vec::new() }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, text: &'a [Symbol]) {
        if std::ptr::eq(text, self.text) {
            return;
        }
        std::mem::replace(&mut self.text, text)
            .iter()
            .for_each(|&it| self.by_symbol[usize::from(it)] = 0);
        let blocks = text.len().div_ceil(64);
        self.rows.clear();
        self.rows.resize(if blocks > 1 { blocks } else { 0 }, 0);
        for (row, &symbol) in text.iter().enumerate() {
            let own = &mut self.by_symbol[usize::from(symbol)];
            if blocks == 1 {
                *own |= 1 << row;
                continue;
            } else if *own == 0 {
                *own = self.rows.len() as u64;
                self.rows.resize(self.rows.len() + blocks, 0);
            }
            self.rows[*own as usize + row / 64] |= 1 << (row % 64);
        }
    }

    /// Its distance from a string that is no shorter, if that is at most `limit`.
    #[inline(always)]
    pub(crate) fn distance(&mut self, other: &[Symbol], limit: usize) -> Option<usize> {
        let spare = limit.checked_sub(other.len() - self.text.len())?;
        let distance = if self.text.len() <= 64 {
            let mut block = Block::FIRST;
            other
                .iter()
                .for_each(|&symbol| _ = block.step(self.by_symbol[usize::from(symbol)], [1, 0]));
            other.len().wrapping_add_signed(block.rise(self.text.len()))
        } else {
            self.in_band(other, limit, spare / 2)?
        };
        (distance <= limit).then_some(distance)
    }

    /// Only the blocks are computed that are within `spare` rows of the diagonals through the table's two corners,
    /// as no path within the limit leaves those. The others count as too far.
    #[inline(always)]
    fn in_band(&mut self, other: &[Symbol], limit: usize, spare: usize) -> Option<usize> {
        let Self { text, by_symbol, rows, column } = self;
        let (blocks, surplus) = (text.len().div_ceil(64), other.len() - text.len());
        column.clear();
        column.resize(blocks, Block::FIRST);
        // The first block that is computed, and the value of the row above it.
        let (mut first, mut top, mut on_diagonal) = (0, 0, 0);
        for (start, symbols) in
            (0usize..).step_by(COLUMNS_PER_LOOK).zip(other.chunks(COLUMNS_PER_LOOK))
        {
            while first < start.saturating_sub(surplus + spare) / 64 {
                top += column[first].rise(64);
                first += 1;
            }
            let end = start + symbols.len();
            let band = &mut column[first..blocks.min((end + spare).div_ceil(64))];
            for &symbol in symbols {
                let (equal, mut above) =
                    (&rows[by_symbol[usize::from(symbol)] as usize + first..], [1, 0]);
                band.iter_mut()
                    .zip(equal)
                    .for_each(|(block, &equal)| above = block.step(equal, above));
            }
            top += symbols.len() as isize;
            // No value on the diagonal through the last corner is less than one before it.
            if let Some(rows) = end.checked_sub(surplus + 64 * first) {
                let rises = band
                    .iter()
                    .enumerate()
                    .map(|(at, block)| block.rise(rows.saturating_sub(64 * at)));
                on_diagonal = (top + rises.sum::<isize>()) as usize;
                (on_diagonal <= limit).then_some(())?;
            }
        }
        Some(on_diagonal)
    }
}
