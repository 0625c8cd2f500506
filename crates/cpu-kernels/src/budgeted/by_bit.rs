//! The kernel for long windows. It turns 256 members on their side, so that a vector holds the same
//! bit of each, and adds up the vectors of the bits that a probe has set.
//!
//! Two bitmaps differ in their set bits less twice the shared ones. So a pair is near if its shared
//! bits and the [`credit`] of both make at least 0. All 256 sums are kept as binary numbers, with
//! one vector for each digit, and the only arithmetic is a full adder.

use std::ops::Range;

use super::{BIT, Hits, Item, Probe, RUN};
use crate::select::set_bits;
use crate::{Column, Kernel, Lanes, transpose};

/// The members in one scan.
pub(super) const TILE: usize = 256;

/// The binary places of a credit. Rounding to them lets through pairs that are up to 1/8 of a bit
/// over their budget.
const PLACES: usize = 4;

/// The digits before the point, for the widest bitmap.
const MOST_DIGITS: usize = digits(16);

/// Enough for the shared bits, and for credits that are as far apart again.
#[inline(always)]
const fn digits(words: usize) -> usize {
    (64 * words).next_power_of_two().ilog2() as usize + 1
}

/// Half of what an item's budget exceeds its set bits by, with `round` added before it is cut off.
#[inline(always)]
fn credit(bitmap: &[u64], budget: i64, round: i64) -> i64 {
    let ones: u32 = bitmap.iter().map(|word| word.count_ones()).sum();
    (budget - BIT * i64::from(ones) + round).div_euclid(LAST_PLACE)
}

/// The budget that the last place of a credit stands for.
const LAST_PLACE: i64 = (2 * BIT) >> PLACES;

/// A column's position in bytes, which saves scaling it at each use.
type Offset = u16;

pub(super) struct ByBit {
    /// One for each bit of the bitmaps, and then 64 for the credits. The last of those is 0.
    columns: Vec<Column>,
    /// The probes' set bits, filled up to whole batches with the last column.
    offsets: Vec<Offset>,
    /// For each probe: its part of `offsets`, and its credit.
    listed: Vec<(Range<usize>, i64)>,
}

impl ByBit {
    pub(super) fn new(words: usize) -> Self {
        let columns = vec![Column::ZERO; 64 * (words + 1)];
        Self { columns, offsets: Vec::new(), listed: Vec::new() }
    }
}

/// Lists the set bits of the probes that the following scans are for.
pub(super) struct List<'a> {
    pub(super) state: &'a mut ByBit,
    pub(super) bitmaps: &'a [u64],
    pub(super) probes: &'a [Probe],
}

impl Kernel for List<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, _: L) {
        let ByBit { columns, offsets, listed } = self.state;
        let (words, offset) =
            (columns.len() / 64 - 1, |column: usize| (column * size_of::<Column>()) as Offset);
        offsets.clear();
        listed.clear();
        for Probe { item, .. } in self.probes {
            let (bitmap, start) = (&self.bitmaps[item.at..][..words], offsets.len());
            for (word, mut bits) in bitmap.iter().copied().enumerate() {
                offsets.extend((0..bits.count_ones()).map(|_| {
                    let bit = bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    offset(64 * word + bit)
                }));
            }
            let end = offsets.len().next_multiple_of(8);
            offsets.extend([offset(columns.len() - 1); 8]);
            offsets.truncate(end);
            listed.push((start..end, credit(bitmap, item.budget, 0)));
        }
    }
}

pub(super) struct Scan<'a, const W: usize> {
    pub(super) state: &'a mut ByBit,
    pub(super) tile: super::Tile<'a>,
}

impl<const W: usize> Kernel for Scan<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let ByBit { columns, offsets, listed } = self.state;
        let super::Tile { bitmaps, members, first, probes, hits } = self.tile;
        assert!(columns.len() == 64 * (W + 1) && listed.len() == probes.len());
        let least_credit = load::<W>(columns, bitmaps, members);
        let column = |offset: Offset| {
            // SAFETY: only `List` writes offsets, and each is that of one of the columns.
            unsafe { *columns.as_ptr().byte_add(offset.into()) }
        };
        let (places, credits) = columns[64 * W..].split_at(PLACES);
        let tile = first..first + members.len() as u32;
        let mut near = [Column::ZERO; 64];
        for (batch, (probes, listed)) in probes.chunks(64).zip(listed.chunks(64)).enumerate() {
            let mut not_empty = 0;
            for (index, (probe, (bits, credit))) in (0..64).zip(probes.iter().zip(listed)) {
                if probe.members.start >= tile.end || probe.members.end <= tile.start {
                    continue;
                }
                let mut sums = [Column::ZERO; MOST_DIGITS + 1];
                let sums = &mut sums[..=digits(W)];
                sums.copy_from_slice(&credits[..=digits(W)]);
                add_all(lanes, &offsets[bits.clone()], column, &mut sums[..digits(W)]);
                let needed = (-credit - least_credit).clamp(0, (1 << (PLACES + digits(W))) - 1);
                let fraction = at_least(lanes, places, needed, Column::ONES);
                near[index] = at_least(lanes, sums, needed >> PLACES, fraction);
                not_empty |= u64::from(lanes.any(near[index])) << index;
            }
            for index in set_bits(not_empty) {
                let (probe, window) = ((64 * batch + index) as u32, &probes[index].members);
                for (first_member, near) in tile.clone().step_by(RUN).zip(near[index].0) {
                    let before = |end: u32| {
                        let count = end.saturating_sub(first_member);
                        1u64.checked_shl(count).unwrap_or(0).wrapping_sub(1)
                    };
                    let mask = near & before(window.end.min(tile.end)) & !before(window.start);
                    if mask != 0 {
                        hits.push(Hits { first_member, probe, mask });
                    }
                }
            }
        }
    }
}

/// Fills the columns, and returns the credit that they hold as 0. A credit that is too far from the
/// median is raised: to that 0, or to the digit above all sums. It belongs to a set that is
/// much larger than the bitmaps, which then say little about it.
#[inline(always)]
fn load<const W: usize>(columns: &mut [Column], bitmaps: &[u64], members: &[Item]) -> i64 {
    let mut credits = [0; TILE];
    for ((index, member), own) in members.iter().enumerate().zip(&mut credits) {
        let bitmap = &bitmaps[member.at..][..W];
        (0..W).for_each(|word| columns[64 * word + index % 64].0[index / 64] = bitmap[word]);
        *own = credit(bitmap, member.budget, LAST_PLACE - 1);
    }
    let credits = &credits[..members.len()];
    let too_large = 1 << (PLACES + digits(W));
    let range = too_large - ((64 * W as i64) << PLACES);
    let (mut least, most) = (credits.iter())
        .fold((i64::MAX, i64::MIN), |(least, most), &own| (least.min(own), most.max(own)));
    if most - least >= range {
        let median = *credits.to_vec().select_nth_unstable(credits.len() / 2).1;
        least = least.max((most + 1 - range).min(median - range / 2));
    }
    for (index, credit) in credits.iter().enumerate() {
        let held = if credit - least < range { 0.max(credit - least) } else { too_large };
        columns[64 * W + index % 64].0[index / 64] = held as u64;
    }
    for square in columns.as_chunks_mut().0 {
        transpose(square);
    }
    least
}

/// Adds columns to `sums`, with one full adder for each (Harley and Seal's method).
#[inline(always)]
fn add_all(
    lanes: impl Lanes,
    offsets: &[Offset],
    column: impl Fn(Offset) -> Column + Copy,
    sums: &mut [Column],
) {
    let (pairs, last) = offsets.as_chunks::<8>().0.as_chunks();
    for [first, second] in pairs {
        let first = add_eight(lanes, first, column, sums);
        let second = add_eight(lanes, second, column, sums);
        let sixteen = add_two(lanes, [first, second], &mut sums[3]);
        add_one(lanes, sixteen, &mut sums[4..]);
    }
    if let [last] = last {
        let eight = add_eight(lanes, last, column, sums);
        add_one(lanes, eight, &mut sums[3..]);
    }
}

/// Returns the carry out of the three lowest digits.
#[inline(always)]
fn add_eight(
    lanes: impl Lanes,
    offsets: &[Offset; 8],
    column: impl Fn(Offset) -> Column,
    sums: &mut [Column],
) -> Column {
    let mut fours = [Column::ZERO; 2];
    for (four, at) in fours.iter_mut().zip(offsets.as_chunks::<4>().0) {
        let first = add_two(lanes, [column(at[0]), column(at[1])], &mut sums[0]);
        let second = add_two(lanes, [column(at[2]), column(at[3])], &mut sums[0]);
        *four = add_two(lanes, [first, second], &mut sums[1]);
    }
    add_two(lanes, fours, &mut sums[2])
}

/// Returns the carry.
#[inline(always)]
fn add_two(lanes: impl Lanes, [a, b]: [Column; 2], digit: &mut Column) -> Column {
    let [sum, carry] = lanes.full_add(a, b, *digit);
    *digit = sum;
    carry
}

#[inline(always)]
fn add_one(lanes: impl Lanes, mut carry: Column, digits: &mut [Column]) {
    for digit in digits {
        carry = add_two(lanes, [carry, Column::ZERO], digit);
    }
}

/// Where these digits are above those of `needed`, or equal to them and `tie` is set. That is the
/// carry out of adding the complement.
#[inline(always)]
fn at_least(lanes: impl Lanes, digits: &[Column], needed: i64, mut tie: Column) -> Column {
    static COMPLEMENTS: [Column; 2] = [Column::ONES, Column::ZERO];
    for (place, &digit) in digits.iter().enumerate() {
        tie = lanes.full_add(digit, COMPLEMENTS[(needed >> place & 1) as usize], tie)[1];
    }
    tie
}
