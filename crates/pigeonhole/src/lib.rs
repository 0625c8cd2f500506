//! Rules out the sets that have no match, before any token is counted or sorted.
//!
//! Deal all tokens into m parts. Two sets that differ in at most d tokens are then equal in at least
//! m − d parts (the pigeonhole principle, as in Arasu, Ganti and Kaushik's PartEnum). So a set that has
//! fewer parts in common with *all* others together has no match. At a high threshold a part has about
//! eight tokens, and most sets are ruled out.
//!
//! ```
//! use pigeonhole::Filter;
//! use token_sets::{Predicate, Records};
//!
//! let records: Records = [0..40, 1..40, 100..140].map(Vec::from_iter).into_iter().collect();
//! let filter = Filter::new(&records, &[0, 1, 2], None, Predicate::jaccard("0.9".parse()?));
//! assert_eq!(filter.run(|_| true), [true, true, false]);
//! # Ok::<(), token_sets::ThresholdError>(())
//! ```

mod classes;
mod shared;
mod signatures;

use token_sets::{Predicate, Records};

use crate::classes::{Chosen, Class, Sizes};
use crate::signatures::Signatures;

/// What the filter has done with the sets of a few sizes, in tokens.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Effect {
    /// Those of the class that it tried last.
    pub tried: usize,
    /// Those among them whose sets it ruled out.
    pub ruled_out: usize,
    /// Those of the classes that it has skipped since.
    pub skipped: usize,
}

/// A prepared filter.
pub struct Filter<'a> {
    records: &'a Records,
    sides: Chosen<'a>,
    sizes: Sizes,
    classes: Vec<Class>,
}

impl<'a> Filter<'a> {
    /// For the records `left`, of which no two are equal; or in R ⋈ S for those and the later records
    /// `right`. Each side ascends. It reads only the sets' sizes.
    pub fn new(
        records: &'a Records,
        left: &'a [u32],
        right: Option<&'a [u32]>,
        predicate: Predicate,
    ) -> Self {
        let sides = Chosen { left, right };
        let sizes = Sizes::of(records, sides);
        let classes = classes::of(&sizes, predicate, sides.right.is_none());
        Self { records, sides, sizes, classes }
    }

    /// By record: whether it is of a side, and may have a match. It goes through the sizes from
    /// the greatest, a class at a time, and keeps all sets of a class unless it `tries` that. A
    /// set whose size no other can match is ruled out in any case.
    pub fn run(&self, mut tries: impl FnMut(Effect) -> bool) -> Vec<bool> {
        let Self { records, sides, sizes, classes } = self;
        let tried = classes.iter().filter(|class| class.parts.is_some());
        let by_size = sizes.order(records, *sides, tried.flat_map(|class| class.sizes.clone()));
        let (mut may_match, mut is_untried) =
            (vec![false; records.len()], vec![false; sizes.len()]);
        let mut effect = Effect::default();
        let first_right = sides.right.map(|right| right.first().map_or(u32::MAX, |&first| first));
        let mut signatures = Signatures::default();
        for class in classes.iter().rev() {
            let Some(parts) = class.parts.filter(|_| tries(effect)) else {
                effect.skipped += sizes.tokens(class.sizes.clone());
                class.reaches().for_each(|(at, reach)| is_untried[at] |= reach.is_some());
                continue;
            };
            let members = by_size.of(class.sizes.clone());
            signatures.fill(records, members, parts);
            let counts = shared::count(&signatures, members, first_right);
            let mut counts = &counts[..];
            effect = Effect { tried: sizes.tokens(class.sizes.clone()), ..Effect::default() };
            for (at, reach) in class.reaches() {
                let (own, needed) = (by_size.of(at..at + 1), reach.map(|reach| parts - reach));
                let counts = counts.split_off(..own.len()).expect("a count for each member");
                let kept = own.iter().zip(counts).filter(|it| needed.is_some_and(|n| *it.1 >= n));
                let kept = kept.map(|(&record, _)| may_match[record as usize] = true).count();
                effect.ruled_out += (own.len() - kept) * sizes.size(at) as usize;
            }
        }
        sizes.mark(records, *sides, &is_untried, &mut may_match);
        may_match
    }
}
