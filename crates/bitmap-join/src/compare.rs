//! Comparing the bitmaps of a list, and verifying the pairs that pass.

use bruteforce_verify::{Candidate, Marks};
use cpu_kernels::budgeted::{Hits, Scanner};
use token_sets::{Batches, Counters, Pair, SetId, Stopped};

use crate::bounds::{Bounds, Work};
use crate::index::Stripe;
use crate::list::{Entry, List};
use crate::{Layout, Strategy};

/// Candidates are verified this many at a time, so that their cache misses overlap.
const VERIFIED_TOGETHER: usize = 1024;

pub(crate) struct Comparer<'a> {
    bounds: &'a Bounds<'a>,
    strategy: Strategy,
    scanner: Scanner,
    work: Work,
    hits: Vec<Hits>,
    verifier: Verifier<'a>,
    pub(crate) batches: Batches<'a>,
    /// The share of the join that is done.
    pub(crate) done: Option<f64>,
}

impl<'a> Comparer<'a> {
    pub(crate) fn new(bounds: &'a Bounds<'a>, layout: Layout, batches: Batches<'a>) -> Self {
        let (scanner, marks) =
            (Scanner::new(bounds.backend, layout.words), Marks::new(bounds.space.sets()));
        let tries_bitmaps = bounds.bitmaps.is_lossless() || bounds.bitmaps.words() > layout.words;
        let (first_meetings, others) = Default::default();
        let verifier = Verifier { bounds, marks, tries_bitmaps, first_meetings, others };
        let (strategy, work) = (layout.strategy, Work::default());
        Self { bounds, strategy, scanner, work, hits: Vec::new(), verifier, batches, done: None }
    }

    /// Reports the list's matching pairs that have a `wanted` probe within `stripe`.
    pub(crate) fn compare(
        &mut self,
        list: List,
        stripe: Stripe,
        wanted: impl Fn(SetId) -> bool + Copy,
    ) -> Result<(), Stopped> {
        for side in self.bounds.probing_sides() {
            self.bounds.divide(list, (self.strategy, side), wanted, &mut self.work);
            let chunks = self.work.probes.len().div_ceil(Scanner::MAX_PROBES);
            // Later probes have longer windows, and threads should end on the short ones.
            for chunk in (0..chunks).rev() {
                let is_mine = match stripe {
                    Stripe::Every(remainder, stripes) => {
                        stripes == 1 || chunk % stripes == remainder
                    }
                    Stripe::Shared => {
                        self.done = Some(1.0 - ((chunk + 1) as f64 / chunks as f64).powi(2));
                        self.batches.takes(Scanner::MAX_PROBES)
                    }
                };
                if is_mine {
                    self.compare_chunk(list, chunk)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn compare_chunk(&mut self, list: List, chunk: usize) -> Result<(), Stopped> {
        let (members, probes) =
            (&self.work.members, &self.work.probes[chunk * Scanner::MAX_PROBES..]);
        let probes = &probes[..probes.len().min(Scanner::MAX_PROBES)];
        let (mut start, mut end, mut pairs) = (probes[0].members.start as usize, 0, 0);
        for probe in probes {
            end = end.max(probe.members.end as usize);
            pairs += probe.members.len() as u64;
        }
        self.batches.counters.pre_candidates += pairs;
        let most = self.scanner.prepare(list.words, probes, pairs);
        while start < end {
            let tile = start..end.min(start + most);
            start = tile.end;
            self.batches.worked((tile.len() * probes.len()) as u64, self.done)?;
            self.scanner.scan(list.words, (members, tile), probes, &mut self.hits);
            for hit in self.hits.drain(..) {
                let probe = list.entry_before(probes[hit.probe()].item.at);
                let near = hit.members().map(|member| list.entry_before(members[member].at));
                self.verifier.add(probe, near, &mut self.batches)?;
            }
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Counters, Stopped> {
        self.verifier.report(&mut self.batches)?;
        self.batches.finish()
    }
}

struct Verifier<'a> {
    bounds: &'a Bounds<'a>,
    marks: Marks<'a>,
    /// Whether the sets' whole bitmaps tell more than those in the lists.
    tries_bitmaps: bool,
    /// Probes and members that have met in no earlier list.
    first_meetings: Vec<[SetId; 2]>,
    /// Those that may have.
    others: Vec<Candidate>,
}

impl Verifier<'_> {
    #[inline(always)]
    fn add(
        &mut self,
        probe: Entry,
        members: impl Iterator<Item = Entry>,
        batches: &mut Batches,
    ) -> Result<(), Stopped> {
        if probe.position == 0 {
            self.first_meetings.extend(members.map(|member| [probe.id, member.id]));
        } else {
            // Near-duplicates meet in many lists. This drops most of the later meetings.
            for member in members.filter(|m| m.position == 0 || m.previous != probe.previous) {
                let (sets, positions) = ([probe.id, member.id], [probe.position, member.position]);
                self.others.push(Candidate { sets, positions });
            }
        }
        let is_full = self.first_meetings.len() + self.others.len() >= VERIFIED_TOGETHER;
        if is_full { self.report(batches) } else { Ok(()) }
    }

    /// Reports the candidates that match, each from the list of its rarest shared token only.
    fn report(&mut self, batches: &mut Batches) -> Result<(), Stopped> {
        let Self { bounds: Bounds { space, .. }, marks, first_meetings: pairs, others, .. } = self;
        batches.counters.candidates += (pairs.len() + others.len()) as u64;
        let mut all_match = false;
        if self.tries_bitmaps {
            all_match = space.retain_possible(pairs, |sets| sets);
            space.retain_possible(others, |candidate| candidate.sets);
        }
        if !all_match {
            space.retain_matching(pairs, Candidate::from, marks, false);
        }
        space.retain_matching(others, |candidate| candidate, marks, all_match);
        pairs.extend(others.drain(..).map(|candidate| candidate.sets));
        batches.report(pairs.drain(..).map(|[x, y]| Pair::new(x, y)))
    }
}
