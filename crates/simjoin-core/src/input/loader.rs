//! From the caller's records to sets: in memory as numbers, or on disk as text and hashes.

use rayon::ThreadPool;
use text_tokens::{Census, Chunk, Loaded, Record};
use token_sets::Records;

use super::batch::{Batch, Extras, Gatherer};
use super::numbering::Numbering;
use super::rotation::Rotation;
use super::sets::Sets;
use super::spelling::Spelling;
use super::storing::Storing;
use crate::error::{Error, Result};
use crate::options::SimJoin;

/// The most records on disk.
const MOST_STORED: usize = i32::MAX as usize;

#[derive(Clone)]
enum Mode {
    Numbering(Box<Numbering>),
    Storing(Box<Storing>),
    Spelling(Box<Spelling>),
}

#[derive(Clone)]
pub(crate) struct Loader {
    /// It has the extras of all records, and the chunk of the latest.
    pub(crate) gatherer: Gatherer,
    mode: Mode,
    /// The bytes of the whole chunks so far.
    pub(crate) bytes: u64,
    /// The memory that the caller holds for the records so far.
    pub(crate) held_by_caller: usize,
    /// The room of a batch that it has taken.
    spare: Chunk,
    /// The limit on the records.
    most: usize,
}

impl Loader {
    pub(crate) fn new(options: &SimJoin, is_on_disk: bool) -> Self {
        let mode = match is_on_disk {
            _ if options.is_by_edits() => Mode::Spelling(Box::default()),
            true => Mode::Storing(Box::new(Storing::new(options))),
            false => Mode::Numbering(Box::default()),
        };
        let (gatherer, spare) = (Gatherer::new(options), Chunk::default());
        let most = Records::MAX_LEN / options.cells();
        Self { gatherer, mode, bytes: 0, held_by_caller: 0, spare, most }
    }

    pub(crate) fn len(&self) -> usize {
        self.gatherer.len
    }

    pub(crate) fn is_on_disk(&self) -> bool {
        matches!(self.mode, Mode::Storing(_))
    }

    /// The bytes of the records since the last chunk ended. Only a long record makes them many: a batch
    /// of short ones may be larger, but counts as one full chunk.
    pub(crate) fn chunk_bytes(&self) -> usize {
        self.gatherer.chunk.bytes().min(Batch::BYTES + self.gatherer.longest)
    }

    /// The memory that is kept for the records until the end, beside their sets.
    pub(crate) fn held(&self) -> usize {
        self.held_by_caller + self.gatherer.extras.bytes()
    }

    /// The size of the sets in memory; `None` if they are on disk.
    pub(crate) fn census(&self) -> Option<Census> {
        let Mode::Numbering(numbering) = &self.mode else { return None };
        Some(numbering.census())
    }

    /// Those of all records, if they are kept as strings.
    pub(crate) fn characters(&self) -> Option<usize> {
        let Mode::Spelling(spelling) = &self.mode else { return None };
        Some(spelling.strings.characters())
    }

    /// Whether the sets in memory are long, and most of their tokens new and long, as shingles are.
    pub(crate) fn has_long_new_tokens(&self) -> bool {
        matches!(&self.mode, Mode::Numbering(numbering) if numbering.has_long_new_tokens)
    }

    /// Returns whether the chunk is full, and should be [ended](Self::end_chunk).
    #[inline]
    pub(crate) fn push(&mut self, record: impl Record, options: &SimJoin) -> Result<bool> {
        if self.gatherer.len == self.most {
            return Err(too_many(self.most));
        }
        self.gatherer.push(record, options)?;
        Ok(self.gatherer.chunk.bytes() >= Batch::BYTES)
    }

    pub(crate) fn batch(&mut self, options: &SimJoin) -> Batch {
        Batch::new(options, &self.gatherer, std::mem::take(&mut self.spare))
    }

    /// Whether none of its records would be refused after those so far.
    pub(crate) fn can_take(&self, Batch { gatherer: later, .. }: &Batch) -> bool {
        let columns = self.gatherer.columns.zip(later.columns);
        self.len() + later.len <= self.most
            && columns.is_none_or(|(own, its)| own == its)
            && self.gatherer.scale.zip(later.scale).is_none_or(|(own, its)| own == its)
    }

    /// Makes it the latest chunk. The one before must have ended.
    pub(crate) fn take(&mut self, Batch { gatherer: later, .. }: Batch) {
        let own = &mut self.gatherer;
        self.spare = std::mem::replace(&mut own.chunk, later.chunk);
        (own.len, own.columns) = (own.len + later.len, own.columns.or(later.columns));
        (own.longest, own.scale) = (later.longest, own.scale.or(later.scale));
        own.extras.append(later.extras);
    }

    pub(crate) fn end_chunk(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        let SimJoin { rules, memory, .. } = options;
        // On disk, two records are verified together, and other work goes on beside them.
        let copies = if self.is_on_disk() { 3 } else { 1 };
        let needed = copies * self.chunk_bytes() * rules.working_bytes();
        memory.check(needed, needed, "the tokens of a record this long")?;
        self.bytes += self.gatherer.chunk.bytes() as u64;
        self.gatherer.end_chunk(options);
        self.gatherer.longest = 0;
        match &mut self.mode {
            Mode::Numbering(numbering) => numbering.take(&mut self.gatherer.chunk, rules, pool),
            Mode::Storing(_) if self.gatherer.len > MOST_STORED => Err(too_many(MOST_STORED)),
            Mode::Storing(storing) => storing.take(&mut self.gatherer.chunk, pool),
            Mode::Spelling(spelling) => spelling.take(&mut self.gatherer.chunk, options),
        }
    }

    /// Waits until every chunk that has ended is in the [census](Self::census), or on disk.
    pub(crate) fn drain(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        match &mut self.mode {
            Mode::Numbering(numbering) => numbering.drain(&options.rules, pool),
            Mode::Storing(storing) => storing.drain(),
            Mode::Spelling(_) => Ok(()),
        }
    }

    pub(crate) fn move_to_disk(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        self.drain(options, pool)?;
        let Mode::Numbering(numbering) = &mut self.mode else { return Ok(()) };
        let vocabulary = std::mem::take(&mut numbering.vocabulary);
        let mut storing = Storing::new(options);
        let noticed =
            vocabulary.unload(Batch::BYTES, |mut chunk| storing.take(&mut chunk, pool))?;
        storing.inherit(noticed)?;
        self.mode = Mode::Storing(Box::new(storing));
        Ok(())
    }

    /// Frees what it has in memory, once it is [drained](Self::drain). The job can then only be refused.
    pub(crate) fn forget(&mut self) {
        if let Mode::Numbering(numbering) = &mut self.mode {
            (numbering.vocabulary, self.gatherer.extras, self.held_by_caller) = Default::default();
        }
    }

    /// The sets, and what was noticed in them. It must have been [drained](Self::drain). The first
    /// `moved` records go to the end.
    pub(crate) fn finish(self, options: &SimJoin, moved: usize) -> (Sets, Loaded, Extras) {
        let width = options.cells();
        let cells = Rotation::new(width * moved, width * self.gatherer.len);
        let (mut extras, rotation) =
            (self.gatherer.extras, Rotation::new(moved, self.gatherer.len));
        let (sets, mut noticed) = match self.mode {
            Mode::Numbering(numbering) => {
                let mut noticed;
                match &options.corpus {
                    Some(corpus) => {
                        (noticed, extras.values) =
                            numbering.vocabulary.into_valued(|it| corpus.weight(it))
                    }
                    None => noticed = numbering.vocabulary.into_loaded(),
                }
                let records = std::mem::take(&mut noticed.records);
                (Sets::InMemory(cells.records(records, &mut extras.values)), noticed)
            }
            Mode::Spelling(spelling) => {
                let Spelling { mut strings, noticed } = *spelling;
                strings.rotate(width * moved);
                (Sets::Strings(strings.into()), noticed)
            }
            Mode::Storing(storing) => {
                let (mut store, noticed) = storing.finish();
                rotation.list(&mut store.entries);
                store.without_text = rotation.first(store.without_text[0].end);
                (Sets::Stored(store.into()), noticed)
            }
        };
        let sets = match options.is_by_columns() {
            true => {
                noticed.long.clear();
                sets.into_table(options)
            }
            false => sets,
        };
        extras.keys.rotate(rotation);
        extras.settle_ranks();
        rotation.list(&mut extras.priorities);
        cells.list(&mut extras.numbers);
        rotation.list(&mut extras.spellings);
        cells.ascending(&mut noticed.hazards.symbols, |entry| &mut entry.0);
        rotation.ascending(&mut noticed.hazards.partial, |record| record);
        rotation.ascending(&mut noticed.long, |record| record);
        (sets, noticed, extras)
    }
}

fn too_many(limit: usize) -> Error {
    Error::TooLarge(format!("more records than the limit of {limit}"))
}
