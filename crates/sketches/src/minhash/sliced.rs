//! The same minhashes for 512 sets at once, if they hold a fair share of the vocabulary.
//!
//! Such a set has one of the first few tokens in any function's order. So a function goes through its
//! tokens from the least hash, and each settles all the sets that have it and no earlier one. Those
//! are a few operations on slices of one bit for each set.

use cpu_kernels::select::set_bits;
use cpu_kernels::{Lanes, Slice, transpose};
use rayon::prelude::*;
use token_sets::{Collection, SetId, Token};

use super::{Family, WIDTH};
use crate::embedding::EmbeddingSlice;

/// The sets in a slice.
pub(super) const TILE: usize = 8 * size_of::<Slice>();

/// The slices of a larger vocabulary would not stay in the cache.
const LARGEST_UNIVERSE: usize = 1 << 15;

/// An order ends where the smallest set expects this many of its tokens. One in a million has none,
/// and is hashed after all.
const EXPECTED: usize = 14;

/// The same for the last set of a tile to be settled.
const EXPECTED_BY_LAST: usize = 7;

/// In vector instructions, with a 512-bit one counted as two: a step of a function, entering a token, and
/// reading out a value.
const STEP: usize = 10;
const ENTERING: usize = 8;
const READING: usize = 19;

/// Hashing a token for an order, and sorting it there.
const ORDERING: (usize, usize) = (20, 200);

/// What a set of this size costs for so many functions, of which `values` give values.
pub(super) fn steps(universe: usize, size: usize, [functions, values]: [usize; 2]) -> usize {
    let tokens = universe.min(EXPECTED_BY_LAST * universe / size);
    (functions * tokens * STEP + 32 * universe) / TILE + ENTERING * size + READING * values
}

/// The least size from which sets are sliced, if enough are to pay for the orders. `hashed` gives the
/// cost of a set otherwise.
pub(super) fn smallest(
    sets: &Collection,
    counts: [usize; 2],
    hashed: impl Fn(usize) -> usize,
) -> Option<usize> {
    let universe = Some(sets.universe()).filter(|&it| it <= LARGEST_UNIVERSE)?;
    let gain = |size: usize| hashed(size).saturating_sub(steps(universe, size, counts));
    let sizes = sets.first_of_each_size().map(|id| sets.sizes()[id.index()] as usize);
    // A few small sets are not worth long orders.
    let smallest =
        sizes.filter(|&size| gain(size) > 0).min()?.max(sets.total_tokens() / sets.len() / 4);
    let ordering =
        counts[0] * (ORDERING.0 * universe + ORDERING.1 * order_length(universe, smallest));
    let mut gained = sets.sizes().iter().scan(0, |sum, &size| {
        *sum += gain(size as usize);
        Some(*sum)
    });
    (sets.len() >= TILE && gained.any(|sum| sum > ordering)).then_some(smallest)
}

fn order_length(universe: usize, smallest: usize) -> usize {
    universe.min(EXPECTED * universe / smallest)
}

/// For each function, the tokens of the least hashes in their order.
pub(super) struct Orders<'a> {
    family: &'a Family,
    sets: &'a Collection,
    pub(super) smallest: usize,
    /// Each with the bit that it gives a sketch.
    orders: Vec<Vec<(u16, bool)>>,
}

impl<'a> Orders<'a> {
    pub(super) fn new(family: &'a Family, sets: &'a Collection, smallest: usize) -> Self {
        let keys =
            Vec::from_iter((0..sets.universe() as u32).map(|it| family.scatter.key(Token(it))));
        let length = order_length(keys.len(), smallest);
        let order = |function: usize| {
            let (functions, lane) = (&family.functions[function / WIDTH], function % WIDTH);
            let hashed = |(&key, token)| u64::from(functions.hash(lane, key)) << 16 | token;
            let mut order = Vec::from_iter(keys.iter().zip(0..).map(hashed));
            order.select_nth_unstable(length - 1);
            order[..length].sort_unstable();
            let with_bit = |&it: &u64| (it as u16, family.bit(function, (it >> 16) as u32));
            order[..length].iter().map(with_bit).collect()
        };
        let orders = (0..WIDTH * family.functions.len()).into_par_iter().map(order).collect();
        Self { family, sets, smallest, orders }
    }

    /// Fills a `part` of up to [`TILE`] sets. `slices` is room to reuse.
    #[inline(always)]
    pub(super) fn fill(
        &self,
        lanes: impl Lanes,
        part: &mut EmbeddingSlice,
        slices: &mut Vec<Slice>,
    ) {
        let (first, mut all) = (part.ids.start, Slice::ZERO);
        let set = |at: usize| self.sets.set(SetId((first + at) as u32));
        // One word of each slice at a time takes an eighth of the cache.
        slices.resize(self.sets.universe(), Slice::ZERO);
        let (slices, mut words) = (&mut slices[..], vec![0u64; self.sets.universe()]);
        for word in 0..8 {
            for at in 64 * word..part.ids.len().min(64 * word + 64) {
                let bit = 1 << (at % 64);
                all.0[word] |= bit;
                set(at).iter().for_each(|token| words[token.index()] |= bit);
            }
            for (slice, own) in slices.iter_mut().zip(&mut words) {
                slice.0[word] = std::mem::take(own);
            }
        }
        // The ranks under four functions fill a square, whose words then have one set's each.
        for (first, columns) in (0..).step_by(4).zip(part.columns.chunks_mut(4)) {
            let (mut square, mut open) = ([Slice::ZERO; 64], [Slice::ZERO; 4]);
            for (at, digits) in square.as_chunks_mut().0.iter_mut().enumerate() {
                open[at] = ranks(lanes, &self.orders[first + at], slices, all, digits);
            }
            transpose(&mut square);
            for (at, column) in columns.iter_mut().enumerate() {
                let order = &self.orders[first + at][..];
                for (word, values) in (0..8).zip(column.chunks_mut(64)) {
                    for (value, row) in values.iter_mut().zip(&square) {
                        *value = order[usize::from((row.0[word] >> (16 * at)) as u16)].0.into();
                    }
                }
                for member in members(open[at]) {
                    column[member] = self.family.least(first + at, set(member)).1.0;
                }
            }
        }
        let first = WIDTH * self.family.for_values.len();
        let sketches = self.orders[first..].chunks(64);
        let words = sketches.len();
        for (word, orders) in sketches.enumerate() {
            let mut square = [Slice::ZERO; 64];
            for ((function, order), own) in (first + 64 * word..).zip(orders).zip(&mut square) {
                let open;
                (*own, open) = bits(lanes, order, slices, all);
                for at in members(open) {
                    let bit = self.family.bit(function, self.family.least(function, set(at)).0);
                    own.0[at / 64] |= u64::from(bit) << (at % 64);
                }
            }
            transpose(&mut square);
            for at in 0..part.ids.len() {
                part.sketches[at * words + word] = square[at % 64].0[at / 64];
            }
        }
    }
}

#[inline(always)]
fn members(slice: Slice) -> impl Iterator<Item = usize> {
    let words = if slice.0.iter().fold(0, |any, word| any | word) == 0 { 0 } else { 8 };
    (0..words).flat_map(move |word| set_bits(slice.0[word]).map(move |bit| 64 * word + bit))
}

#[inline(always)]
fn combined(Slice(mut a): Slice, Slice(b): Slice, combine: impl Fn(u64, u64) -> u64) -> Slice {
    for word in 0..8 {
        a[word] = combine(a[word], b[word]);
    }
    Slice(a)
}

/// The sketch bit of each `open` set, and the sets that the order leaves open.
#[inline(always)]
fn bits(
    lanes: impl Lanes,
    order: &[(u16, bool)],
    slices: &[Slice],
    mut open: Slice,
) -> (Slice, Slice) {
    let mut ones = Slice::ZERO;
    for run in order.chunks(8) {
        for &(token, bit) in run {
            let settled = combined(open, slices[usize::from(token)], |open, has| open & has);
            ones = combined(ones, settled, |ones, settled| {
                ones | settled & u64::from(bit).wrapping_neg()
            });
            open = combined(open, settled, |open, settled| open ^ settled);
        }
        if lanes.filled_words(open) == 0 {
            break;
        }
    }
    (ones, open)
}

/// Fills `digits`, which are 0, with the place of each `open` set's first token in the order. It returns
/// the sets that the order leaves open.
#[inline(always)]
fn ranks(
    lanes: impl Lanes,
    order: &[(u16, bool)],
    slices: &[Slice],
    mut open: Slice,
    digits: &mut [Slice; 16],
) -> Slice {
    // A set counts the tokens that it lacks in Gray's code, where a step changes only one digit.
    let mut steps = 0u16;
    for &(token, _) in order {
        open = combined(open, slices[usize::from(token)], |open, has| open & !has);
        if usize::from(steps) + 1 == order.len() || steps % 4 == 3 && lanes.filled_words(open) == 0
        {
            break;
        }
        steps += 1;
        let digit = &mut digits[steps.trailing_zeros() as usize % 16];
        *digit = combined(*digit, open, |digit, open| digit ^ open);
    }
    let mut higher = Slice::ZERO;
    for digit in digits.iter_mut().rev() {
        higher = combined(higher, *digit, |higher, digit| higher ^ digit);
        *digit = higher;
    }
    open
}
