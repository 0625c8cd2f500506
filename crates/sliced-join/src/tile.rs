//! A few sets turned on their side: for each token, which of them have it.

use std::hint::black_box;

use cpu_kernels::select::set_bits;
use cpu_kernels::{Kernel, Kernels, Lanes, Slice};
use token_sets::{Collection, Predicate, SetId, Token};

use crate::slices::{self, BLOCK, LOW_DIGITS};

/// After each run of this many blocks, a probe ends if no member can still match.
const BLOCKS_PER_CHECK: usize = 4;

/// Up to [`Self::MEMBERS`] sets, to compare others with.
pub struct Tile<'a> {
    sets: &'a Collection,
    members: Vec<SetId>,
    sizes: Vec<u32>,
    /// The least and the greatest of those.
    span: [u32; 2],
    /// By token, its slice. The first slice is empty, and stands for the tokens that no member has.
    places: Vec<u32>,
    slices: Vec<Slice>,
}

/// The sets to compare with a tile, and how.
#[derive(Clone, Copy)]
pub struct Probes<'a> {
    /// It is fastest if equal sizes follow each other.
    pub ids: &'a [SetId],
    /// What a pair must meet.
    pub predicate: Predicate,
    /// Whether the probe is the left set of a pair.
    pub are_left: bool,
    /// The back end.
    pub kernels: Kernels,
}

impl<'a> Tile<'a> {
    /// The most members.
    pub const MEMBERS: usize = slices::BITS;

    /// It has no members, and takes four bytes for each token of the universe.
    pub fn new(sets: &'a Collection) -> Self {
        let (places, slices) = (vec![0; sets.universe()], vec![Slice::ZERO]);
        Self { sets, members: Vec::new(), sizes: Vec::new(), span: [0; 2], places, slices }
    }

    /// Replaces its members. Each different token of theirs takes 64 bytes.
    ///
    /// # Panics
    /// If there are over [`Self::MEMBERS`].
    pub fn fill(&mut self, members: impl IntoIterator<Item = SetId>) {
        let Self { sets, places, slices, .. } = self;
        self.members.drain(..).flat_map(|id| sets.set(id)).for_each(|it| places[it.index()] = 0);
        slices.truncate(1);
        self.members.extend(members);
        for (at, &id) in self.members.iter().enumerate() {
            for token in sets.set(id) {
                let place = &mut places[token.index()];
                if *place == 0 {
                    *place = slices.len() as u32;
                    slices.push(Slice::ZERO);
                }
                slices[*place as usize].0[at / 64] |= 1 << (at % 64);
            }
        }
        self.sizes = self.members.iter().map(|id| sets.sizes()[id.index()]).collect();
        self.span =
            [self.sizes.iter().min(), self.sizes.iter().max()].map(|it| it.map_or(0, |&it| it));
    }

    /// In the order in which it got them.
    #[inline]
    pub fn members(&self) -> &[SetId] {
        &self.members
    }

    /// Shows `visit` each match: its places among the probes and the members, and their overlap.
    /// A probe that is a member matches itself.
    #[inline]
    pub fn compare(&self, probes: Probes, visit: impl FnMut(usize, usize, u32)) {
        probes.kernels.run(Comparing { tile: self, probes, visit });
    }
}

impl Probes<'_> {
    #[inline(always)]
    fn orient(&self, probe: u32, member: u32) -> (u32, u32) {
        if self.are_left { (probe, member) } else { (member, probe) }
    }

    /// The least overlap of a probe of this size with any member, unless none can match.
    fn needed(&self, size: u32, [least, most]: [u32; 2]) -> Option<u32> {
        let (left, right) = self.orient(size, size.clamp(least, most));
        let fits = most > 0 && self.predicate.allows_sizes(left, right);
        let (left, right) = self.orient(size, least);
        fits.then(|| self.predicate.min_overlap(left, right))
    }
}

struct Comparing<'a, V> {
    tile: &'a Tile<'a>,
    probes: Probes<'a>,
    visit: V,
}

impl<V: FnMut(usize, usize, u32)> Kernel for Comparing<'_, V> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let Self { tile, probes, mut visit } = self;
        let (mut high, mut known) = ([Slice::ZERO; 32 - LOW_DIGITS], (0, None));
        for (at, &id) in probes.ids.iter().enumerate() {
            let tokens = tile.sets.set(id);
            let size = tokens.len() as u32;
            if known.0 != size {
                known = (size, probes.needed(size, tile.span));
            }
            let Some(needed) = known.1 else { continue };
            let high = &mut high[..(size.ilog2() as usize + 1).saturating_sub(LOW_DIGITS)];
            let Some(low) = count(lanes, (&tile.places, &tile.slices), tokens, needed, high) else {
                continue;
            };
            let passing = slices::at_least(lanes, &low, high, needed);
            let words = lanes.filled_words(passing);
            if words == 0 {
                continue;
            }
            // Single words are read from these, so that the sums themselves can stay in registers.
            let (low, passing) = black_box((low, passing));
            for word in set_bits(words.into()) {
                let mut bits = passing.0[word];
                while bits != 0 {
                    let bit = bits.trailing_zeros();
                    let (member, overlap) =
                        (64 * word + bit as usize, slices::number(&low, high, word, bit));
                    let (left, right) = probes.orient(size, tile.sizes[member]);
                    if probes.predicate.holds(overlap, left, right) {
                        visit(at, member, overlap);
                    }
                    bits &= bits - 1;
                }
            }
        }
    }
}

/// The low digits of each member's overlap, with the others in `high`; or `None`, if it shows
/// early that no member has `needed`.
#[inline(always)]
fn count(
    lanes: impl Lanes,
    (places, all): (&[u32], &[Slice]),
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
            |at| all[places[block[at].index()] as usize],
        );
        // The rare tokens come first, and leave most members far behind.
        let missing = needed.saturating_sub((tokens.len() - done * BLOCK) as u32);
        if done % BLOCKS_PER_CHECK == 0
            && missing > 0
            && lanes.filled_words(slices::at_least(lanes, &low, high, missing)) == 0
        {
            return None;
        }
    }
    if !last.is_empty() {
        slices::add_block(
            lanes,
            &mut low,
            high,
            #[inline(always)]
            |at| last.get(at).map_or(Slice::ZERO, |token| all[places[token.index()] as usize]),
        );
    }
    Some(low)
}
