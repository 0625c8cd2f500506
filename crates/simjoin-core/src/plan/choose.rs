//! The way to find the pairs of a collection.

use counting_join::WeightedSets;
use token_sets::{Collection, Predicate};

use super::in_memory::{Approximate, InMemoryJoin, to_recall};
use super::steps::{NAMED, Plan};
use crate::context::Context;
use crate::error::Result;
use crate::input::{Distinct, Storage, Store};
use crate::options::Algorithm;
use crate::runtime::Phase;

pub(crate) enum Search<'a> {
    InMemory(Box<InMemoryJoin<'a>>),
    /// A few keys at a time, each part with a join of its own.
    ByKey(&'a Collection),
    Counting(&'a WeightedSets),
    HashedPrefix(&'a Store),
    /// Each band of lengths gets [a filter](Plan::choose_filters) of its own.
    Strings,
    /// By [a few columns](Plan::choose_columns), or all pairs.
    Table,
}

impl Plan {
    pub(crate) fn choose<'a>(
        &mut self,
        context: Context,
        distinct: &'a Distinct,
    ) -> Result<Search<'a>> {
        let options = context.options;
        let unless_named = |reason| if options.is_planned() { reason } else { NAMED };
        Ok(match &distinct.storage {
            // The recall is promised for the whole, and so an approximate join cannot go by key.
            Storage::InMemory(sets) if !distinct.keys.is_empty() && options.target() == 1.0 => {
                self.add("keys", "a few at a time", "records with different keys cannot match");
                Search::ByKey(sets)
            }
            Storage::InMemory(sets) => {
                Search::InMemory(self.choose_in_memory(context, sets, distinct.predicate)?.into())
            }
            Storage::Weighted { sets, .. } => {
                self.add_counting(unless_named("it alone takes weights and finds best matches"));
                Search::Counting(sets)
            }
            Storage::Strings { .. } => Search::Strings,
            Storage::Table { .. } => Search::Table,
            Storage::Stored { store, .. } => {
                let algorithm = Algorithm::HashedPrefix;
                let choice = format!("{algorithm}, verified on the text");
                self.add_join(algorithm, choice, unless_named("it alone joins sets on disk"), None);
                Search::HashedPrefix(store)
            }
        })
    }

    pub(crate) fn choose_in_memory<'a>(
        &mut self,
        context: Context,
        sets: &'a Collection,
        predicate: Predicate,
    ) -> Result<InMemoryJoin<'a>> {
        context.monitor.enter(Phase::Planning)?;
        let options = context.options;
        let join = InMemoryJoin::cheapest(context, sets, predicate, options.target())?;
        let reason = match options.is_planned() {
            true => "no other way is estimated to be clearly cheaper",
            false => NAMED,
        };
        match &join.approximate {
            Some(Approximate { algorithm, own_cost, .. }) => {
                self.add_join(*algorithm, to_recall(*algorithm, options), reason, *own_cost)
            }
            None => self.add_exact(&join, reason),
        }
        Ok(join)
    }

    pub(crate) fn choose_for_best_matches(&mut self) {
        self.add_counting("it alone finds best matches");
    }

    fn add_counting(&mut self, reason: &str) {
        self.add_join(Algorithm::Counting, Algorithm::Counting.to_string(), reason, None);
    }
}
