//! The ways to find a band's candidates, and running one.

use token_sets::Counters;

use crate::band::Band;
use crate::verifier::Found;
use crate::{counts, deletions, parts, scan};

/// All find the same pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// Hashes of what deletions leave: for short strings and up to three edits.
    Deletions,
    /// Counts unchanged parts of this length.
    Parts(usize),
    /// Compares the characters and the 2-grams of all pairs: for strings of up to 255.
    Counts,
    /// Compares all pairs.
    Scan,
}

impl Band<'_> {
    /// Whether a filter is sure to find all its pairs.
    pub fn allows(&self, filter: Filter) -> bool {
        match filter {
            Filter::Deletions => {
                self.most_edits() <= deletions::MOST_DELETIONS
                    && self.most_edits() <= self.lengths()[0]
            }
            Filter::Parts(length) => (1..=parts::longest(self)).contains(&length),
            Filter::Counts => self.lengths()[1] <= counts::LONGEST,
            Filter::Scan => true,
        }
    }

    /// Finds its pairs on the threads of the current pool, by a filter that it [allows](Self::allows). Each piece
    /// of work makes a consumer, and gives it some of them.
    pub fn run<E: Send, C: FnMut(&[Found]) -> Result<(), E>>(
        &self,
        filter: Filter,
        consumer: impl Fn() -> C + Sync,
    ) -> Result<Counters, E> {
        assert!(self.allows(filter), "{filter:?} would miss pairs");
        let (probes, kernels) = (self.probes.len(), self.kernels);
        match filter {
            Filter::Deletions => {
                let index = kernels.vectorised(
                    #[inline(always)]
                    || deletions::Index::new(self),
                );
                self.in_pieces(probes, &consumer, |probes, verifier| {
                    kernels.vectorised(
                        #[inline(always)]
                        || deletions::probe((self, &index), probes, verifier),
                    )
                })
            }
            Filter::Parts(length) => {
                let index = parts::Index::new(self, length);
                self.in_pieces(probes, &consumer, |probes, verifier| {
                    kernels.vectorised(
                        #[inline(always)]
                        || parts::probe((self, &index), probes, verifier),
                    )
                })
            }
            Filter::Counts => {
                let index = counts::Index::new(self);
                self.in_pieces(probes, &consumer, |probes, verifier| {
                    kernels.vectorised(
                        #[inline(always)]
                        || counts::probe((self, &index), probes, verifier),
                    )
                })
            }
            Filter::Scan if scan::has_tiles(self) => self.in_pieces(
                self.members.len().div_ceil(scan::LANES),
                &consumer,
                |tiles, verifier| {
                    kernels.vectorised(
                        #[inline(always)]
                        || scan::in_tiles(self, tiles, verifier),
                    )
                },
            ),
            Filter::Scan => self.in_pieces(probes, &consumer, |probes, verifier| {
                kernels.vectorised(
                    #[inline(always)]
                    || scan::one_by_one(self, probes, verifier),
                )
            }),
        }
    }
}
