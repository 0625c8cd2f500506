//! Comparing many bitmaps with many, where each brings a share of the distance that a pair may
//! have. This is the inner loop of an exact join.

use std::hint::black_box;
use std::ops::Range;

use super::{Backend, Block, Kernel, LANES, Lanes};
use crate::select::set_bits;

/// The budget that allows one differing bit.
pub const BIT: i64 = 1 << 20;

/// The lengths of bitmap, in words, that have a kernel.
pub const WIDTHS: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 16];

/// A tile of transposed members takes 20 KiB, and so stays in a small L1 cache.
const TILE_BLOCKS: usize = 320;

/// The members whose hits fit in one mask.
const RUN: usize = 64;

// The sieve holds all the runs of one probe.
const _: () = assert!(TILE_BLOCKS / 2 * LANES / RUN < 64);

/// Evaluates `$body` with `$words`, one of [`WIDTHS`], as the constant `$name`.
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

/// Compares probes with a tile of members at a time.
pub struct Scanner {
    backend: Backend,
    words: usize,
    /// For each eight members: their bitmaps word by word, and then their negated budgets.
    blocks: Vec<Block>,
    runs: Runs,
}

impl Scanner {
    /// The most probes in one scan.
    pub const MAX_PROBES: usize = 1024;

    /// For bitmaps of one of [`WIDTHS`].
    pub fn new(backend: Backend, words: usize) -> Self {
        let runs = Runs { wanted: [Hits::default(); 64], near: [[0; 8]; 64] };
        Self { backend, words, blocks: vec![Block::default(); TILE_BLOCKS], runs }
    }

    /// The most members in one scan. They make whole runs, whose loop is unrolled.
    pub fn tile(&self) -> usize {
        TILE_BLOCKS / (self.words + 1) * LANES / RUN * RUN
    }

    /// Appends to `hits` the near pairs of a probe and one of the `members` in `tile`.
    #[inline]
    pub fn scan(
        &mut self,
        bitmaps: &[u64],
        (members, tile): (&[Item], Range<usize>),
        probes: &[Probe],
        hits: &mut Vec<Hits>,
    ) {
        assert!(probes.len() <= Self::MAX_PROBES && tile.len() <= self.tile());
        let (first, members, blocks) = (tile.start as u32, &members[tile], &mut self.blocks[..]);
        let runs = &mut self.runs;
        with_width!(self.words, W => {
            self.backend.run(Scan::<W> { blocks, runs, bitmaps, members, first, probes, hits })
        });
    }
}

struct Scan<'a, const W: usize> {
    blocks: &'a mut [Block],
    runs: &'a mut Runs,
    bitmaps: &'a [u64],
    members: &'a [Item],
    first: u32,
    probes: &'a [Probe],
    hits: &'a mut Vec<Hits>,
}

impl<const W: usize> Kernel for Scan<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let Self { blocks, runs, bitmaps, members, first, probes, hits } = self;
        for (group, members) in blocks.chunks_exact_mut(W + 1).zip(members.chunks(LANES)) {
            for (lane, member) in (0..LANES).zip(members) {
                let bitmap = &bitmaps[member.at..][..W];
                (0..W).for_each(|word| group[word].0[lane] = bitmap[word]);
                group[W].0[lane] = -member.budget as u64;
            }
        }
        let mut sieve = Sieve { runs, len: 0 };
        for (index, Probe { item, members: window }) in probes.iter().enumerate() {
            let start = window.start.saturating_sub(first) as usize;
            let end = members.len().min(window.end.saturating_sub(first) as usize);
            if start >= end {
                continue;
            }
            // A call within the loop below would push the probe out of its registers.
            sieve.make_room((end - start).div_ceil(RUN) + 1, hits);
            let mut bitmap = [0; W];
            bitmap.copy_from_slice(&bitmaps[item.at..][..W]);
            let (probe, mut done) = (index as u32, start / LANES * LANES);
            let mut groups = &blocks[done / LANES * (W + 1)..end.div_ceil(LANES) * (W + 1)];
            while end - done >= RUN {
                let (run, rest) = groups.split_at(RUN / LANES * (W + 1));
                compare(lanes, run, (&bitmap, item.budget), sieve.next_mask());
                sieve.add(Hits { first_member: first + done as u32, probe, mask: u64::MAX });
                (groups, done) = (rest, done + RUN);
            }
            if done < end {
                compare(lanes, groups, (&bitmap, item.budget), sieve.next_mask());
                let mask = u64::MAX >> (done + RUN - end);
                sieve.add(Hits { first_member: first + done as u32, probe, mask });
            }
        }
        sieve.drain(hits);
    }
}

/// Sets a bit for each member of up to eight groups that is near the probe.
#[inline(always)]
fn compare<const W: usize>(
    lanes: impl Lanes,
    run: &[Block],
    (bitmap, budget): (&[u64; W], i64),
    mask: &mut [u8; 8],
) {
    for (group, near) in run.chunks_exact(W + 1).zip(mask) {
        let mut sums = lanes.zero();
        for word in 0..W {
            sums = lanes.add_distances(sums, &group[word].0, &[bitmap[word]; LANES]);
        }
        *near = lanes.affordable(sums, &group[W].0, budget);
    }
}

/// Holds runs until those without a hit can be dropped together. A branch on each would wait for
/// its whole comparison, and go wrong at every hit.
struct Sieve<'a> {
    runs: &'a mut Runs,
    len: usize,
}

struct Runs {
    /// As if all their members were near.
    wanted: [Hits; 64],
    near: [[u8; 8]; 64],
}

impl Sieve<'_> {
    #[inline(always)]
    fn next_mask(&mut self) -> &mut [u8; 8] {
        &mut self.runs.near[self.len % 64]
    }

    #[inline(always)]
    fn make_room(&mut self, runs: usize, hits: &mut Vec<Hits>) {
        if self.len + runs > 64 {
            self.drain(hits);
        }
    }

    #[inline(always)]
    fn add(&mut self, wanted: Hits) {
        self.runs.wanted[self.len % 64] = wanted;
        self.len += 1;
    }

    #[inline(always)]
    fn drain(&mut self, hits: &mut Vec<Hits>) {
        let Runs { wanted, near } = &*self.runs;
        let mask = |run: usize| wanted[run % 64].mask & u64::from_le_bytes(near[run % 64]);
        let runs = (0..std::mem::take(&mut self.len)).rev();
        let not_empty = runs.fold(0, |bits, run| 2 * bits + u64::from(mask(run) != 0));
        for run in set_bits(not_empty) {
            hits.push(Hits { mask: mask(run), ..wanted[run % 64] });
        }
    }
}

/// Does nothing but XOR, count and add, `rounds` times over data in the L1 cache, and returns the
/// number of 64-bit words compared. No scan can compare them faster.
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
    use rand::{Rng, RngExt};

    use super::*;
    use crate::Seed;

    #[test]
    fn every_back_end_finds_exactly_the_pairs_within_budget() {
        // The windows end everywhere within and between the runs of the smallest tile.
        const ITEMS: usize = 3 + 2 * RUN;
        let mut rng = Seed(1).rng();
        for words in WIDTHS {
            let bitmaps: Vec<u64> = (0..ITEMS * words).map(|_| rng.next_u64()).collect();
            let mut item = |i: usize| {
                // Half of the mean distance each, and now and then a debt.
                let bits = if i.is_multiple_of(7) { -9 } else { 16 * words as i64 };
                Item { at: i * words, budget: bits * BIT + rng.random_range(-2..=2) * BIT / 2 }
            };
            let items: Vec<Item> = (0..ITEMS).map(&mut item).collect();
            let probes: Vec<Probe> =
                (0..ITEMS).map(|i| Probe { item: items[i], members: 0..1 + i as u32 }).collect();
            let is_near = |&(a, b): &(usize, usize)| {
                let differing = |word| bitmaps[items[a].at + word] ^ bitmaps[items[b].at + word];
                let distance: u32 = (0..words).map(|word| differing(word).count_ones()).sum();
                i64::from(distance) * BIT <= items[a].budget + items[b].budget
            };
            let pairs = (0..ITEMS).flat_map(|probe| (3..=probe).map(move |member| (probe, member)));
            let expected: Vec<_> = pairs.filter(is_near).collect();
            assert!(expected.len() > 100);
            for backend in Backend::available() {
                let (mut scanner, mut hits) = (Scanner::new(backend, words), Vec::new());
                scanner.scan(&bitmaps, (&items, 3..ITEMS), &probes, &mut hits);
                let found = hits.iter().flat_map(|hit| hit.members().map(|m| (hit.probe(), m)));
                assert_eq!(found.collect::<Vec<_>>(), expected, "{backend:?}, {words} words");
            }
        }
    }
}
