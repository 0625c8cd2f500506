//! Comparing many bitmaps with many, where each brings a share of the distance that a pair may
//! have. This is the inner loop of an exact join.

mod by_bit;
mod by_member;
mod prices;

use std::hint::black_box;
use std::ops::Range;

use by_bit::ByBit;
use by_member::ByMember;
pub use prices::{Load, Prices};

use super::{Backend, Block, Kernel, LANES, Lanes};
use crate::select::set_bits;

/// The budget that allows one differing bit.
pub const BIT: i64 = 1 << 20;

/// The lengths of bitmap, in words, that have a kernel.
pub const WIDTHS: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 16];

/// The members whose hits fit in one mask.
const RUN: usize = 64;

/// Fewer pairs never pay for turning a tile on its side.
const FEWEST_PAIRS_BY_BIT: u64 = 1024;

/// Evaluates `$body` with `$words`, one of [`WIDTHS`], as the constant `$name`.
#[doc(hidden)]
#[macro_export]
macro_rules! with_width {
    ($words:expr, $name:ident => $body:expr) => {
        $crate::with_width!(@ $words, $name, $body, 1 2 3 4 6 8 12 16)
    };
    (@ $words:expr, $name:ident, $body:expr, $($width:literal)*) => {
        match $words {
            $($width => {
                const $name: usize = $width;
                $body
            })*
            other => panic!("no kernel for bitmaps of {other} words"),
        }
    };
}

/// One bitmap of a comparison.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    /// Where its words start.
    pub at: usize,
    /// Two items are near if their distance, times [`BIT`], is within the sum of their budgets.
    pub budget: i64,
}

/// An item, and the members to compare it with. Up to seven before those may be compared too.
#[derive(Clone, Debug)]
pub struct Probe {
    /// The item.
    pub item: Item,
    /// Positions among the members.
    pub members: Range<u32>,
}

/// A probe, and those of a run of consecutive members that are near it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hits {
    first_member: u32,
    probe: u32,
    mask: u64,
}

impl Hits {
    /// The probe's position.
    #[inline]
    pub fn probe(self) -> usize {
        self.probe as usize
    }

    /// The members' positions.
    #[inline]
    pub fn members(self) -> impl Iterator<Item = usize> {
        set_bits(self.mask).map(move |lane| self.first_member as usize + lane)
    }
}

/// Compares probes with a tile of members at a time, on the cheaper of two kernels.
pub struct Scanner {
    backend: Backend,
    words: usize,
    by_member: ByMember,
    by_bit: ByBit,
    uses_bits: bool,
}

impl Scanner {
    /// The most probes in one scan.
    pub const MAX_PROBES: usize = 1024;

    /// For bitmaps of one of [`WIDTHS`].
    pub fn new(backend: Backend, words: usize) -> Self {
        let (by_member, by_bit) = (ByMember::new(), ByBit::new(words));
        Self { backend, words, by_member, by_bit, uses_bits: false }
    }

    /// Gets ready to scan for these probes, whose windows add up to `pairs`. Returns the most
    /// members in one scan.
    #[inline]
    pub fn prepare(&mut self, bitmaps: &[u64], probes: &[Probe], pairs: u64) -> usize {
        let uses_bits = pairs >= FEWEST_PAIRS_BY_BIT && {
            let middle = &bitmaps[probes[probes.len() / 2].item.at..][..self.words];
            let ones = middle.iter().map(|word| word.count_ones()).sum::<u32>().into();
            let (probes, prices) = (probes.len() as f64, self.backend.prices());
            let load = Load { words: self.words, ones, probes, window: pairs as f64 / probes };
            prices.by_bit(load) < prices.by_member(load)
        };
        self.prepare_kernel(uses_bits, bitmaps, probes)
    }

    #[inline]
    fn prepare_kernel(&mut self, uses_bits: bool, bitmaps: &[u64], probes: &[Probe]) -> usize {
        assert!(probes.len() <= Self::MAX_PROBES);
        self.uses_bits = uses_bits;
        if !uses_bits {
            return by_member::tile(self.words);
        }
        self.backend.run(by_bit::List { state: &mut self.by_bit, bitmaps, probes });
        by_bit::TILE
    }

    /// Appends to `hits` the near pairs of a prepared probe and one of the `members` in `tile`.
    /// It may add a few pairs that are not near.
    #[inline]
    pub fn scan(
        &mut self,
        bitmaps: &[u64],
        (members, tile): (&[Item], Range<usize>),
        probes: &[Probe],
        hits: &mut Vec<Hits>,
    ) {
        let most = if self.uses_bits { by_bit::TILE } else { by_member::tile(self.words) };
        assert!((1..=most).contains(&tile.len()));
        let tile =
            Tile { bitmaps, first: tile.start as u32, members: &members[tile], probes, hits };
        with_width!(self.words, W => if self.uses_bits {
            self.backend.run(by_bit::Scan::<W> { state: &mut self.by_bit, tile })
        } else {
            self.backend.run(by_member::Scan::<W> { state: &mut self.by_member, tile })
        });
    }
}

/// The arguments of one scan.
struct Tile<'a> {
    bitmaps: &'a [u64],
    members: &'a [Item],
    /// The position of the first member.
    first: u32,
    probes: &'a [Probe],
    hits: &'a mut Vec<Hits>,
}

/// Does nothing but XOR, count and add, `rounds` times over data in the L1 cache, and returns the
/// number of 64-bit words compared. No scan by popcount can compare them faster.
pub fn bare_loop(backend: Backend, rounds: u64) -> u64 {
    const ROWS: usize = 256;

    struct Bare(u64);

    impl Kernel for Bare {
        type Output = ();

        #[inline(always)]
        fn run<L: Lanes>(self, lanes: L) {
            let blocks = [Block::default(); ROWS];
            for round in 0..self.0 {
                for run in black_box(&blocks).as_chunks::<64>().0 {
                    // Four independent sums, so that no addition waits for another.
                    let mut sums = [lanes.zero(); 4];
                    for four in run.as_chunks::<4>().0 {
                        for i in 0..4 {
                            sums[i] = lanes.add_distances(sums[i], &four[i].0, &[round; LANES]);
                        }
                    }
                    black_box(sums);
                }
            }
        }
    }

    backend.run(Bare(rounds));
    rounds * (ROWS * LANES) as u64
}

#[cfg(test)]
mod tests {
    use rand::{Rng, RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    const ITEMS: usize = 3 + by_bit::TILE + 70;

    /// Items whose budgets are about half of their mean distance, and `odd` bits for every seventh.
    fn items(words: usize, odd: i64) -> (Vec<u64>, Vec<Item>) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(words as u64);
        let mut bitmaps: Vec<u64> = (0..ITEMS * words).map(|_| rng.next_u64()).collect();
        bitmaps[5 * words..][..words].fill(0);
        bitmaps[8 * words..][..2 * words].fill(u64::MAX);
        let item = |i: usize| {
            let bits = if i.is_multiple_of(7) { odd } else { 16 * words as i64 };
            Item { at: i * words, budget: bits * BIT + rng.random_range(-12..=12) * BIT / 12 }
        };
        (bitmaps, (0..ITEMS).map(item).collect())
    }

    /// By how much each pair that a kernel finds is over its budget. It must find all that are not.
    fn excesses(backend: Backend, uses_bits: bool, words: usize, odd: i64) -> Vec<(usize, i64)> {
        let (bitmaps, items) = items(words, odd);
        // The windows end everywhere within and between the runs and the tiles.
        let window = |i: usize| 3 + i as u32 / 16 * 8..4.max(1 + i as u32);
        let probes =
            Vec::from_iter((0..ITEMS).map(|i| Probe { item: items[i], members: window(i) }));
        let (mut scanner, mut hits) = (Scanner::new(backend, words), Vec::new());
        let tile = scanner.prepare_kernel(uses_bits, &bitmaps, &probes);
        for start in (3..ITEMS).step_by(tile) {
            scanner.scan(&bitmaps, (&items, start..ITEMS.min(start + tile)), &probes, &mut hits);
        }
        let found = hits.iter().flat_map(|hit| hit.members().map(|member| (hit.probe(), member)));
        let mut found = Vec::from_iter(found);
        found.sort_unstable();
        let excess = |&(a, b): &(usize, usize)| {
            let differing = |word| bitmaps[items[a].at + word] ^ bitmaps[items[b].at + word];
            let distance: u32 = (0..words).map(|word| differing(word).count_ones()).sum();
            i64::from(distance) * BIT - items[a].budget - items[b].budget
        };
        let pairs = (0..ITEMS).flat_map(|i| window(i).map(move |member| (i, member as usize)));
        let is_expected = |pair: &_| excess(pair) <= 0 || found.binary_search(pair).is_ok();
        assert!(found.len() > 100);
        assert_eq!(found, Vec::from_iter(pairs.filter(is_expected)), "{backend:?}, {words} words");
        found.iter().map(|pair| (pair.1, excess(pair))).collect()
    }

    fn all_cases(test: impl Fn(Backend, usize)) {
        for backend in Backend::available() {
            WIDTHS.into_iter().for_each(|words| test(backend, words));
        }
    }

    #[test]
    fn by_member_finds_exactly_the_pairs_within_budget() {
        all_cases(|backend, words| {
            assert!(excesses(backend, false, words, -9).iter().all(|&(_, excess)| excess <= 0));
        });
    }

    #[test]
    fn by_bit_adds_only_pairs_within_an_eighth_of_a_bit() {
        all_cases(|backend, words| {
            let found = excesses(backend, true, words, 16 * words as i64 - 20);
            assert!(found.iter().all(|&(_, excess)| excess < BIT / 8));
        });
    }

    #[test]
    fn by_bit_loses_no_pair_to_budgets_beyond_its_digits() {
        all_cases(|backend, words| {
            for odd in [1 << 30, -(1 << 30)] {
                let found = excesses(backend, true, words, odd);
                assert!(found.iter().all(|&(member, excess)| member % 7 == 0 || excess < BIT / 8));
            }
        });
    }
}
