//! Exact verification of candidate sets.

use cpu_kernels::{Kernel, Lanes, select};
use token_sets::{Measure, Pair, Predicate, SetId, Token};

use crate::bitmaps::Bitmaps;
use crate::{Marks, SetSpace, Verify};

/// Whether two ascending lists share `needed` tokens. This is the verification of Mann, Augsten
/// and Bouros: a merge that ends as soon as the answer is certain.
#[inline]
pub fn merge_reaches(x: &[Token], y: &[Token], needed: usize) -> bool {
    if needed == 0 || needed > x.len().min(y.len()) {
        return needed == 0;
    }
    let (mut i, mut j, mut missing) = (0, 0, needed);
    // A merge that resumes after two prefixes starts with one list far behind the other. These
    // branches are predictable while that lasts; later ones would not be.
    while i + needed <= x.len() && x[i] < y[0] {
        i += 1;
    }
    while j + needed <= y.len() && y[j] < x[0] {
        j += 1;
    }
    while missing > 0 && i + missing <= x.len() && j + missing <= y.len() {
        let (a, b) = (x[i], y[j]);
        missing -= usize::from(a == b);
        i += usize::from(a <= b);
        j += usize::from(b <= a);
    }
    missing == 0
}

/// Merges on the plain kernels. On the tuned ones it compares bitmaps and, unless they are
/// lossless, counts the survivors' tokens.
pub(crate) struct SetVerifier<'a> {
    space: &'a SetSpace<'a>,
    marks: Marks<'a>,
}

impl<'a> SetVerifier<'a> {
    pub(crate) fn new(space: &'a SetSpace<'a>) -> Self {
        Self { space, marks: Marks::new(space.sets()) }
    }

    /// `sets_of` names an item's two sets, first the one more likely to be in the next item too.
    #[inline]
    fn retain_items<T: Copy>(
        &mut self,
        items: &mut Vec<T>,
        sets_of: impl Fn(T) -> [SetId; 2] + Copy,
    ) {
        let (space, sets) = (self.space, self.space.sets());
        if space.bitmaps().is_none() {
            return items.retain(|&item| {
                let [x, y] = sets_of(item);
                let needed = space.min_overlap(x, sets.set(y).len() as u32);
                merge_reaches(sets.set(x), sets.set(y), needed as usize)
            });
        }
        if !space.retain_possible(items, sets_of) {
            space.retain_matching(items, |item| sets_of(item).into(), &mut self.marks, false);
        }
    }
}

impl Verify for SetVerifier<'_> {
    fn retain(&mut self, probe: SetId, candidates: &mut Vec<SetId>) {
        self.retain_items(candidates, |candidate| [probe, candidate]);
    }

    fn retain_pairs(&mut self, pairs: &mut Vec<Pair>) {
        self.retain_items(pairs, |pair| [pair.right, pair.left]);
    }

    fn is_cheap(&self) -> bool {
        self.space.bitmaps().is_some_and(Bitmaps::is_lossless)
    }
}

/// Keeps the items whose bitmaps allow a match.
pub(crate) struct BitmapFilter<'a, T, F> {
    pub(crate) space: &'a SetSpace<'a>,
    pub(crate) bitmaps: &'a Bitmaps,
    pub(crate) items: &'a mut Vec<T>,
    pub(crate) sets_of: F,
}

impl<T: Copy, F: Fn(T) -> [SetId; 2]> Kernel for BitmapFilter<'_, T, F> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let (predicate, words) = (self.space.predicate(), self.bitmaps.rows.words());
        // Constants let the compiler unroll the distance and lift the measure out of the loop.
        let jaccard = predicate.with_measure(Measure::Jaccard);
        match (predicate == jaccard, words) {
            (true, 1) => self.filter(lanes, jaccard, 1),
            (true, 2) => self.filter(lanes, jaccard, 2),
            (true, 4) => self.filter(lanes, jaccard, 4),
            (true, 8) => self.filter(lanes, jaccard, 8),
            (true, 16) => self.filter(lanes, jaccard, 16),
            _ => self.filter(lanes, predicate, words),
        }
    }
}

impl<T: Copy, F: Fn(T) -> [SetId; 2]> BitmapFilter<'_, T, F> {
    #[inline(always)]
    fn filter<L: Lanes>(self, lanes: L, predicate: Predicate, words: usize) {
        let Self { space, bitmaps, items, sets_of } = self;
        let sizes = space.sets().sizes();
        let data = &bitmaps.rows.flat()[..sizes.len() * words];
        let row = |id: SetId| &data[id.index() * words..id.index() * words + words];
        select::retain(
            items,
            #[inline(always)]
            |item| {
                let [x, y] = sets_of(item);
                let (x_size, y_size) = (sizes[x.index()], sizes[y.index()]);
                let distance = u64::from(lanes.distance(row(x), row(y)));
                let at_most = ((u64::from(x_size) + u64::from(y_size) - distance) / 2) as u32;
                let oriented = x < y || !predicate.measure().is_directed();
                let (left, right) = if oriented { (x_size, y_size) } else { (y_size, x_size) };
                predicate.holds(at_most, left, right)
            },
        );
    }
}
