//! A few sets turned on their side: for each token, which of them have it.

use std::hint::{black_box, select_unpredictable};

use cpu_kernels::select::set_bits;
use cpu_kernels::{Kernel, Kernels, Lanes, Slice, prefetch};
use token_sets::{Collection, Predicate, SetId, Token};

use crate::slices::{self, BLOCK, LOW_DIGITS};

/// After each run of this many blocks, a probe ends if no member can still match.
const BLOCKS_PER_CHECK: usize = 4;

/// Prefixes do not follow each other in memory, so each is fetched this many sets before its turn.
const AHEAD: usize = 8;

/// Up to [`Self::MEMBERS`] sets, to compare others with.
pub struct Tile<'a> {
    sets: &'a Collection,
    members: Vec<SetId>,
    /// By member: its size, and the tokens that are entered.
    pub(crate) sizes: Vec<u32>,
    entered: Vec<&'a [Token]>,
    /// The least and the greatest size.
    pub(crate) span: [u32; 2],
    /// By token, its slice. The first slice is empty, and stands for the tokens that no member has.
    places: Vec<u32>,
    slices: Vec<Slice>,
    /// The members' tokens before this one all go to a spare place, which no probe looks up.
    first: Token,
}

/// How to compare other sets, the probes, with a tile.
#[derive(Clone, Copy)]
pub struct Comparison {
    /// What a pair must meet.
    pub predicate: Predicate,
    /// Whether the probe is the left set of a pair.
    pub probe_is_left: bool,
    /// The back end.
    pub kernels: Kernels,
}

/// How many of a probe's first tokens to count, and how many of those a member must have.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    pub(crate) length: u32,
    pub(crate) needed: u32,
}

/// A probe and a member, by their places, that have the tokens that a [`Cut`] needs.
pub(crate) struct Hit {
    pub(crate) probe: usize,
    pub(crate) member: usize,
    /// The probe's.
    pub(crate) size: u32,
    pub(crate) cut: Cut,
    pub(crate) shared: u32,
}

impl<'a> Tile<'a> {
    /// The most members.
    pub const MEMBERS: usize = slices::BITS;

    /// It has no members, and takes four bytes for each token of the universe.
    pub fn new(sets: &'a Collection) -> Self {
        let (places, slices) = (vec![0; sets.universe() + 1], vec![Slice::ZERO]);
        let (members, sizes, entered) = Default::default();
        Self { sets, members, sizes, entered, span: [0; 2], places, slices, first: Token(0) }
    }

    /// One whose members need not match themselves. It leaves out the tokens that only one set has,
    /// which in text are most of the different ones.
    pub(crate) fn for_others(sets: &'a Collection) -> Self {
        let alone = sets.frequencies().iter().take_while(|&&frequency| frequency == 1).count();
        Self { first: Token(alone as u32), ..Self::new(sets) }
    }

    /// Replaces its members. Each different token of theirs takes 64 bytes.
    ///
    /// # Panics
    /// If there are over [`Self::MEMBERS`].
    pub fn fill(&mut self, members: impl IntoIterator<Item = SetId>) {
        let sets = self.sets;
        self.fill_with(members, |id| sets.set(id));
    }

    /// Enters only the tokens that `part_of` gives for each member.
    pub(crate) fn fill_with(
        &mut self,
        members: impl IntoIterator<Item = SetId>,
        part_of: impl FnMut(SetId) -> &'a [Token],
    ) {
        let Self { sets, places, slices, entered, first, .. } = self;
        let (places, first, spare) = (&mut places[..], *first, sets.universe());
        // No loop here has a branch that depends on a token, as none could be predicted.
        let slot = |&token: &Token| select_unpredictable(token < first, spare, token.index());
        entered.drain(..).flatten().for_each(|token| places[slot(token)] = 0);
        self.members = Vec::from_iter(members);
        entered.extend(self.members.iter().copied().map(part_of));
        let mut used = 0;
        for (at, &tokens) in entered.iter().enumerate() {
            if let Some(later) = entered.get(at + AHEAD) {
                later.first().into_iter().chain(later.last()).for_each(prefetch);
            }
            for token in tokens {
                let place = &mut places[slot(token)];
                used += u32::from(*place == 0);
                *place = select_unpredictable(*place == 0, used, *place);
            }
        }
        slices.clear();
        slices.resize(1 + used as usize, Slice::ZERO);
        let slices = &mut slices[..];
        for (at, &tokens) in entered.iter().enumerate() {
            for token in tokens {
                slices[places[slot(token)] as usize].0[at / 64] |= 1 << (at % 64);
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
    /// A probe that is a member matches itself. It is fastest if equal sizes follow each other.
    #[inline]
    pub fn compare(
        &self,
        probes: &[SetId],
        how: Comparison,
        mut visit: impl FnMut(usize, usize, u32),
    ) {
        let cut = |size| how.needed(size, self.span).map(|needed| Cut { length: size, needed });
        self.scan(
            probes,
            how.kernels,
            cut,
            #[inline(always)]
            |Hit { probe, member, size, shared, .. }| {
                if how.holds(shared, size, self.sizes[member]) {
                    visit(probe, member, shared);
                }
            },
        );
    }

    /// `cut` gets a probe's size, and returns `None` to skip it.
    #[inline]
    pub(crate) fn scan(
        &self,
        probes: &[SetId],
        kernels: Kernels,
        cut: impl Fn(u32) -> Option<Cut>,
        visit: impl FnMut(Hit),
    ) {
        kernels.run(Scan { tile: self, probes, cut, visit });
    }
}

impl Comparison {
    #[inline(always)]
    fn orient(&self, probe: u32, member: u32) -> (u32, u32) {
        if self.probe_is_left { (probe, member) } else { (member, probe) }
    }

    #[inline(always)]
    pub(crate) fn holds(&self, overlap: u32, probe: u32, member: u32) -> bool {
        let (left, right) = self.orient(probe, member);
        self.predicate.holds(overlap, left, right)
    }

    /// The least overlap of a probe of this size with any member, unless none can match.
    pub(crate) fn needed(&self, size: u32, [least, most]: [u32; 2]) -> Option<u32> {
        let (left, right) = self.orient(size, size.clamp(least, most));
        let fits = most > 0 && self.predicate.allows_sizes(left, right);
        let (left, right) = self.orient(size, least);
        fits.then(|| self.predicate.min_overlap(left, right))
    }
}

struct Scan<'a, C, V> {
    tile: &'a Tile<'a>,
    probes: &'a [SetId],
    cut: C,
    visit: V,
}

impl<C: Fn(u32) -> Option<Cut>, V: FnMut(Hit)> Kernel for Scan<'_, C, V> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let Self { tile, probes, cut, mut visit } = self;
        let (mut high, mut known) = ([Slice::ZERO; 32 - LOW_DIGITS], (0, None));
        for (probe, &id) in probes.iter().enumerate() {
            let tokens = tile.sets.set(id);
            let size = tokens.len() as u32;
            if known.0 != size {
                known = (size, cut(size));
            }
            let Some(cut @ Cut { length, needed }) = known.1 else { continue };
            if let Some(&later) = probes.get(probe + AHEAD).filter(|_| length < size) {
                prefetch(&tile.sets.set(later)[0]);
            }
            let tokens = &tokens[..length as usize];
            let high = &mut high[..(length.ilog2() as usize + 1).saturating_sub(LOW_DIGITS)];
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
                for bit in set_bits(passing.0[word]) {
                    let shared = slices::number(&low, high, word, bit as u32);
                    visit(Hit { probe, member: 64 * word + bit, size, cut, shared });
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
