//! The filter on one machine, with whatever outgrows its memory on disk.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use spool::{Extent, Spool};
use token_sets::{Counters, Stopped};

use crate::hashes::stored;
use crate::lists::{self, Roster, Windows};
use crate::{Filter, HASH_BYTES, Member, Order, Sample};

/// Entries are divided by the eight bits of their hash that a key leaves out.
const PARTITIONS: usize = 256;

/// A thread takes this many sets at a time.
const SETS_PER_BATCH: usize = 32;

/// More than these would save no time.
const MOST_SAMPLED: usize = 1 << 24;
const MOST_SPOOLED_IN_MEMORY: usize = 16 << 20;
const MOST_CANDIDATES_AT_ONCE: usize = 1 << 20;
const MOST_WINDOW_BYTES: usize = 1 << 30;

/// Where the progress stands after the prefixes, and after the lists.
const STAGES: [f64; 2] = [0.3, 0.5];

/// Why a join did not finish.
#[derive(Debug)]
pub enum Failure {
    /// Its watcher stopped it.
    Stopped,
    /// A temporary file could not be written or read.
    Spool(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Spool(error)
    }
}

/// A join to run on the current pool of threads.
pub struct Join<'a> {
    /// What a candidate must meet.
    pub filter: Filter,
    /// The packed hashes of the sets.
    pub hashes: &'a Spool,
    /// Each set's extent, and whether it is on the right. They ascend by size, none is empty, and
    /// there are fewer than 2³¹.
    pub sets: &'a [(Extent, bool)],
    /// About the most bytes to use, beside 50 for each set.
    pub memory: usize,
    /// Gets the share of the work that is done.
    pub watch: &'a (dyn Fn(f64) -> Result<(), Stopped> + Sync),
}

/// The lists of all partitions.
struct Lists {
    spool: Spool,
    blocks: Vec<Extent>,
    /// By rank: the number of its items.
    listed: Vec<u32>,
}

impl Join<'_> {
    /// Each thread makes a consumer, and gives it some of the candidates, as ascending positions in
    /// [`Self::sets`]. Every matching pair comes once.
    pub fn run<E: From<Failure> + Send, C: FnMut(&[[u32; 2]]) -> Result<(), E>>(
        &self,
        consumer: impl Fn() -> C + Sync,
    ) -> Result<Counters, E> {
        let (roster, lists) = self.index()?;
        let (mut counters, mut next) = (Counters::default(), 0);
        while (next as usize) < self.sets.len() {
            let (probes, windows) = self.windows(&roster, &lists, next)?;
            next = probes.end;
            let batches = Batches::over(probes.start as usize..probes.end as usize);
            for outcome in rayon::broadcast(|_| self.propose(&windows, &batches, consumer())) {
                counters += outcome?;
            }
        }
        Ok(counters)
    }

    fn report(&self, stage: Range<f64>, done: usize, all: usize) -> Result<(), Failure> {
        let done = stage.start + (stage.end - stage.start) * done as f64 / all as f64;
        (self.watch)(done).map_err(|Stopped| Failure::Stopped)
    }

    fn per_thread(&self) -> usize {
        self.memory / rayon::current_num_threads()
    }

    fn spool(&self) -> Spool {
        Spool::new((self.memory / 8).min(MOST_SPOOLED_IN_MEMORY))
    }

    fn index(&self) -> Result<(Roster, Lists), Failure> {
        // A disk is read fastest in the order in which it was written.
        let mut as_stored = Vec::from_iter(0..self.sets.len() as u32);
        as_stored.sort_unstable_by_key(|&rank| self.sets[rank as usize].0);
        let (sample, share) = self.sample(&as_stored)?;
        let (classes, frequent) = (sample.classes(), self.filter.frequent_class(share));
        let order = Order::new(&classes).expect("a sample has a power of two of slots");

        let (entries, batches) = (self.spool(), Batches::over(0..as_stored.len()));
        let missed = Vec::from_iter(self.sets.iter().map(|_| Default::default()));
        let mut partitions = vec![Vec::new(); PARTITIONS];
        for blocks in rayon::broadcast(|_| {
            self.scatter((order, frequent), &as_stored, &batches, &entries, &missed)
        }) {
            partitions.iter_mut().zip(blocks?).for_each(|(all, own)| all.extend(own));
        }
        let member = |(&(set, is_right), missed): (&(Extent, bool), [AtomicU32; 2])| {
            let [missed, as_smaller] = missed.map(AtomicU32::into_inner);
            (Member { size: (set.bytes() / HASH_BYTES) as u32, missed, is_right }, as_smaller)
        };
        let (members, missed_as_smaller) = self.sets.iter().zip(missed).map(member).unzip();
        let roster = Roster::new(self.filter, members, missed_as_smaller);
        let lists = self.lists(&roster, &entries, &partitions)?;
        Ok((roster, lists))
    }

    /// With its share of the sets.
    fn sample(&self, as_stored: &[u32]) -> Result<(Sample, f64), Failure> {
        let tokens: u64 = self.sets.iter().map(|set| (set.0.bytes() / HASH_BYTES) as u64).sum();
        let share = Sample::share(tokens, (self.memory / 16).min(MOST_SAMPLED) as u64);
        let (mut sample, mut bytes) = (Sample::new((share * tokens as f64) as usize), Vec::new());
        // The golden ratio spreads the sample evenly, in step with no pattern of the input.
        for &rank in as_stored {
            if f64::from(rank.wrapping_mul(0x9e37_79b9)) <= share * f64::from(u32::MAX) {
                self.hashes.read(self.sets[rank as usize].0, &mut bytes)?;
                sample.add(&bytes);
            }
        }
        Ok((sample, share))
    }

    /// Writes the keys of some sets' entries, and returns their blocks by partition.
    fn scatter(
        &self,
        (order, frequent): (Order, u8),
        as_stored: &[u32],
        batches: &Batches,
        to: &Spool,
        missed: &[[AtomicU32; 2]],
    ) -> Result<Vec<Vec<Extent>>, Failure> {
        let block = (self.per_thread() / 2 / PARTITIONS / 8).clamp(256, 4096);
        let (mut open, mut blocks) = (vec![Vec::new(); PARTITIONS], vec![Vec::new(); PARTITIONS]);
        let (mut bytes, mut entries) = (Vec::new(), Vec::new());
        while let Some(batch) = batches.next() {
            self.report(0.0..STAGES[0], batch.start, as_stored.len())?;
            for &rank in &as_stored[batch] {
                self.hashes.read(self.sets[rank as usize].0, &mut bytes)?;
                let own = self.filter.entries_avoiding(frequent, order, &bytes, &mut entries);
                missed[rank as usize]
                    .iter()
                    .zip(own)
                    .for_each(|(slot, own)| slot.store(own, Relaxed));
                for &entry in &entries {
                    let partition = (stored(entry) >> 1) as usize % PARTITIONS;
                    let keys = &mut open[partition];
                    keys.push(lists::key(entry, rank).to_ne_bytes());
                    if keys.len() == block {
                        blocks[partition].push(to.append(keys.as_flattened())?);
                        keys.clear();
                    }
                }
            }
        }
        for (blocks, keys) in blocks.iter_mut().zip(open).filter(|(_, keys)| !keys.is_empty()) {
            blocks.push(to.append(keys.as_flattened())?);
        }
        Ok(blocks)
    }

    fn lists(
        &self,
        roster: &Roster,
        entries: &Spool,
        partitions: &[Vec<Extent>],
    ) -> Result<Lists, Failure> {
        let (spool, done) = (self.spool(), AtomicUsize::new(0));
        let listed = Vec::from_iter(self.sets.iter().map(|_| AtomicU32::new(0)));
        let of_partition = |(bytes, keys): &mut (Vec<u8>, Vec<u64>), blocks: &Vec<Extent>| {
            self.report(STAGES[0]..STAGES[1], done.fetch_add(1, Relaxed), PARTITIONS)?;
            // A partition that is too large is read several times, for a slice of its hashes.
            let size: usize = blocks.iter().map(|block| block.bytes()).sum();
            let slices = size.div_ceil(self.per_thread() / 4) as u64;
            let slice_of =
                |key: u64| (((key >> 32).wrapping_mul(0x9e37_79b9) as u32 as u64) * slices) >> 32;
            let mut written = Vec::new();
            for slice in 0..slices {
                keys.clear();
                for &block in blocks {
                    entries.read(block, bytes)?;
                    let all = bytes.as_chunks().0.iter().map(|&key| u64::from_ne_bytes(key));
                    match slices {
                        1 => keys.extend(all),
                        _ => keys.extend(all.filter(|&key| slice_of(key) == slice)),
                    }
                }
                let lists = roster.lists(keys);
                for &item in lists::each(&lists).flatten() {
                    listed[lists::rank(item) as usize].fetch_add(1, Relaxed);
                }
                let words = Vec::from_iter(lists.into_iter().map(u32::to_ne_bytes));
                written.push(spool.append(words.as_flattened())?);
            }
            Ok::<_, Failure>(written)
        };
        let blocks: Result<Vec<_>, _> =
            partitions.par_iter().map_init(Default::default, of_partition).collect();
        let listed = listed.into_iter().map(AtomicU32::into_inner).collect();
        Ok(Lists { blocks: blocks?.concat(), spool, listed })
    }

    /// Those of as many probes from `first` on as fit in memory.
    fn windows<'r>(
        &self,
        roster: &'r Roster,
        Lists { spool, blocks, listed }: &Lists,
        first: u32,
    ) -> Result<(Range<u32>, Windows<'r>), Failure> {
        let (room, mut taken) = ((self.memory / 2).min(MOST_WINDOW_BYTES), 0);
        let fits = |&&items: &&u32| {
            taken += 16 * items as usize;
            taken <= room
        };
        let mut count = listed[first as usize..].iter().take_while(fits).count().max(1);
        let (mut bytes, mut words) = (Vec::new(), Vec::new());
        'attempts: loop {
            let probes = first..first + count as u32;
            let mut windows =
                Windows::new(roster, probes.clone(), &listed[first as usize..][..count]);
            for &block in blocks {
                self.report(STAGES[1]..1.0, first as usize, listed.len())?;
                spool.read(block, &mut bytes)?;
                words.clear();
                words.extend(bytes.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word)));
                lists::each(&words).for_each(|list| windows.add(list));
                if windows.bytes() > room && count > 1 {
                    count /= 2;
                    continue 'attempts;
                }
            }
            return Ok((probes, windows));
        }
    }

    fn propose<E: From<Failure>>(
        &self,
        windows: &Windows,
        batches: &Batches,
        mut consume: impl FnMut(&[[u32; 2]]) -> Result<(), E>,
    ) -> Result<Counters, E> {
        let most = (self.per_thread() / 128).min(MOST_CANDIDATES_AT_ONCE);
        let (mut counter, mut counters) = (windows.counter(), Counters::default());
        let mut candidates = Vec::new();
        while let Some(batch) = batches.next() {
            self.report(STAGES[1]..1.0, batch.start, self.sets.len())?;
            for probe in batch.map(|probe| probe as u32) {
                counters.pre_candidates +=
                    windows.count(probe, &mut counter, |other, shared, needed| {
                        if shared >= needed {
                            candidates.push([other, probe]);
                            counters.candidates += 1;
                        }
                    });
                if candidates.len() >= most {
                    consume(&candidates)?;
                    candidates.clear();
                }
            }
        }
        consume(&candidates).map(|()| counters)
    }
}

/// Deals a range out to the threads that ask.
struct Batches {
    next: AtomicUsize,
    end: usize,
}

impl Batches {
    fn over(range: Range<usize>) -> Self {
        Self { next: range.start.into(), end: range.end }
    }

    fn next(&self) -> Option<Range<usize>> {
        let start = self.next.fetch_add(SETS_PER_BATCH, Relaxed);
        (start < self.end).then(|| start..self.end.min(start + SETS_PER_BATCH))
    }
}
