//! Dividing a join by the length of each pair's longer string.

use std::ops::Range;

use cpu_kernels::Kernels;
use rayon::prelude::*;
use token_sets::Counters;

use crate::limit::Limit;
use crate::strings::Entry;
use crate::verifier::{Found, Verifier};

/// Up to this length each has a band of its own. Beyond it, a band is this many times narrower than the rest.
pub(crate) const SINGLE_LENGTHS: usize = 32;
const NARROWER: usize = 4;

/// The pieces of work for each thread.
const PIECES: usize = 8;

/// Which of a band's members a probe is compared with.
#[derive(Clone, Copy)]
pub(crate) enum Pairing {
    /// The members are the last probes, and each probe takes those after it.
    Later,
    /// Those that are at least this much longer.
    Longer(usize),
}

/// Some strings of about one length, its members; and those that may match them and are no longer, its probes.
#[derive(Clone, Copy)]
pub struct Band<'a> {
    pub(crate) members: &'a [Entry<'a>],
    pub(crate) probes: &'a [Entry<'a>],
    pub(crate) pairing: Pairing,
    pub(crate) limit: Limit,
    pub(crate) kernels: Kernels,
}

impl<'a> Band<'a> {
    /// Those that have each pair among `left`, or between it and `right`, once. Each side ascends by length,
    /// and has no empty string.
    pub fn all(
        left: &'a [Entry],
        right: Option<&'a [Entry]>,
        limit: Limit,
        kernels: Kernels,
    ) -> Vec<Self> {
        let roles = match right {
            None => vec![(left, left, Pairing::Later)],
            Some(right) => {
                vec![(left, right, Pairing::Longer(0)), (right, left, Pairing::Longer(1))]
            }
        };
        let mut bands = Vec::new();
        for (mut rest, others, pairing) in roles {
            let shorter_than =
                |entries: &[Entry], length| entries.partition_point(|it| it.text.len() < length);
            while let Some(shortest) = rest.first().map(|it| it.text.len()) {
                let end = shortest + 1 + shortest.saturating_sub(SINGLE_LENGTHS) / NARROWER;
                let members = rest.split_off(..shorter_than(rest, end)).unwrap_or_default();
                let surplus = if let Pairing::Longer(surplus) = pairing { surplus } else { 0 };
                let lengths = [
                    shortest - limit.of(shortest),
                    members[members.len() - 1].text.len() + 1 - surplus,
                ];
                let [first, last] = lengths.map(|length| shorter_than(others, length));
                let band = Self { members, probes: &others[first..last], pairing, limit, kernels };
                bands.extend(
                    (!band.probes.is_empty() && band.first_member(0) < members.len())
                        .then_some(band),
                );
            }
        }
        bands
    }

    /// The least and the greatest length of a member.
    pub(crate) fn lengths(&self) -> [usize; 2] {
        [0, self.members.len() - 1].map(|at| self.members[at].text.len())
    }

    /// The most edits of any pair.
    pub(crate) fn most_edits(&self) -> usize {
        self.limit.of(self.lengths()[1])
    }

    pub(crate) fn alphabet(&self) -> usize {
        self.members[0].alphabet as usize
    }

    /// The position of the first member that the probe at a position is compared with.
    #[inline(always)]
    pub(crate) fn first_member(&self, probe: usize) -> usize {
        match self.pairing {
            Pairing::Later => (probe + 1 + self.members.len()).saturating_sub(self.probes.len()),
            Pairing::Longer(surplus) => {
                let least = self.probes[probe].text.len() + surplus;
                let is_short = |member: &Entry| member.text.len() < least;
                if is_short(&self.members[0]) { self.members.partition_point(is_short) } else { 0 }
            }
        }
    }

    /// Shares the positions up to `end` out among the threads, each piece with a verifier of its own.
    pub(crate) fn in_pieces<E: Send, C: FnMut(&[Found]) -> Result<(), E>>(
        &self,
        end: usize,
        consumer: &(impl Fn() -> C + Sync),
        work: impl Fn(Range<usize>, &mut Verifier<'a, C>) -> Result<(), E> + Sync,
    ) -> Result<Counters, E> {
        let threads = rayon::current_num_threads();
        let step = if threads == 1 { end } else { end.div_ceil(PIECES * threads).max(4) };
        let piece = |start: usize| {
            let mut verifier = Verifier::new(self.alphabet(), self.limit, consumer());
            work(start..end.min(start + step), &mut verifier)?;
            verifier.finish()
        };
        let sum = |mut all: Counters, more: Counters| {
            all += more;
            Ok(all)
        };
        (0..end).into_par_iter().step_by(step).map(piece).try_reduce(Counters::default, sum)
    }
}
