//! Adding up the slices of each probe's tokens.

use std::hint::black_box;

use cpu_kernels::select::set_bits;
use cpu_kernels::{Kernel, Lanes, Slice};
use memory_hints::prefetch_all;
use token_sets::{Collection, SetId, Token};

use crate::slices::{self, BLOCK, LOW_DIGITS};

/// Prefixes do not follow each other in memory, so each is fetched this many sets before its turn.
pub(crate) const AHEAD: usize = 8;

/// Evaluates `$short` with `$length` as the constant `$name`; or `$long`, if that is a block or more.
macro_rules! with_length {
    ($length:expr, $name:ident => $short:expr, $long:expr) => {
        with_length!(@ $length, $name, $short, $long, 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@ $length:expr, $name:ident, $short:expr, $long:expr, $($each:literal)*) => {
        match $length {
            $($each => {
                const $name: usize = $each;
                $short
            })*
            _ => $long,
        }
    };
}

/// How many of a probe's first tokens to count, and how many of those a member must have.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    pub(crate) length: u32,
    pub(crate) needed: u32,
}

/// The members that have the tokens of a probe that its [`Cut`] needs.
pub(crate) struct Hits<'a> {
    /// Its place among the probes, and its size.
    pub(crate) probe: usize,
    pub(crate) size: u32,
    pub(crate) cut: Cut,
    passing: &'a Slice,
    /// A bit for each word of that which is not 0.
    words: u8,
    low: &'a [Slice; LOW_DIGITS],
    high: &'a [Slice],
}

impl Hits<'_> {
    /// Shows `visit` each member's place.
    #[inline(always)]
    pub(crate) fn for_each(&self, mut visit: impl FnMut(usize)) {
        for word in set_bits(self.words.into()) {
            for bit in set_bits(self.passing.0[word]) {
                visit(64 * word + bit);
            }
        }
    }

    /// The counted tokens that a member has.
    #[inline(always)]
    pub(crate) fn shared(&self, member: usize) -> u32 {
        slices::number(self.low, self.high, member / 64, member as u32 % 64)
    }
}

pub(crate) struct Scan<'a, C, V> {
    pub(crate) sets: &'a Collection,
    /// By token, the place of its slice.
    pub(crate) places: &'a [u32],
    pub(crate) slices: &'a [Slice],
    pub(crate) probes: &'a [SetId],
    /// Gets a probe's size, and returns `None` to skip it.
    pub(crate) cut: C,
    pub(crate) visit: V,
}

impl<C: Fn(u32) -> Option<Cut>, V: FnMut(&Hits)> Kernel for Scan<'_, C, V> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let Self { sets, places, slices, probes, cut, mut visit } = self;
        let slice = |token: Token| slices[places[token.index()] as usize];
        let (sizes, mut high, mut first) = (sets.sizes(), [Slice::ZERO; 32 - LOW_DIGITS], 0);
        while let Some(id) = probes.get(first) {
            let size = sizes[id.index()];
            let same = probes[first..].iter().take(64).take_while(|id| sizes[id.index()] == size);
            let run = first..first + same.count();
            first = run.end;
            let Some(cut @ Cut { length, needed }) = cut(size) else { continue };
            let tokens = |probe: usize| &sets.set(probes[probe])[..length as usize];
            let mut hopeful = u64::MAX >> (64 - run.len());
            // A branch on each short probe's outcome would cost more than counting it.
            with_length!(length, N => {
                for probe in run.clone() {
                    let low = sum::<N>(lanes, slice, tokens(probe));
                    let is_empty = lanes.filled_words(slices::at_least(lanes, &low, &[], needed)) == 0;
                    hopeful ^= u64::from(is_empty) << (probe - run.start);
                }
            }, ());
            let high = &mut high[..(length.ilog2() as usize + 1).saturating_sub(LOW_DIGITS)];
            for probe in set_bits(hopeful).map(|at| run.start + at) {
                let low = with_length!(length, N => sum::<N>(lanes, slice, tokens(probe)), {
                    if let Some(later) = probes.get(probe + AHEAD).map(|&id| sets.set(id)) {
                        prefetch_all(&later[..later.len().min(length as usize)]);
                    }
                    let Some(low) = count(lanes, slice, tokens(probe), needed, high) else { continue };
                    low
                });
                let passing = slices::at_least(lanes, &low, high, needed);
                let words = lanes.filled_words(passing);
                if words != 0 {
                    // Single words are read from these, so that the sums themselves can stay in registers.
                    let (low, passing) = &black_box((low, passing));
                    visit(&Hits { probe, size, cut, passing, words, low, high });
                }
            }
        }
    }
}

/// Each member's overlap with `N` tokens.
#[inline(always)]
fn sum<const N: usize>(
    lanes: impl Lanes,
    slice: impl Fn(Token) -> Slice,
    tokens: &[Token],
) -> [Slice; LOW_DIGITS] {
    let mut own = [Slice::ZERO; N];
    for (own, &token) in own.iter_mut().zip(&tokens[..N]) {
        *own = slice(token);
    }
    slices::sum(lanes, own)
}

/// The low digits of each member's overlap, with the others in `high`; or `None`, if it shows
/// early that no member has `needed`.
#[inline(always)]
fn count(
    lanes: impl Lanes,
    slice: impl Fn(Token) -> Slice,
    tokens: &[Token],
    needed: u32,
    high: &mut [Slice],
) -> Option<[Slice; LOW_DIGITS]> {
    let (mut low, (blocks, last)) = ([Slice::ZERO; LOW_DIGITS], tokens.as_chunks::<BLOCK>());
    high.fill(Slice::ZERO);
    for (done, block) in (1..).zip(blocks) {
        slices::add_block(
            lanes,
            &mut low,
            high,
            #[inline(always)]
            |at| slice(block[at]),
        );
        // The rare tokens come first, and leave most members far behind.
        let missing = needed.saturating_sub((tokens.len() - done * BLOCK) as u32);
        if missing > 0 && lanes.filled_words(slices::at_least(lanes, &low, high, missing)) == 0 {
            return None;
        }
    }
    if !last.is_empty() {
        slices::add_block(
            lanes,
            &mut low,
            high,
            #[inline(always)]
            |at| last.get(at).map_or(Slice::ZERO, |&token| slice(token)),
        );
    }
    Some(low)
}
