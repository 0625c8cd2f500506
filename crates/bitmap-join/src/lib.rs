//! An exact join that compares short bitmaps, many at a time, and verifies the few pairs that pass.
//!
//! Two sets differ in at least as many tokens as their bitmaps differ in bits, so the filter loses
//! nothing (Sandes, Teodoro and Melo's Bitmap Filter). The join either scans all pairs that the
//! sizes allow, or only the pairs within each list of a prefix index.
//!
//! ```
//! use bitmap_join::BitmapJoin;
//! use bruteforce_verify::{Kernels, SetSpace};
//! use token_sets::{Collection, Join, Predicate, Records};
//!
//! let records: Records = [[1, 2, 3], [2, 3, 4], [7, 8, 9]].into_iter().collect();
//! let sets = Collection::new(&records);
//! let space = SetSpace::new(&sets, Predicate::jaccard("0.5".parse()?), Kernels::tuned()?);
//! let mut pairs = Vec::new();
//! BitmapJoin::prepare(&space, None)?.run(0, &mut pairs)?;
//! assert_eq!(pairs.len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bounds;
mod compare;
mod estimate;
mod index;
mod list;
mod trial;

use std::fmt;

use bruteforce_verify::SetSpace;
use cpu_kernels::budgeted::WIDTHS;
use token_sets::{Batches, Counters, InvalidParameter, Join, Pair, SetId, Sink, Stopped};

use crate::bounds::Bounds;
use crate::compare::Comparer;
pub use crate::estimate::{Estimate, estimates};
use crate::index::{Index, Stripe};
use crate::list::List;

/// Which pairs are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// All that the sizes allow. It suits few, frequent tokens.
    Scan,
    /// Those that share a token of their prefixes. It suits rare tokens.
    Prefix,
}

/// A way to run the join. All give the same pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// Which pairs are compared.
    pub strategy: Strategy,
    /// The length of a bitmap in 64-bit words: 1, 2, 3, 4, 6, 8, 12 or 16.
    pub words: usize,
}

impl Layout {
    /// [`BitmapJoin::prepare`] checks `words`.
    pub fn new(strategy: Strategy, words: usize) -> Self {
        Self { strategy, words }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let strategy = match self.strategy {
            Strategy::Scan => "full scan",
            Strategy::Prefix => "prefix index",
        };
        write!(f, "{strategy}, {} bits", 64 * self.words)
    }
}

enum Lists {
    /// The one list of a scan.
    Whole(Vec<u64>),
    Prefix(Index),
}

/// A prepared join.
pub struct BitmapJoin<'a> {
    bounds: Bounds<'a>,
    layout: Layout,
    lists: Lists,
}

impl<'a> BitmapJoin<'a> {
    /// With no `layout`, it takes the cheapest of the [`estimates`]. It needs the tuned kernels.
    pub fn prepare(space: &'a SetSpace, layout: Option<Layout>) -> Result<Self, InvalidParameter> {
        let bounds = Bounds::new(space)?;
        let layout = match layout {
            Some(layout) => layout,
            None => Estimate::cheapest(&estimates(space)?, bounds.backend.prices()).layout,
        };
        let has_kernel = WIDTHS.contains(&layout.words);
        InvalidParameter::check(has_kernel, "bitmap words", "1, 2, 3, 4, 6, 8, 12 or 16")?;
        let lists = match layout.strategy {
            Strategy::Scan => Lists::Whole(index::whole_list(&bounds, bounds.ids(), layout.words)),
            Strategy::Prefix => Lists::Prefix(Index::new(&bounds)),
        };
        Ok(Self { bounds, layout, lists })
    }

    /// The set of a pair that finds the other one: the larger.
    #[inline]
    pub fn probe_of(&self, pair: Pair) -> SetId {
        self.bounds.probe_of(pair)
    }

    /// The part of the join in which [`Self::probe_of`] a pair is one of the `probes`. It makes
    /// only that share of the comparisons.
    pub fn with_probes(&self, probes: impl Fn(SetId) -> bool + Sync) -> impl Join + Sync {
        Sampled { join: self, probes }
    }

    fn run_for(
        &self,
        probes: impl Fn(SetId) -> bool + Copy,
        sink: &mut dyn Sink,
    ) -> Result<Counters, Stopped> {
        let (bounds, words) = (&self.bounds, self.layout.words);
        let mut comparer = Comparer::new(bounds, self.layout, Batches::new(sink));
        match &self.lists {
            Lists::Whole(list) => {
                comparer.compare(List::new(list, words), Stripe::Shared, probes)?
            }
            Lists::Prefix(index) => {
                let parts = index.parts(bounds, words, comparer.batches.workers());
                let mut buffer = Vec::new();
                for (done, part) in parts.iter().enumerate() {
                    if comparer.batches.takes(bounds.space.sets().len()) {
                        comparer.done = Some(done as f64 / parts.len() as f64);
                        let ids = bounds.ids();
                        for list in
                            index.build(bounds, ids, part.tokens.clone(), words, &mut buffer)
                        {
                            comparer.compare(list, part.stripe, probes)?;
                        }
                    }
                }
            }
        }
        comparer.finish()
    }
}

impl Join for BitmapJoin<'_> {
    fn run(&self, _repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        self.run_for(|_| true, sink)
    }
}

struct Sampled<'a, F> {
    join: &'a BitmapJoin<'a>,
    probes: F,
}

impl<F: Fn(SetId) -> bool> Join for Sampled<'_, F> {
    fn run(&self, _repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        self.join.run_for(&self.probes, sink)
    }
}
