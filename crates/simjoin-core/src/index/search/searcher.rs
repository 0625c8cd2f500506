//! The search for one record through all segments, and for a batch on all threads.

use std::sync::{Arc, Mutex, Weak};

use cpu_kernels::Kernels;
use hashed_prefix::HASH_BYTES;
use rayon::prelude::*;
use text_tokens::Chunk;

use super::counter::Counter;
use super::verifier::{self, Goal, Match, Verifier};
use super::{all_tokens, prefixes};
use crate::error::Result;
use crate::index::batch::{Arrived, Start};
use crate::index::definition::{floor_of, prefix_floor};
use crate::index::snapshot::Snapshot;
use crate::runtime::{Monitor, Phase, lock};

/// A thread takes this many records at a time, whose matches wait in memory.
const RUN: usize = 32;

/// Working memory for one thread and one snapshot.
struct Searcher {
    snapshot: Weak<Snapshot>,
    verifier: verifier::Room,
    prefixes: prefixes::Room,
    counter: Counter,
    packed: Vec<u8>,
}

impl Searcher {
    /// Appends the matches of the record in the verifier's `probe`.
    fn search(
        &mut self,
        snapshot: &Snapshot,
        (left, key): (usize, &[u8]),
        goal: Goal,
        matches: &mut Vec<Match>,
    ) -> Result<()> {
        let Self { verifier: room, prefixes, counter, packed, .. } = self;
        let options = &snapshot.options;
        let floor =
            prefix_floor(options).and(goal.threshold).map(|it| floor_of(options.measure, it));
        let total = match floor {
            Some(_) => (packed.len() / HASH_BYTES) as f64,
            None => room.probe.cut(snapshot.idf())?,
        };
        let mut verifier = Verifier::new(snapshot, room, goal, key, total);
        for part in snapshot.parts().take_while(|_| total > 0.0) {
            verifier.start_segment();
            Kernels::any().vectorised(
                #[inline(always)]
                || match floor {
                    Some(floor) => {
                        prefixes::propose(&mut verifier, part, (packed, floor), (counter, prefixes))
                    }
                    None => all_tokens::propose(&mut verifier, part, counter),
                },
            )?;
            verifier.score_all(part)?;
            if verifier.is_done() {
                break;
            }
        }
        verifier.finish(left, matches);
        Ok(())
    }
}

/// Those that no thread is using.
#[derive(Default)]
pub(in crate::index) struct Searchers(Mutex<Vec<Searcher>>);

impl Searchers {
    fn with(
        &self,
        snapshot: &Arc<Snapshot>,
        work: impl FnOnce(&mut Searcher, &mut Vec<Match>) -> Result<()>,
    ) -> Result<Vec<Match>> {
        let idle = lock(&self.0).pop().filter(|it| it.snapshot.as_ptr() == Arc::as_ptr(snapshot));
        let mut searcher = idle.unwrap_or_else(|| Searcher {
            snapshot: Arc::downgrade(snapshot),
            verifier: verifier::Room::new(snapshot),
            prefixes: prefixes::Room::default(),
            counter: Counter::new(),
            packed: Vec::new(),
        });
        let mut matches = Vec::new();
        work(&mut searcher, &mut matches)?;
        lock(&self.0).push(searcher);
        Ok(matches)
    }

    /// The matches of the one record of a chunk.
    pub(in crate::index) fn one(
        &self,
        snapshot: &Arc<Snapshot>,
        record: Chunk,
        key: Option<&[u8]>,
        goal: Goal,
    ) -> Result<Vec<Match>> {
        let Some(key) = key else { return Ok(Vec::new()) };
        self.with(snapshot, |searcher, matches| {
            searcher.verifier.probe.take(record);
            if prefix_floor(&snapshot.options).is_some() {
                searcher.verifier.probe.hash(&mut searcher.packed)?;
            }
            searcher.search(snapshot, (0, key), goal, matches)
        })
    }

    /// Shows `visit` the matches of a batch, in the order of its records.
    pub(in crate::index) fn for_each(
        &self,
        snapshot: &Arc<Snapshot>,
        batch: &Arrived,
        goal: Goal,
        monitor: &Monitor,
        mut visit: impl FnMut(Vec<Match>) -> Result<()>,
    ) -> Result<()> {
        monitor.enter(Phase::Joining)?;
        let of_run = |run: &&[u32]| {
            self.with(snapshot, |searcher, matches| {
                batch.for_each(run, Start::default(), |record, packed| {
                    monitor.check()?;
                    let Some(key) = &searcher.verifier.probe.key(record.key)?.map(<[u8]>::to_vec)
                    else {
                        return Ok(());
                    };
                    searcher.verifier.probe.load(record.text)?;
                    packed.clone_into(&mut searcher.packed);
                    searcher.search(snapshot, (record.serial as usize, key), goal, matches)
                })
            })
        };
        let all = Vec::from_iter(0..batch.len());
        let runs = Vec::from_iter(batch.runs(&all).into_iter().flat_map(|run| run.chunks(RUN)));
        for round in runs.chunks(4 * rayon::current_num_threads()) {
            monitor.advance(f64::from(round[0][0]) / f64::from(batch.len()));
            let found = round.par_iter().map(of_run).collect::<Result<Vec<_>>>()?;
            found.into_iter().filter(|matches| !matches.is_empty()).try_for_each(&mut visit)?;
        }
        Ok(())
    }
}
