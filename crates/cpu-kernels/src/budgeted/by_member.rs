//! The kernel for short windows: XOR and popcount, of eight members at a time.

use super::{Hits, Probe, RUN, Tile};
use crate::select::set_bits;
use crate::{Block, Kernel, LANES, Lanes};

/// A tile of transposed members takes 20 KiB, and so stays in a small L1 cache.
const TILE_BLOCKS: usize = 320;

// The sieve holds all the runs of one probe.
const _: () = assert!(TILE_BLOCKS / 2 * LANES / RUN < 64);

/// The most members in one scan. They make whole runs, whose loop is unrolled.
pub(super) fn tile(words: usize) -> usize {
    TILE_BLOCKS / (words + 1) * LANES / RUN * RUN
}

pub(super) struct ByMember {
    /// For each eight members: their bitmaps word by word, and then their negated budgets.
    blocks: Vec<Block>,
    runs: Runs,
}

impl ByMember {
    pub(super) fn new() -> Self {
        let runs = Runs { wanted: [Hits::default(); 64], near: [[0; 8]; 64] };
        Self { blocks: vec![Block::default(); TILE_BLOCKS], runs }
    }
}

pub(super) struct Scan<'a, const W: usize> {
    pub(super) state: &'a mut ByMember,
    pub(super) tile: Tile<'a>,
}

impl<const W: usize> Kernel for Scan<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let ByMember { blocks, runs } = self.state;
        let Tile { bitmaps, members, first, probes, hits } = self.tile;
        let blocks = &mut blocks[..];
        for (octet, members) in blocks.chunks_exact_mut(W + 1).zip(members.chunks(LANES)) {
            for (lane, member) in (0..LANES).zip(members) {
                let bitmap = &bitmaps[member.at..][..W];
                (0..W).for_each(|word| octet[word].0[lane] = bitmap[word]);
                octet[W].0[lane] = -member.budget as u64;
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
            let mut octets = &blocks[done / LANES * (W + 1)..end.div_ceil(LANES) * (W + 1)];
            while end - done >= RUN {
                let (run, rest) = octets.split_at(RUN / LANES * (W + 1));
                compare(lanes, run, (&bitmap, item.budget), sieve.next_mask());
                sieve.add(Hits { first_member: first + done as u32, probe, mask: u64::MAX });
                (octets, done) = (rest, done + RUN);
            }
            if done < end {
                compare(lanes, octets, (&bitmap, item.budget), sieve.next_mask());
                let mask = u64::MAX >> (done + RUN - end);
                sieve.add(Hits { first_member: first + done as u32, probe, mask });
            }
        }
        sieve.drain(hits);
    }
}

/// Sets a bit for each member of up to eight octets that is near the probe.
#[inline(always)]
fn compare<const W: usize>(
    lanes: impl Lanes,
    run: &[Block],
    (bitmap, budget): (&[u64; W], i64),
    mask: &mut [u8; 8],
) {
    for (octet, near) in run.chunks_exact(W + 1).zip(mask) {
        let mut sums = lanes.zero();
        for word in 0..W {
            sums = lanes.add_distances(sums, &octet[word].0, &[bitmap[word]; LANES]);
        }
        *near = lanes.affordable(sums, &octet[W].0, budget);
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
