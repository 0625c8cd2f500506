//! A few sets turned on their side: for each token, which of them have it.

use std::hint::select_unpredictable;

use cpu_kernels::{Kernels, Slice};
use memory_hints::prefetch;
use token_sets::{Collection, Predicate, SetId, Token};

use crate::scan::{AHEAD, Cut, Hits, Scan};
use crate::slices;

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
        self.for_each_match(
            probes,
            how,
            #[inline(always)]
            |hits, member| visit(hits.probe, member, hits.shared(member)),
        );
    }

    /// [`Self::compare`], which reads out an overlap only if it must.
    #[inline]
    pub(crate) fn for_each_match(
        &self,
        probes: &[SetId],
        how: Comparison,
        mut visit: impl FnMut(&Hits, usize),
    ) {
        let cut = |size| how.needed(size, self.span).map(|needed| Cut { length: size, needed });
        self.scan(
            probes,
            how.kernels,
            cut,
            #[inline(always)]
            |hits| {
                let all_match = how.holds(hits.cut.needed, hits.size, self.span[1]);
                hits.for_each(
                    #[inline(always)]
                    |member| {
                        if all_match
                            || how.holds(hits.shared(member), hits.size, self.sizes[member])
                        {
                            visit(hits, member);
                        }
                    },
                );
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
        visit: impl FnMut(&Hits),
    ) {
        let (sets, places, slices) = (self.sets, &self.places[..], &self.slices[..]);
        kernels.run(Scan { sets, places, slices, probes, cut, visit });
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
