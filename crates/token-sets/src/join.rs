//! The one shape that every algorithm has.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::{Pair, SetId};

/// A prepared join. Whoever runs it decides how many repetitions are enough.
pub trait Join {
    /// Runs one repetition into `sink`. The seed and `repetition` fix what it finds.
    ///
    /// An exact join reports each matching pair once, and needs one repetition. An approximate
    /// one may miss a pair or report it several times. None reports a pair that does not match.
    fn run(&self, repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped>;
}

/// Where a join sends its pairs and its progress. Returning [`Stopped`] ends the join.
pub trait Sink {
    /// Takes a batch of verified pairs.
    fn accept(&mut self, pairs: &[Pair]) -> Result<(), Stopped>;

    /// Called regularly, with the share of the repetition that is done where the join knows it.
    fn progress(&mut self, _done: Option<f64>) -> Result<(), Stopped> {
        Ok(())
    }

    /// May remove pairs that this sink has had before, to spare a join their verification.
    fn retain_new(&self, _pairs: &mut Vec<Pair>) {}

    /// How many threads run this same repetition, each into a sink of its own.
    fn workers(&self) -> usize {
        1
    }

    /// Whether this thread does the next piece of work, of about `sets` sets. All threads come to
    /// the same pieces in the same order, and each piece must go to exactly one of them.
    fn takes(&mut self, _sets: usize) -> bool {
        true
    }
}

impl Sink for Vec<Pair> {
    fn accept(&mut self, pairs: &[Pair]) -> Result<(), Stopped> {
        self.extend_from_slice(pairs);
        Ok(())
    }
}

/// The sink asked the join to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the join was stopped")]
pub struct Stopped;

/// A setting that an algorithm cannot run with.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name} must be {rule}")]
pub struct InvalidParameter {
    name: &'static str,
    rule: &'static str,
}

impl InvalidParameter {
    /// The error "`name` must be `rule`".
    pub fn new(name: &'static str, rule: &'static str) -> Self {
        Self { name, rule }
    }

    /// `Ok` if `valid`, and otherwise [`Self::new`].
    pub fn check(valid: bool, name: &'static str, rule: &'static str) -> Result<(), Self> {
        if valid { Ok(()) } else { Err(Self { name, rule }) }
    }
}

/// The work of a join, in the terms of the paper's Table 4.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Counters {
    /// Pairs looked at: inverted-list entries that pass the size filter, or brute-forced pairs.
    pub pre_candidates: u64,
    /// Pairs passed to exact verification. An approximate join counts a pair each time.
    pub candidates: u64,
    /// Pairs sent to the sink, repeats included.
    pub reported: u64,
    /// How often a set was placed in a bucket.
    pub visits: u64,
}

impl AddAssign for Counters {
    fn add_assign(&mut self, other: Self) {
        self.pre_candidates += other.pre_candidates;
        self.candidates += other.candidates;
        self.reported += other.reported;
        self.visits += other.visits;
    }
}

/// The first half of a filter-and-verify join: it proposes each pair at most once.
pub trait CandidateSource {
    /// Calls `visit` with each probe that this thread takes and its candidates, which `visit` may
    /// change. It counts the pre-candidates.
    fn for_each(
        &self,
        batches: &mut Batches,
        visit: impl FnMut(&mut Batches, SetId, &mut Vec<SetId>) -> Result<(), Stopped>,
    ) -> Result<(), Stopped>;
}

const BATCH_PAIRS: usize = 4096;

/// About a millisecond of comparisons between two calls of [`Sink::progress`].
const WORK_PER_REPORT: u64 = 1 << 18;

/// An algorithm's end of a [`Sink`]: it batches pairs, paces progress and keeps the counters.
pub struct Batches<'a> {
    sink: &'a mut dyn Sink,
    pairs: Vec<Pair>,
    unreported_work: u64,
    /// The counters so far. `reported` is kept here; the algorithm adds to the rest.
    pub counters: Counters,
}

impl<'a> Batches<'a> {
    /// Starts a repetition.
    pub fn new(sink: &'a mut dyn Sink) -> Self {
        Self { sink, pairs: Vec::new(), unreported_work: 0, counters: Counters::default() }
    }

    /// See [`Sink::workers`].
    pub fn workers(&self) -> usize {
        self.sink.workers()
    }

    /// See [`Sink::retain_new`].
    pub fn retain_new(&self, pairs: &mut Vec<Pair>) {
        self.sink.retain_new(pairs);
    }

    /// See [`Sink::takes`].
    #[inline]
    pub fn takes(&mut self, sets: usize) -> bool {
        self.sink.takes(sets)
    }

    /// Reports that `probe` matches each of `matches`.
    #[inline]
    pub fn report_matches(&mut self, probe: SetId, matches: &[SetId]) -> Result<(), Stopped> {
        self.report(matches.iter().map(|&other| Pair::new(probe, other)))
    }

    /// Reports verified pairs.
    #[inline]
    pub fn report(&mut self, pairs: impl Iterator<Item = Pair>) -> Result<(), Stopped> {
        self.pairs.extend(pairs);
        if self.pairs.len() >= BATCH_PAIRS { self.flush() } else { Ok(()) }
    }

    /// Notes about `work` comparisons, and now and then lets the sink stop the join.
    #[inline]
    pub fn worked(&mut self, work: u64, done: Option<f64>) -> Result<(), Stopped> {
        self.unreported_work += work;
        if self.unreported_work < WORK_PER_REPORT {
            return Ok(());
        }
        self.unreported_work = 0;
        self.sink.progress(done)
    }

    /// Sends the last pairs and ends the repetition.
    pub fn finish(mut self) -> Result<Counters, Stopped> {
        self.flush()?;
        self.sink.progress(Some(1.0))?;
        Ok(self.counters)
    }

    fn flush(&mut self) -> Result<(), Stopped> {
        self.counters.reported += self.pairs.len() as u64;
        self.sink.accept(&self.pairs)?;
        self.pairs.clear();
        Ok(())
    }
}
