//! Testing candidates, and passing on those that match.

use token_sets::Counters;

use crate::distance::Pattern;
use crate::limit::Limit;
use crate::strings::Entry;

/// The consumer is called once this many pairs have been found, or this much work done.
const BATCH: usize = 4096;
const WORK: u64 = 1 << 22;

/// Two strings that match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Found {
    /// Their ids, the lower first.
    pub ids: [u32; 2],
    /// Their distance.
    pub edits: u32,
}

impl Found {
    #[inline(always)]
    pub(crate) fn new(a: &Entry, b: &Entry, edits: u32) -> Self {
        Self { ids: [a.id.min(b.id), a.id.max(b.id)], edits }
    }
}

pub(crate) struct Verifier<'a, C> {
    pattern: Pattern<'a>,
    limit: Limit,
    /// The last length that was met, and its limit.
    known: (usize, usize),
    found: Vec<Found>,
    work: u64,
    consume: C,
    pub(crate) counters: Counters,
}

/// Whether their counts of characters allow a distance of `limit`.
#[inline(always)]
pub(crate) fn may_match(probe: &Entry, member: &Entry, limit: usize) -> bool {
    (probe.counts ^ member.counts).count_ones() as usize + member.text.len() - probe.text.len()
        <= 2 * limit
}

impl<'a, E, C: FnMut(&[Found]) -> Result<(), E>> Verifier<'a, C> {
    pub(crate) fn new(alphabet: usize, limit: Limit, consume: C) -> Self {
        let (known, found, work, counters) = Default::default();
        Self { pattern: Pattern::new(alphabet), limit, known, found, work, consume, counters }
    }

    /// `member` is no shorter than `probe`.
    #[inline(always)]
    pub(crate) fn verify(&mut self, probe: &Entry<'a>, member: &Entry) -> Result<(), E> {
        let length = member.text.len();
        if length != self.known.0 {
            self.known = (length, self.limit.of(length));
        }
        if !may_match(probe, member, self.known.1) {
            return Ok(());
        }
        self.pattern.set(probe.text);
        self.counters.candidates += 1;
        if let Some(edits) = self.pattern.distance(member.text, self.known.1) {
            self.report(probe, member, edits as u32);
        }
        self.worked((length * (1 + self.known.1 / 64)) as u64)
    }

    /// The `candidates` are positions of `members`, and are what a filter has left of so many that it has `seen`.
    #[inline(always)]
    pub(crate) fn verify_all(
        &mut self,
        probe: &Entry<'a>,
        members: &[Entry],
        candidates: &[u32],
        seen: u64,
    ) -> Result<(), E> {
        for &member in candidates {
            self.verify(probe, &members[member as usize])?;
        }
        self.counters.pre_candidates += seen;
        self.worked(seen + probe.text.len() as u64)
    }

    #[inline(always)]
    pub(crate) fn report(&mut self, a: &Entry, b: &Entry, edits: u32) {
        self.found.push(Found::new(a, b, edits));
    }

    /// It also calls the consumer now and then without a pair, so that it can end the join.
    #[inline(always)]
    pub(crate) fn worked(&mut self, work: u64) -> Result<(), E> {
        self.work += work;
        if self.work >= WORK || self.found.len() >= BATCH { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), E> {
        (self.consume)(&self.found)?;
        self.counters.reported += self.found.len() as u64;
        self.found.clear();
        self.work = 0;
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Counters, E> {
        self.flush().map(|()| self.counters)
    }
}
