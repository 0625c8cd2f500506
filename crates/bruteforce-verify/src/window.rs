//! The size filter on ascending ids, which leaves one run of them.

use std::ops::Range;

use token_sets::SetId;

use crate::Space;

/// The positions in `ids` that hold a possible partner of some of `others`.
#[inline]
pub(crate) fn partners_in(space: &impl Space, ids: &[SetId], others: &[SetId]) -> Range<usize> {
    let (start, end) =
        (space.partners(others[0]).start, space.partners(others[others.len() - 1]).end);
    let before = |bound: SetId| match (ids[0] >= bound, ids[ids.len() - 1] < bound) {
        (true, _) => 0,
        (_, true) => ids.len(),
        _ => ids.partition_point(|&id| id < bound),
    };
    before(start)..before(end)
}

/// [`partners_in`] one list, for others that ascend from call to call. Asking for a record's partners
/// misses the cache, so it asks only when the run must move.
#[derive(Default)]
pub(crate) struct Window {
    run: Range<usize>,
    /// The run holds for the others before this one.
    until: SetId,
}

impl Window {
    #[inline(always)]
    pub(crate) fn advance(
        &mut self,
        space: &impl Space,
        ids: &[SetId],
        others: &[SetId],
    ) -> Range<usize> {
        if others[others.len() - 1] >= self.until {
            self.run = partners_in(space, ids, others);
            let partners = |at: usize| ids.get(at).map(|&id| space.partners(id));
            let outgrown = partners(self.run.start).map_or(SetId(u32::MAX), |it| it.end);
            self.until = partners(self.run.end).map_or(outgrown, |next| outgrown.min(next.start));
        }
        self.run.clone()
    }
}
