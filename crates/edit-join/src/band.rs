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
    /// The same where only some of those members are left, by their ids.
    HigherId,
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

fn shorter_than(entries: &[Entry], length: usize) -> usize {
    entries.partition_point(|it| it.text.len() < length)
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
            while let Some(shortest) = rest.first().map(|it| it.text.len()) {
                let end = shortest + 1 + shortest.saturating_sub(SINGLE_LENGTHS) / NARROWER;
                let members = rest.split_off(..shorter_than(rest, end)).unwrap_or_default();
                bands.extend(Self { members, probes: others, pairing, limit, kernels }.trimmed());
            }
        }
        bands
    }

    /// Without the probes that no member's length allows; or `None`, if it has no pair.
    fn trimmed(mut self) -> Option<Self> {
        let [shortest, longest] = self.members.first().map(|_| self.lengths())?;
        let surplus = if let Pairing::Longer(surplus) = self.pairing { surplus } else { 0 };
        let lengths = [shortest - self.limit.of(shortest), longest + 1 - surplus];
        let [first, last] = lengths.map(|length| shorter_than(self.probes, length));
        self.probes = &self.probes[first..last];
        (!self.probes.is_empty() && self.first_member(0) < self.members.len()).then_some(self)
    }

    /// The strings that its pairs belong to.
    pub fn members(&self) -> &'a [Entry<'a>] {
        self.members
    }

    /// With only the pairs of some of its members, which are in their order; or `None`, if they can have none.
    pub fn narrowed(&self, members: &'a [Entry<'a>]) -> Option<Self> {
        let pairing =
            if let Pairing::Later = self.pairing { Pairing::HigherId } else { self.pairing };
        Self { members, pairing, ..*self }.trimmed()
    }

    /// A pair's ids, the member's first. The ids ascend with the entries, from the left side to the right.
    pub fn member_first(&self, Found { ids: [low, high], .. }: Found) -> [u32; 2] {
        if self.members[0].id < self.probes[0].id { [low, high] } else { [high, low] }
    }

    /// The least and the greatest length of a member.
    pub fn lengths(&self) -> [usize; 2] {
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
            Pairing::HigherId => self.members.partition_point(|it| it.id <= self.probes[probe].id),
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
