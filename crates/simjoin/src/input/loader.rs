//! From the caller's records to sets: in memory as numbers, or on disk as text and hashes.
//!
//! It starts by numbering tokens. If the first records show that a vocabulary would be a waste, or
//! if the memory runs out, it moves what it has to the disk and goes on there.

use rayon::ThreadPool;
use text_tokens::{Census, Chunk, Key, Loaded, Record, Rules};
use token_sets::Records;

use super::blocking;
use super::blocking::BlockingKeys;
use super::numbering::{CHUNK_BYTES, Numbering};
use super::sets::Sets;
use super::storing::Storing;
use crate::error::{Error, Result};
use crate::options::{Algorithm, Keep, SimJoin, Tokens};
use crate::plan::Demand;
use crate::runtime::Memory;

/// A chunk this large has a record whose shingles would take many times its room in a vocabulary.
const LONG_CHUNK_BYTES: usize = 256 << 10;

/// What is kept of each record, with its result, if the sets are in memory and if they are on disk.
const RECORD_BYTES: [usize; 2] = [70, 150];

/// On disk, the rest of the memory is for the work.
const PERCENT_FOR_RECORDS: usize = 40;

enum Mode {
    Numbering(Box<Numbering>),
    Storing(Box<Storing>),
}

/// What some options need to know of the records, beside their tokens.
#[derive(Default)]
pub(crate) struct Extras {
    pub(crate) keys: BlockingKeys,
    /// By record, for [`Keep::Longest`].
    pub(crate) lengths: Vec<u32>,
    /// One for each token of each record.
    pub(crate) values: Vec<f64>,
    /// By record, for a warning on removals: see [`Chunk::numbers`].
    pub(crate) numbers: Vec<u32>,
    /// By record, for ties in a link: see [`Chunk::last_spelling`].
    pub(crate) spellings: Vec<Option<[u32; 2]>>,
    /// For [`Algorithm::Counting`], the memory beyond its needs.
    pub(crate) spare_bytes: usize,
}

impl Extras {
    fn bytes(&self) -> usize {
        let Self { keys, lengths, values, numbers, spellings, .. } = self;
        keys.bytes
            + 12 * lengths.len()
            + 16 * values.len()
            + 4 * numbers.len()
            + 20 * spellings.len()
    }
}

pub(crate) struct Loader {
    pub(crate) extras: Extras,
    key: Key,
    options: SimJoin,
    /// By column, the number of columns that every record must have.
    columns: Option<usize>,
    current: Chunk,
    mode: Mode,
    pushed: usize,
    /// Those of the whole chunks so far.
    pub(crate) bytes: u64,
    /// The share of the input that has been read, if the caller knows it.
    pub(crate) share: Option<f64>,
    /// The memory that the caller holds for the records so far.
    pub(crate) held: usize,
    /// Whether the records may be deduplicated.
    pub(crate) may_remove: bool,
    /// Whether to go on to the end of records that are too many to count with, so as to say exactly
    /// what they need. Those that did not fit are then given up, and are only a sum.
    pub(crate) reads_on: bool,
    given_up: Option<Demand>,
}

impl Loader {
    pub(crate) fn new(options: SimJoin) -> Self {
        let mode = match options.algorithm {
            Algorithm::HashedPrefix => Mode::Storing(Box::new(Storing::new(&options))),
            _ => Mode::Numbering(Box::default()),
        };
        // A job that only later turns out to count has not been measured, and so is not held back.
        let extras = Extras { spare_bytes: options.memory.bytes(), ..Extras::default() };
        let (current, key) = (Chunk::default(), Key::new(options.same));
        Self {
            extras,
            key,
            options,
            columns: None,
            current,
            mode,
            pushed: 0,
            bytes: 0,
            share: None,
            held: 0,
            may_remove: true,
            reads_on: false,
            given_up: None,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.pushed
    }

    pub(crate) fn is_storing(&self) -> bool {
        matches!(self.mode, Mode::Storing(_))
    }

    /// Whether [`Self::finish`] is going to refuse.
    #[cfg(feature = "cli")]
    pub(crate) fn has_given_up(&self) -> bool {
        self.given_up.is_some()
    }

    /// Returns whether it filled a chunk, which is a good time to report progress.
    #[inline]
    pub(crate) fn push(&mut self, record: impl Record, pool: &ThreadPool) -> Result<bool> {
        if self.pushed == Records::MAX_LEN {
            return Err(too_many(Records::MAX_LEN));
        }
        self.current.push_keyed(record, &self.options.rules, &mut self.columns, &mut self.key)?;
        if self.options.same > 0 {
            self.extras.keys.push(&self.key);
        }
        if self.options.keep == Keep::Longest {
            self.extras.lengths.push(self.current.last_length().try_into().unwrap_or(u32::MAX));
        }
        if self.options.is_for_link {
            self.extras.spellings.push(self.current.last_spelling(&self.options.rules));
        }
        self.pushed += 1;
        let is_full = self.current.bytes() >= CHUNK_BYTES;
        if is_full {
            self.end_chunk(pool)?;
        }
        Ok(is_full)
    }

    /// The sets, and what was noticed in them.
    pub(crate) fn finish(mut self, pool: &ThreadPool) -> Result<(Sets, Loaded, Extras)> {
        self.end_chunk(pool)?;
        if let Mode::Numbering(numbering) = &mut self.mode {
            numbering.drain(&self.options.rules, pool)?;
            self.reconsider(pool)?;
        }
        let demand = self.demand();
        match self.mode {
            Mode::Numbering(numbering) => {
                let mut loaded = numbering.vocabulary.into_loaded();
                if self.options.algorithm == Algorithm::Counting {
                    let all = demand + self.given_up.unwrap_or_default();
                    let distinct = match &self.extras.keys.of[..] {
                        keys @ [_, ..] if self.given_up.is_none() => {
                            blocking::distinct_tokens(&loaded.records, keys)
                        }
                        _ => all.most_distinct(),
                    };
                    self.extras.spare_bytes = all.spare(&self.options, distinct, 1.0)?;
                    assert!(
                        self.given_up.is_none(),
                        "all records need more than those that did not fit"
                    );
                }
                Ok((Sets::InMemory(std::mem::take(&mut loaded.records)), loaded, self.extras))
            }
            Mode::Storing(storing) => {
                storing.finish().map(|(store, it)| (Sets::Stored(store.into()), it, self.extras))
            }
        }
    }

    fn end_chunk(&mut self, pool: &ThreadPool) -> Result<()> {
        let SimJoin { algorithm, tokens, .. } = &self.options;
        if (*algorithm, self.current.bytes() >= LONG_CHUNK_BYTES) == (Algorithm::Auto, true)
            && matches!(tokens, Tokens::Shingles(3..))
        {
            self.move_to_disk(pool)?;
        }
        let SimJoin { rules, memory, .. } = &self.options;
        check_length(&self.current, rules, *memory, self.is_storing())?;
        self.bytes += self.current.bytes() as u64;
        if self.may_remove {
            self.current.numbers(rules, &mut self.extras.numbers);
        }
        match &mut self.mode {
            Mode::Numbering(numbering) => numbering.take(&mut self.current, rules, pool)?,
            Mode::Storing(storing) => storing.take(&mut self.current, pool)?,
        }
        self.reconsider(pool)
    }

    /// Changes to the disk if that is better, and refuses what no plan can hold.
    fn reconsider(&mut self, pool: &ThreadPool) -> Result<()> {
        let SimJoin { algorithm, memory, .. } = self.options;
        if algorithm == Algorithm::Counting {
            return self.check_counting();
        }
        let held = self.held + self.extras.bytes();
        let [in_memory, on_disk] = RECORD_BYTES.map(|bytes| bytes * self.pushed + held);
        let (on_disk, share) =
            (on_disk * 100 / PERCENT_FOR_RECORDS, self.share.unwrap_or(1.0).max(1e-6));
        let check = |needed: usize, subject: &str| {
            memory.check(needed, (needed as f64 / share) as usize, subject)
        };
        let Mode::Numbering(numbering) = &self.mode else {
            let most = i32::MAX as usize;
            return if self.pushed > most {
                Err(too_many(most))
            } else {
                check(on_disk, "the list of the records")
            };
        };
        let in_memory = in_memory + numbering.memory_needed(&self.options);
        if algorithm != Algorithm::Auto {
            return check(
                in_memory,
                &format!("unlike auto, {algorithm} keeps the sets in memory, and they"),
            );
        }
        check(in_memory.min(on_disk), "the list of the records")?;
        // Where tokens are frequent the disk is much slower, and so the last resort.
        let is_better =
            numbering.is_wasteful || in_memory > memory.bytes() && numbering.has_rare_tokens();
        if !memory.can_hold(in_memory) || is_better && memory.can_hold(on_disk) {
            self.move_to_disk(pool)?;
        }
        Ok(())
    }

    /// The demand of the records that it holds in memory.
    fn demand(&self) -> Demand {
        let Mode::Numbering(numbering) = &self.mode else { return Demand::default() };
        let Census { tokens, distinct, bytes, .. } = numbering.vocabulary.census();
        let before = self.given_up.unwrap_or_default();
        let (records, held) = (self.pushed - before.records, self.held + self.extras.bytes());
        Demand { records, tokens, distinct, keys: self.extras.keys.len(), vocabulary: bytes, held }
    }

    fn check_counting(&mut self) -> Result<()> {
        let (demand, share) = (self.demand(), self.share.unwrap_or(1.0).max(1e-6));
        let outcome = demand.spare(&self.options, demand.distinct, share).map(drop);
        // The allocator keeps some of what was given up, so later parts get less room.
        let is_full = outcome.is_err()
            || self.given_up.is_some()
                && demand.bytes(&self.options, demand.distinct) > self.options.memory.bytes() / 2;
        let (true, Mode::Numbering(numbering)) = (is_full && self.reads_on, &mut self.mode) else {
            return outcome;
        };
        self.given_up = Some(demand + self.given_up.unwrap_or_default());
        (numbering.vocabulary, self.extras, self.held) = Default::default();
        Ok(())
    }

    fn move_to_disk(&mut self, pool: &ThreadPool) -> Result<()> {
        let Mode::Numbering(numbering) = &mut self.mode else { return Ok(()) };
        numbering.drain(&self.options.rules, pool)?;
        let (vocabulary, mut storing) =
            (std::mem::take(&mut numbering.vocabulary), Storing::new(&self.options));
        let noticed = vocabulary.unload(CHUNK_BYTES, |mut chunk| storing.take(&mut chunk, pool))?;
        storing.inherit(noticed)?;
        self.mode = Mode::Storing(Box::new(storing));
        Ok(())
    }
}

/// On disk, two records are verified together, and other work goes on beside them.
fn check_length(chunk: &Chunk, rules: &Rules, memory: Memory, is_stored: bool) -> Result<()> {
    let needed = chunk.bytes() * rules.working_bytes() * if is_stored { 3 } else { 1 };
    memory.check(needed, needed, "the tokens of a record this long")
}

fn too_many(limit: usize) -> Error {
    Error::TooLarge(format!("more records than the limit of {limit}"))
}
