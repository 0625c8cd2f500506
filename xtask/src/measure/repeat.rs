//! Repeating a prepared join until its goal is met, and keeping the clock.

use anyhow::Result;
use bruteforce_verify::SetSpace;
use cpsjoin::CpsJoin;
use cpu_kernels::Kernels;
use hdrhistogram::Histogram;
use token_sets::{Counters, Join, Pair, Sink, Stopped};

use super::found::Found;
use super::progress::Progress;
use super::stopwatch::Stopwatch;
use crate::runs::{Goal, Run, Status, TreeStats};

/// After this many repetitions in a row without a new pair, a run draws new sketches.
const STALLED_AFTER: u64 = 10;

/// After this many, it gives up.
const HOPELESS_AFTER: u64 = 1000;

/// A recall curve ends at this recall, or when so many repetitions add less than this share.
const PLATEAU_RECALL: f64 = 0.99;
const PLATEAU_REPETITIONS: usize = 20;
const PLATEAU_GAIN: f64 = 0.0005;

const TREE_REPETITIONS: u64 = 10;

/// A run to fill in, and what it may use.
pub struct Trial<'a> {
    pub run: &'a mut Run,
    pub kernels: Kernels,
    /// What is left of the cell's timeout.
    pub seconds: f64,
    pub progress: &'a Progress,
}

pub enum Ending {
    Ended(Status),
    /// The run needs new sketches to go on.
    Stalled,
}

/// The sink of one repetition. It stops the join at the timeout.
struct Watched<'a> {
    found: &'a mut Found,
    start: Stopwatch,
    seconds_left: f64,
    progress: &'a Progress,
}

impl Sink for Watched<'_> {
    fn accept(&mut self, batch: &[Pair]) -> Result<(), Stopped> {
        self.found.accept(batch)
    }

    fn retain_new(&self, pairs: &mut Vec<Pair>) {
        if let Found::Distinct(distinct) = &*self.found {
            distinct.retain_new(pairs);
        }
    }

    fn progress(&mut self, done: Option<f64>) -> Result<(), Stopped> {
        let seconds = self.start.wall_seconds();
        if seconds > 1.0 {
            self.progress.still_running(done);
        }
        let late = seconds > self.seconds_left && self.start.seconds() > self.seconds_left;
        if late { Err(Stopped) } else { Ok(()) }
    }
}

pub struct Repeater<'a> {
    pub run: &'a mut Run,
    found: Found,
    sets: usize,
    seconds: f64,
    progress: &'a Progress,
    /// Repetitions in a row that added no pair.
    fruitless: u64,
}

impl<'a> Repeater<'a> {
    pub fn new(sets: usize, Trial { run, kernels, seconds, progress }: Trial<'a>) -> Self {
        let found = Found::new(run.cell.goal, kernels, sets);
        Self { run, found, sets, seconds, progress, fruitless: 0 }
    }

    /// Does `work` on the preprocessing clock.
    pub fn preprocess<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Stopwatch::start();
        let result = work();
        self.run.preprocess_seconds += start.seconds();
        result
    }

    /// [`Self::preprocess`] for the search for k, whose time is also kept apart.
    pub fn search_k<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let before = self.run.preprocess_seconds;
        let result = self.preprocess(work);
        *self.run.k_search_seconds.get_or_insert(0.0) += self.run.preprocess_seconds - before;
        result
    }

    /// Repeats `join` until the goal is met; `repetitions` times, if the goal is not a recall.
    pub fn repeat(&mut self, join: &dyn Join, repetitions: u64) -> Ending {
        loop {
            if self.one_repetition(|repetition, sink| join.run(repetition, sink)).is_err() {
                return Ending::Ended(Status::Timeout);
            }
            let Run { results, true_pairs, .. } = *self.run;
            let met = match self.run.cell.goal {
                Goal::Recall(recall) => results >= recall.share_of(true_pairs.unwrap_or(0)),
                Goal::Plateau => self.extend_curve(),
                _ => self.run.repetitions >= repetitions || true_pairs == Some(0),
            };
            let stalled = matches!(self.run.cell.goal, Goal::Recall(_))
                && self.fruitless > 0
                && self.fruitless.is_multiple_of(STALLED_AFTER);
            match (met, stalled) {
                (true, _) => return Ending::Ended(Status::Ok),
                (_, true) if self.fruitless < HOPELESS_AFTER => return Ending::Stalled,
                (_, true) => return Ending::Ended(Status::RecallNotReached),
                _ => {}
            }
        }
    }

    /// Records the shape of a fixed number of trees.
    pub fn observe_trees(&mut self, join: &CpsJoin<SetSpace>) -> Result<Ending> {
        let (mut depths, mut sizes) = (Histogram::<u64>::new(2)?, Histogram::<u64>::new(1)?);
        let mut peak_ids_held = 0;
        for _ in 0..TREE_REPETITIONS {
            let walked = self.one_repetition(|repetition, sink| {
                join.run_observed(repetition, sink, |node| {
                    depths += u64::from(node.depth);
                    sizes += node.records as u64;
                    peak_ids_held = node.ids_held.max(peak_ids_held);
                })
            });
            if walked.is_err() {
                return Ok(Ending::Ended(Status::Timeout));
            }
        }
        let [depths, sizes] = [depths, sizes].map(|histogram| {
            let steps = histogram.iter_recorded();
            steps.map(|step| (step.value_iterated_to(), step.count_at_value())).collect()
        });
        self.run.tree = Some(TreeStats { sets: self.sets, depths, sizes, peak_ids_held });
        Ok(Ending::Ended(Status::Ok))
    }

    /// Ends the join, and returns pairs spread over its whole result.
    pub fn finish(&mut self) -> Vec<Pair> {
        let start = Stopwatch::start();
        self.found.remove_repeats();
        self.run.join_seconds += start.seconds();
        self.found.sample()
    }

    fn one_repetition(
        &mut self,
        join: impl FnOnce(u64, &mut dyn Sink) -> Result<Counters, Stopped>,
    ) -> Result<(), Stopped> {
        let (start, seconds_left) = (Stopwatch::start(), self.seconds - self.run.seconds());
        let mut sink =
            Watched { found: &mut self.found, start, seconds_left, progress: self.progress };
        let counters = join(self.run.repetitions, &mut sink);
        self.run.join_seconds += start.seconds();
        let (counters, results) = (counters?, self.found.count()?);
        self.fruitless = if results > self.run.results { 0 } else { self.fruitless + 1 };
        self.run.counters += counters;
        self.run.results = results;
        self.run.repetitions += 1;
        Ok(())
    }

    /// Adds the last repetition to the curve, and says whether the curve is complete.
    fn extend_curve(&mut self) -> bool {
        let run = &mut *self.run;
        run.curve.push((run.join_seconds as f32, run.results));
        let recall = |results| run.recall_of(results).unwrap_or(1.0);
        let earlier = run.curve.iter().rev().nth(PLATEAU_REPETITIONS.max(run.curve.len() / 4));
        recall(run.results) >= PLATEAU_RECALL
            || earlier.is_some_and(|&(_, results)| recall(run.results - results) < PLATEAU_GAIN)
    }
}
