//! Warning of a large component whose records mostly do not resemble each other.

use std::cmp::Reverse;

use rand::seq::IndexedRandom;
use sketches::Seed;

use crate::context::Context;
use crate::error::Result;
use crate::execute::AnyPair;
use crate::input::Distinct;
use crate::warning::Warning;

/// A large component has this many different sets. So many of the largest are looked at, with so many pairs of each.
const LARGE: u32 = 20;
const COMPONENTS: usize = 4;
const PAIRS: usize = 100;

/// In a chain, fewer of those match.
const MATCHING: usize = PAIRS / 4;

/// `firsts` has the first record of each record's component.
pub(super) fn warning(
    context: Context,
    distinct: &Distinct,
    firsts: &[usize],
) -> Result<Option<Warning>> {
    let (component, mut sizes) = (|id| firsts[distinct.origin(id) as usize], vec![0; firsts.len()]);
    distinct.sides().ids().for_each(|id| sizes[component(id)] += 1);
    let mut large = Vec::from_iter((0..sizes.len()).filter(|&first| sizes[first] >= LARGE));
    large.sort_by_key(|&first| Reverse(sizes[first]));
    for first in large.into_iter().take(COMPONENTS) {
        let mut sets = Vec::from_iter(distinct.sides().ids().filter(|&id| component(id) == first));
        sets.sort_unstable_by_key(|&id| distinct.origin(id));
        let (mut scorer, mut rng, mut matching) =
            (AnyPair::new(distinct, context.options), Seed(0).rng(), 0);
        for _ in 0..PAIRS {
            let [x, y] = sets.sample_array(&mut rng).expect("it is large");
            matching += usize::from(scorer.score(x, y)?.1);
        }
        if matching < MATCHING {
            let records = sets.iter().map(|&id| distinct.copies(id)).sum();
            let message = format!(
                "a cluster of {records} records is mostly a chain, as only {matching} of {PAIRS} sampled pairs in it match; \
                 --linkage average keeps unlike records apart"
            );
            return Ok(Some(Warning::new("chains", records, message)));
        }
    }
    Ok(None)
}
