//! Comparing all pairs by what they are made of, which vector code does for many members at once.
//!
//! A match has all but k of the longer string's characters, and all but 2k of its 2-grams.

use std::ops::Range;

use cpu_kernels::select::set_bits;

use crate::band::Band;
use crate::strings::{CLASSES, Symbol, class};
use crate::verifier::{Found, Verifier};

/// A count fits in a byte.
pub(crate) const LONGEST: usize = u8::MAX as usize;

/// The members in a tile.
pub(crate) const LANES: usize = 256;

/// The classes that are added up in one pass.
const GROUP: usize = 6;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([u8; LANES]);

struct Tile {
    /// By class: each member's characters of it.
    counts: [Row; CLASSES],
    /// The characters that a match must share.
    needed: Row,
}

/// A bit for each 2-gram, at its hash or the next free place.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Grams([u64; 8]);

impl Grams {
    #[inline(always)]
    fn of(text: &[Symbol]) -> Self {
        let mut words = [0u64; 8];
        for gram in text.windows(2) {
            let bit =
                (u32::from(gram[0]) << 16 | u32::from(gram[1])).wrapping_mul(0x9e37_79b9) >> 23;
            let word = &mut words[bit as usize / 64];
            *word |= word.wrapping_add(1 << (bit % 64));
        }
        Self(words)
    }

    #[inline(always)]
    fn missing_in(&self, other: &Self) -> usize {
        (0..8).map(|at| u64::from((self.0[at] & !other.0[at]).count_ones())).sum::<u64>() as usize
    }
}

pub(crate) struct Index {
    tiles: Vec<Tile>,
    grams: Vec<Grams>,
    /// By member: its length, and its limit.
    limits: Vec<[u8; 2]>,
}

/// What a search needs room for.
#[derive(Default)]
pub(crate) struct Searcher {
    passed: Vec<(usize, u64)>,
    pub(crate) candidates: Vec<u32>,
}

impl Index {
    pub(crate) fn new(band: &Band) -> Self {
        let mut limits = Vec::new();
        for same in band.members.chunk_by(|a, b| a.text.len() == b.text.len()) {
            let length = same[0].text.len();
            limits.resize(limits.len() + same.len(), [length as u8, band.limit.of(length) as u8]);
        }
        let tiles =
            band.members.chunks(LANES).zip(limits.chunks(LANES)).map(|(members, limits)| {
                // No probe shares a character with an empty lane.
                let mut tile = Tile { counts: [Row([0; LANES]); CLASSES], needed: Row([1; LANES]) };
                for (lane, (member, [length, limit])) in members.iter().zip(limits).enumerate() {
                    member.text.iter().for_each(|&symbol| tile.counts[class(symbol)].0[lane] += 1);
                    tile.needed.0[lane] = length - limit;
                }
                tile
            });
        Self {
            tiles: tiles.collect(),
            grams: band.members.iter().map(|it| Grams::of(it.text)).collect(),
            limits,
        }
    }

    /// Finds the candidates from the member `first` on, and returns how many had enough of the characters.
    #[inline(always)]
    pub(crate) fn search(
        &self,
        text: &[Symbol],
        first: usize,
        Searcher { passed, candidates }: &mut Searcher,
    ) -> u64 {
        let (mut counts, mut present) = ([0u8; CLASSES], 0u64);
        for class in text.iter().map(|&symbol| class(symbol)) {
            counts[class] += 1;
            present |= 1 << class;
        }
        let mut classes = [[0; 2]; CLASSES.next_multiple_of(GROUP)];
        classes
            .iter_mut()
            .zip(set_bits(present))
            .for_each(|(it, class)| *it = [class as u8, counts[class]]);
        let (groups, mut filled) =
            (&classes.as_chunks::<GROUP>().0[..(present.count_ones() as usize).div_ceil(GROUP)], 0);
        passed.resize(self.tiles.len() * LANES / 64, (0, 0));
        for (number, tile) in self.tiles.iter().enumerate().skip(first / LANES) {
            let Row(mut shared) = Row([0; LANES]);
            for group in groups {
                let rows: [_; GROUP] =
                    std::array::from_fn(|at| &tile.counts[usize::from(group[at][0]) % CLASSES].0);
                let own: [_; GROUP] = std::array::from_fn(|at| group[at][1]);
                for lane in 0..LANES {
                    shared[lane] += (0..GROUP).map(|at| own[at].min(rows[at][lane])).sum::<u8>();
                }
            }
            for (word, (shared, needed)) in
                shared.as_chunks::<64>().0.iter().zip(tile.needed.0.as_chunks::<64>().0).enumerate()
            {
                let lacking = std::array::from_fn(|lane| needed[lane].saturating_sub(shared[lane]));
                let mask = cpu_kernels::byte_mask(&lacking, |it| it == 0);
                passed[filled] = (number * LANES + 64 * word, mask);
                filled += usize::from(mask != 0);
            }
        }
        candidates.clear();
        let (own, mut seen) = (if filled > 0 { Grams::of(text) } else { Grams::default() }, 0);
        for &(start, mask) in &passed[..filled] {
            for member in set_bits(mask).map(|lane| start + lane).filter(|&member| member >= first)
            {
                let (theirs, [length, limit]) =
                    (&self.grams[member], self.limits[member].map(usize::from));
                // An insertion spoils only one of the probe's.
                if theirs.missing_in(&own).max(own.missing_in(theirs) + length - text.len())
                    <= 2 * limit
                {
                    candidates.push(member as u32);
                }
                seen += 1;
            }
        }
        seen
    }
}

#[inline(always)]
pub(crate) fn probe<'a, E>(
    (band, index): (&Band<'a>, &Index),
    probes: Range<usize>,
    verifier: &mut Verifier<'a, impl FnMut(&[Found]) -> Result<(), E>>,
) -> Result<(), E> {
    let mut searcher = Searcher::default();
    for at in probes {
        let (probe, first) = (&band.probes[at], band.first_member(at));
        index.search(probe.text, first, &mut searcher);
        let seen = (band.members.len() - first) as u64;
        verifier.verify_all(probe, band.members, &searcher.candidates, seen)?;
    }
    Ok(())
}
