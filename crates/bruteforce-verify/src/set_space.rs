//! Sets under a similarity threshold.

use std::ops::Range;

use cpu_kernels::Kernels;
use memory_hints::prefetch;
use sketches::{Embedding, Seed, Shape};
use token_sets::{Collection, InvalidParameter, Predicate, SetId, Sides};

use crate::bitmaps::Bitmaps;
use crate::matching::{Candidate, Matching};
use crate::verify::{BitmapFilter, SetVerifier};
use crate::{Marks, Space, Verify};

/// The most sets whose tokens are fetched ahead; those of more would not stay in cache.
const PREFETCHED: usize = 4096;

/// A collection made ready for joining under one predicate. Its hash values are minhashes.
#[derive(Debug)]
pub struct SetSpace<'a> {
    sets: &'a Collection,
    predicate: Predicate,
    kernels: Kernels,
    /// Only the tuned kernels have them.
    bitmaps: Option<Bitmaps>,
    /// By side and then by size.
    partners: [Vec<Range<SetId>>; 2],
}

impl<'a> SetSpace<'a> {
    /// Builds the size filter and, for the tuned kernels, the bitmaps that verification uses.
    pub fn new(sets: &'a Collection, predicate: Predicate, kernels: Kernels) -> Self {
        Self::without_bitmaps(sets, predicate, kernels).with_bitmaps()
    }

    /// Builds the size filter alone, which reads no token. It verifies by merging.
    pub fn without_bitmaps(sets: &'a Collection, predicate: Predicate, kernels: Kernels) -> Self {
        let predicate =
            if let Sides::One(_) = sets.sides() { predicate.symmetric() } else { predicate };
        let mut space =
            Self { sets, predicate, kernels, bitmaps: None, partners: Default::default() };
        for id in sets.first_of_each_size() {
            let ((side, size), partners) = (space.class(id), space.find_partners(id));
            space.partners[side].resize(size + 1, partners);
        }
        space
    }

    /// Adds the bitmaps, if the kernels are the tuned ones.
    #[must_use]
    pub fn with_bitmaps(self) -> Self {
        let sets = self.sets;
        self.with_bitmaps_as_for(sets)
    }

    /// The same for a sample of `whole`, whose bitmaps are then as wide as those of the whole.
    #[must_use]
    pub fn with_bitmaps_as_for(self, whole: &Collection) -> Self {
        let bitmaps = (self.kernels != Kernels::Plain).then(|| Bitmaps::new(self.sets, whole));
        Self { bitmaps, ..self }
    }

    /// The sets.
    pub fn sets(&self) -> &'a Collection {
        self.sets
    }

    /// The tokens that `id` must share with a partner of the given size.
    #[inline]
    pub fn min_overlap(&self, id: SetId, partner_size: u32) -> u32 {
        let (left, right) = self.orient(id, partner_size);
        self.predicate.min_overlap(left, right)
    }

    /// The lengths of two prefixes of `id`. If it matches a set that is no larger, their rarest
    /// shared token is in the first; if one that is no smaller, in the second.
    pub fn prefix_lengths(&self, id: SetId) -> [usize; 2] {
        let (partners, sizes) = (self.partners(id), self.sets.sizes());
        if partners.is_empty() {
            return [0, 0];
        }
        let size = sizes[id.index()];
        [sizes[partners.start.index()], size]
            .map(|partner| (size + 1 - self.min_overlap(id, partner)) as usize)
    }

    /// What a pair must meet. In a self-join it is [symmetric](Predicate::symmetric).
    #[inline]
    pub fn predicate(&self) -> Predicate {
        self.predicate
    }

    /// The sets' bitmaps, which only the tuned kernels have.
    pub fn bitmaps(&self) -> Option<&Bitmaps> {
        self.bitmaps.as_ref()
    }

    /// Keeps, in order, the items whose two sets could match by their bitmaps, and says whether
    /// all of those do.
    #[inline]
    pub fn retain_possible<T: Copy>(
        &self,
        items: &mut Vec<T>,
        sets_of: impl Fn(T) -> [SetId; 2],
    ) -> bool {
        let Some(bitmaps) = &self.bitmaps else { return false };
        self.kernels.run(BitmapFilter { space: self, bitmaps, items, sets_of });
        bitmaps.is_lossless()
    }

    /// Keeps, in order, the items whose candidates match. With `all_match`, it tests only their positions.
    #[doc(hidden)]
    #[inline]
    pub fn retain_matching<T: Copy>(
        &self,
        items: &mut Vec<T>,
        candidate: impl Fn(T) -> Candidate,
        marks: &mut Marks,
        all_match: bool,
    ) {
        self.kernels.run(Matching { space: self, marks, items, candidate, all_match });
    }

    /// Starts loading the tokens of sets that will be read soon.
    #[inline]
    pub fn prefetch(&self, ids: impl Iterator<Item = SetId>) {
        ids.take(PREFETCHED).for_each(|id| prefetch(&self.sets.set(id)[0]));
    }

    /// The sizes of `id` and a partner, in the order in which the predicate takes them.
    #[inline(always)]
    fn orient(&self, id: SetId, partner_size: u32) -> (u32, u32) {
        let size = self.sets.sizes()[id.index()];
        if self.sets.sides().is_right(id) { (partner_size, size) } else { (size, partner_size) }
    }

    #[inline]
    fn class(&self, id: SetId) -> (usize, usize) {
        (usize::from(self.sets.sides().is_right(id)), self.sets.sizes()[id.index()] as usize)
    }

    fn find_partners(&self, id: SetId) -> Range<SetId> {
        let opposite = self.sets.sides().opposite(id);
        let sizes = &self.sets.sizes()[opposite.start.index()..opposite.end.index()];
        let own = self.sets.sizes()[id.index()];
        let allowed = |size| {
            let (left, right) = self.orient(id, size);
            self.predicate.allows_sizes(left, right)
        };
        let start = sizes.partition_point(|&size| size < own && !allowed(size));
        let end = sizes.partition_point(|&size| size <= own || allowed(size));
        SetId(opposite.start.0 + start as u32)..SetId(opposite.start.0 + end as u32)
    }
}

impl Space for SetSpace<'_> {
    #[inline]
    fn sides(&self) -> Sides {
        self.sets.sides()
    }

    #[inline]
    fn kernels(&self) -> Kernels {
        self.kernels
    }

    fn collision_probability(&self) -> f64 {
        self.predicate.jaccard_floor()
    }

    fn embed(&self, shape: Shape, seed: Seed) -> Embedding {
        sketches::embed(self.sets, shape, seed, self.kernels)
    }

    fn keys(&self, k: usize, seed: Seed) -> Result<Vec<u64>, InvalidParameter> {
        Shape::new(k, 0)?;
        Ok(sketches::keys(self.sets, k, seed, self.kernels))
    }

    #[allow(deprecated)]
    fn key_cost(&self, k: usize) -> f64 {
        sketches::key_cost(self.sets, k, self.kernels)
    }

    #[inline]
    fn partners(&self, id: SetId) -> Range<SetId> {
        let (side, size) = self.class(id);
        self.partners[side][size].clone()
    }

    fn verifier(&self) -> impl Verify {
        SetVerifier::new(self)
    }
}
