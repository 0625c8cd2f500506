//! Noticing, while records are cut, what would make their result misleading.

use std::ops::AddAssign;

use crate::Rules;
use crate::bits;
use crate::cutting::Cutting;
use crate::record::Kind;

/// What programs write for a missing value.
const MARKERS: [&str; 19] = [
    "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "None", "NaN", "nan", "\\N", "(null)",
    "NaT", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!",
];
const LONGEST_MARKER: usize = 7;

pub(crate) fn marker(text: &str) -> Option<&'static str> {
    MARKERS.into_iter().find(|&marker| marker == text)
}

/// With fewer items, a list of 0 and 1 can be a set.
const SHORTEST_VECTOR: usize = 3;

/// What is notable in one record, as bits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits(pub u16);

impl Traits {
    /// It has something to compare.
    const FILLED: u16 = 1;
    /// Some of its columns are blank, and some are not.
    const PARTIAL: u16 = 2;
    /// One of its columns, or all together, are a vector of 0 and 1.
    const VECTOR: u16 = 4;
    /// A column is a marker of a missing value. The bits above this one say which.
    const MARKED: u16 = 8;
    const MARKER_SHIFT: u16 = 4;

    /// Whether it has a blank column beside a filled one.
    pub fn is_partial(self) -> bool {
        self.0 & Self::PARTIAL != 0
    }

    /// Its marker of a missing value, if it has one.
    pub fn marker(self) -> &'static str {
        MARKERS[usize::from(self.0 >> Self::MARKER_SHIFT) % MARKERS.len()]
    }
}

/// How many records have each of the [`Traits`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Those with something to compare.
    pub filled: u64,
    /// Those with a blank column beside a filled one.
    pub partial: u64,
    /// Vectors of 0 and 1.
    pub vectors: u64,
    /// Those with a marker of a missing value.
    pub marked: u64,
    /// The greatest of the traits, which has a marker if any has.
    pub greatest: u16,
}

impl Tally {
    /// Counts `records` that have the same traits.
    #[inline]
    pub fn add(&mut self, Traits(traits): Traits, records: u64) {
        let with = |bit: u16| if traits & bit == 0 { 0 } else { records };
        self.filled += with(Traits::FILLED);
        if traits > Traits::FILLED {
            let (partial, vectors) = (with(Traits::PARTIAL), with(Traits::VECTOR));
            *self += Self {
                filled: 0,
                partial,
                vectors,
                marked: with(Traits::MARKED),
                greatest: traits,
            };
        }
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.filled += other.filled;
        self.partial += other.partial;
        self.vectors += other.vectors;
        self.marked += other.marked;
        self.greatest = self.greatest.max(other.greatest);
    }
}

/// Whether a record of `tokens`, of which `distinct` differ, is long enough to use up a vocabulary.
#[inline]
pub fn is_long(tokens: usize, distinct: usize) -> bool {
    tokens >= 500 && 2 * tokens >= 3 * distinct
}

/// Watches the parts of one record.
#[derive(Default)]
pub(crate) struct Observer {
    traits: u16,
    has_blank: bool,
    has_list: bool,
    /// The items of the column so far that are bits, and whether it has any others.
    bits: usize,
    has_others: bool,
    /// The same for the columns before it.
    earlier_bits: usize,
    had_others: bool,
}

impl Observer {
    #[inline(always)]
    pub(crate) fn see(&mut self, kind: Kind, text: &str) {
        match kind {
            Kind::Token if self.has_others => {}
            Kind::Token => {
                self.has_list = true;
                self.add(bits::of_item(text).map(|_| 1));
            }
            Kind::Position => self.has_others = true,
            Kind::Finished => {}
            Kind::Text => self.see_text(text.trim_ascii()),
            Kind::EndOfColumn | Kind::EndOfRecord => self.end_column(),
        }
    }

    #[inline(always)]
    fn see_text(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        self.add(bits::count_items(text));
        if (text.len() <= LONGEST_MARKER) & !text.as_bytes()[0].is_ascii_digit()
            && self.traits & Traits::MARKED == 0
            && let Some(marker) = MARKERS.iter().position(|&marker| marker == text)
        {
            self.traits |= Traits::MARKED | (marker as u16) << Traits::MARKER_SHIFT;
        }
    }

    #[inline]
    fn add(&mut self, bits: Option<usize>) {
        self.bits += bits.unwrap_or(0);
        self.has_others |= bits.is_none();
    }

    #[inline]
    fn end_column(&mut self) {
        let (bits, has_others) =
            (std::mem::take(&mut self.bits), std::mem::take(&mut self.has_others));
        if bits == 0 && !has_others {
            self.has_blank = true;
        } else {
            self.traits |= Traits::FILLED;
        }
        if bits >= SHORTEST_VECTOR && !has_others {
            self.traits |= Traits::VECTOR;
        }
        self.earlier_bits += bits;
        self.had_others |= has_others;
    }

    #[inline]
    pub(crate) fn finish(&mut self, rules: &Rules) -> Traits {
        let Self { mut traits, has_blank, has_list, earlier_bits, had_others, .. } =
            std::mem::take(self);
        if has_blank && traits & Traits::FILLED != 0 {
            traits |= Traits::PARTIAL;
        }
        if earlier_bits >= SHORTEST_VECTOR && !had_others && !rules.by_column {
            traits |= Traits::VECTOR;
        }
        let sees_order = || match rules.cutting {
            Cutting::Shingles(2..) | Cutting::Chars(2..) | Cutting::Fuzzy => !has_list,
            _ => rules.cutting == Cutting::Bits,
        };
        if traits & Traits::VECTOR != 0 && sees_order() {
            traits &= !Traits::VECTOR;
        }
        Traits(traits)
    }
}
