//! The pairs of sets on disk that their hashes propose.

use hashed_prefix::{Filter, Join};
use token_sets::{Counters, Pair, SetId, Sides};

use crate::context::Context;
use crate::error::Result;
use crate::input::{Distinct, Store};

pub(super) struct OnDisk<'a> {
    pub(super) context: Context<'a>,
    pub(super) distinct: &'a Distinct,
    pub(super) store: &'a Store,
}

impl OnDisk<'_> {
    /// Each thread makes a consumer, and gives it some of the pairs that `filter` passes.
    pub(super) fn propose<C: FnMut(Vec<Pair>) -> Result<()>>(
        &self,
        left: &[SetId],
        right: Option<&[SetId]>,
        filter: Filter,
        consumer: impl Fn() -> C + Sync,
    ) -> Result<Counters> {
        if left.is_empty() || right.is_some_and(<[SetId]>::is_empty) {
            return Ok(Counters::default());
        }
        let Self { context: Context { options, monitor, .. }, distinct, store } = self;
        let (ids, sides) = Sides::chain(left, right);
        let mut by_size =
            Vec::from_iter(ids.into_iter().zip(sides.ids().map(|at| sides.is_right(at))));
        by_size.sort_by_key(|&(id, _)| distinct.size(id));
        let stored =
            |&(id, is_right)| (store.entries[distinct.origin(id) as usize].hashes, is_right);
        let join = Join {
            filter,
            hashes: &store.spools.hashes,
            sets: &Vec::from_iter(by_size.iter().map(stored)),
            memory: options.memory.bytes() / 4,
            watch: &|done| {
                monitor.advance(done);
                monitor.check()
            },
        };
        let pair = &|&[a, b]: &[u32; 2]| Pair::new(by_size[a as usize].0, by_size[b as usize].0);
        join.run(|| {
            let mut consume = consumer();
            move |candidates: &[[u32; 2]]| consume(candidates.iter().map(pair).collect())
        })
    }

    pub(super) fn have_one_key(&self, pair: Pair) -> bool {
        let key = |id| self.distinct.keys.get(self.distinct.origin(id) as usize);
        key(pair.left) == key(pair.right)
    }
}
