//! From the caller's records to sets: in memory as numbers, or on disk as text and hashes.

use rayon::ThreadPool;
use text_tokens::{Census, Chunk, Key, Loaded, Record};
use token_sets::Records;

use super::blocking::BlockingKeys;
use super::numbering::{CHUNK_BYTES, Numbering};
use super::rotation::Rotation;
use super::sets::Sets;
use super::storing::Storing;
use crate::error::{Error, Result};
use crate::options::{Keep, SimJoin};

/// The most records on disk.
const MOST_STORED: usize = i32::MAX as usize;

#[derive(Clone)]
enum Mode {
    Numbering(Box<Numbering>),
    Storing(Box<Storing>),
}

/// What some options need to know of the records, beside their tokens.
#[derive(Clone, Default)]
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
}

impl Extras {
    fn bytes(&self) -> usize {
        let Self { keys, lengths, values, numbers, spellings } = self;
        keys.bytes
            + 12 * lengths.len()
            + 16 * values.len()
            + 4 * numbers.len()
            + 20 * spellings.len()
    }
}

#[derive(Clone)]
pub(crate) struct Loader {
    pub(crate) extras: Extras,
    key: Key,
    /// By column, the number of columns that every record must have.
    columns: Option<usize>,
    current: Chunk,
    mode: Mode,
    pushed: usize,
    /// The bytes of the whole chunks so far.
    pub(crate) bytes: u64,
    /// The memory that the caller holds for the records so far.
    pub(crate) held_by_caller: usize,
    /// Whether the records may be deduplicated.
    pub(crate) may_remove: bool,
}

impl Loader {
    pub(crate) fn new(options: &SimJoin, is_on_disk: bool) -> Self {
        let mode = match is_on_disk {
            true => Mode::Storing(Box::new(Storing::new(options))),
            false => Mode::Numbering(Box::default()),
        };
        Self {
            extras: Extras::default(),
            key: Key::new(options.same),
            columns: None,
            current: Chunk::default(),
            mode,
            pushed: 0,
            bytes: 0,
            held_by_caller: 0,
            may_remove: true,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.pushed
    }

    pub(crate) fn is_on_disk(&self) -> bool {
        matches!(self.mode, Mode::Storing(_))
    }

    /// The bytes of the records since the last chunk ended.
    pub(crate) fn chunk_bytes(&self) -> usize {
        self.current.bytes()
    }

    /// The memory that is kept for the records until the end, beside their sets.
    pub(crate) fn held(&self) -> usize {
        self.held_by_caller + self.extras.bytes()
    }

    /// The size of the sets in memory; `None` if they are on disk.
    pub(crate) fn census(&self) -> Option<Census> {
        let Mode::Numbering(numbering) = &self.mode else { return None };
        Some(numbering.census())
    }

    /// Whether the sets in memory are long, and most of their tokens new and long, as shingles are.
    pub(crate) fn has_long_new_tokens(&self) -> bool {
        matches!(&self.mode, Mode::Numbering(numbering) if numbering.has_long_new_tokens)
    }

    /// Returns whether the chunk is full, and should be [ended](Self::end_chunk).
    #[inline]
    pub(crate) fn push(&mut self, record: impl Record, options: &SimJoin) -> Result<bool> {
        if self.pushed == Records::MAX_LEN {
            return Err(too_many(Records::MAX_LEN));
        }
        self.current.push_keyed(record, &options.rules, &mut self.columns, &mut self.key)?;
        if options.same > 0 {
            self.extras.keys.push(&self.key);
        }
        if options.keep == Keep::Longest {
            self.extras.lengths.push(self.current.last_length().try_into().unwrap_or(u32::MAX));
        }
        if options.is_for_link {
            self.extras.spellings.push(self.current.last_spelling(&options.rules));
        }
        self.pushed += 1;
        Ok(self.current.bytes() >= CHUNK_BYTES)
    }

    pub(crate) fn end_chunk(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        let SimJoin { rules, memory, .. } = options;
        // On disk, two records are verified together, and other work goes on beside them.
        let copies = if self.is_on_disk() { 3 } else { 1 };
        let needed = copies * self.current.bytes() * rules.working_bytes();
        memory.check(needed, needed, "the tokens of a record this long")?;
        self.bytes += self.current.bytes() as u64;
        if self.may_remove {
            self.current.numbers(rules, &mut self.extras.numbers);
        }
        match &mut self.mode {
            Mode::Numbering(numbering) => numbering.take(&mut self.current, rules, pool),
            Mode::Storing(_) if self.pushed > MOST_STORED => Err(too_many(MOST_STORED)),
            Mode::Storing(storing) => storing.take(&mut self.current, pool),
        }
    }

    /// Waits until every chunk that has ended is in the [census](Self::census), or on disk.
    pub(crate) fn drain(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        match &mut self.mode {
            Mode::Numbering(numbering) => numbering.drain(&options.rules, pool),
            Mode::Storing(storing) => storing.drain(),
        }
    }

    pub(crate) fn move_to_disk(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        self.drain(options, pool)?;
        let Mode::Numbering(numbering) = &mut self.mode else { return Ok(()) };
        let vocabulary = std::mem::take(&mut numbering.vocabulary);
        let mut storing = Storing::new(options);
        let noticed = vocabulary.unload(CHUNK_BYTES, |mut chunk| storing.take(&mut chunk, pool))?;
        storing.inherit(noticed)?;
        self.mode = Mode::Storing(Box::new(storing));
        Ok(())
    }

    /// Frees what it has in memory, once it is [drained](Self::drain). The job can then only be refused.
    pub(crate) fn forget(&mut self) {
        if let Mode::Numbering(numbering) = &mut self.mode {
            (numbering.vocabulary, self.extras, self.held_by_caller) = Default::default();
        }
    }

    /// The sets, and what was noticed in them. It must have been [drained](Self::drain). The first
    /// `moved` records go to the end.
    pub(crate) fn finish(self, moved: usize) -> (Sets, Loaded, Extras) {
        let (mut extras, rotation) = (self.extras, Rotation::new(moved, self.pushed));
        let (sets, mut noticed) = match self.mode {
            Mode::Numbering(numbering) => {
                let mut noticed = numbering.vocabulary.into_loaded();
                let records = std::mem::take(&mut noticed.records);
                (Sets::InMemory(rotation.records(records, &mut extras.values)), noticed)
            }
            Mode::Storing(storing) => {
                let (mut store, noticed) = storing.finish();
                rotation.list(&mut store.entries);
                store.without_text = rotation.first(store.without_text[0].end);
                (Sets::Stored(store.into()), noticed)
            }
        };
        extras.keys.rotate(rotation);
        rotation.list(&mut extras.lengths);
        rotation.list(&mut extras.numbers);
        rotation.list(&mut extras.spellings);
        rotation.ascending(&mut noticed.hazards.symbols, |entry| &mut entry.0);
        rotation.ascending(&mut noticed.hazards.partial, |record| record);
        rotation.ascending(&mut noticed.long, |record| record);
        (sets, noticed, extras)
    }
}

fn too_many(limit: usize) -> Error {
    Error::TooLarge(format!("more records than the limit of {limit}"))
}
