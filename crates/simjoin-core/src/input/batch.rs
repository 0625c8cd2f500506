//! Records on their way into a job.

use text_tokens::{Chunk, Columns, Key, Record, Scale, Texts};

use super::blocking::BlockingKeys;
use super::spelling;
use crate::error::{Error, Result};
use crate::options::{Keep, SimJoin};

/// What some options need to know of the records, beside their tokens.
#[derive(Clone, Default)]
pub(crate) struct Extras {
    pub(crate) keys: BlockingKeys,
    /// By record, unless its position decides: the higher, the sooner it is kept.
    pub(crate) priorities: Vec<u32>,
    /// By record of the first side, the same for [`Keep::Max`] and [`Keep::Min`] until all are known.
    pub(crate) ranks: Vec<i128>,
    /// One for each token of each record; or with a corpus, for each different token.
    pub(crate) values: Vec<f64>,
    /// By record, or under column weights by cell, for a warning on removals: see [`Chunk::numbers`].
    pub(crate) numbers: Vec<u32>,
    /// By record, for ties in a link: see [`Chunk::last_spelling`].
    pub(crate) spellings: Vec<Option<[u32; 2]>>,
    /// By record, for an index: see [`Key::written`].
    pub(crate) written_keys: Texts,
}

impl Extras {
    pub(super) fn bytes(&self) -> usize {
        let Self { keys, priorities, ranks, values, numbers, spellings, written_keys } = self;
        keys.bytes
            + written_keys.bytes()
            + 12 * priorities.len()
            + 32 * ranks.len()
            + 16 * values.len()
            + 4 * numbers.len()
            + 20 * spellings.len()
    }

    /// Turns the ranks into priorities.
    pub(super) fn settle_ranks(&mut self) {
        let ranks = std::mem::take(&mut self.ranks);
        let mut ascending = ranks.clone();
        ascending.sort_unstable();
        self.priorities
            .extend(ranks.iter().map(|rank| ascending.partition_point(|it| it < rank) as u32));
    }

    pub(super) fn append(
        &mut self,
        Self { keys, priorities, ranks, values, numbers, spellings, written_keys }: Self,
    ) {
        self.keys.append(keys);
        self.priorities.extend(priorities);
        self.ranks.extend(ranks);
        self.values.extend(values);
        self.numbers.extend(numbers);
        self.spellings.extend(spellings);
        self.written_keys.append(&written_keys);
    }
}

/// Checks records, and gathers them in a chunk.
#[derive(Clone)]
pub(crate) struct Gatherer {
    pub(super) chunk: Chunk,
    pub(crate) extras: Extras,
    /// The records that it has had.
    pub(super) len: usize,
    /// The bytes of the longest record in the chunk.
    pub(super) longest: usize,
    pub(crate) key: Key,
    /// That of the column that orders the records, once one has filled it.
    pub(super) scale: Option<Scale>,
    /// By column, the number of columns that every record must have.
    pub(crate) columns: Option<usize>,
    /// Whether the records may be deduplicated.
    pub(crate) may_remove: bool,
}

impl Gatherer {
    pub(super) fn new(options: &SimJoin) -> Self {
        let (chunk, extras, mut key) =
            (Chunk::default(), Extras::default(), Key::new(options.same));
        key.set_ranked(options.keep.is_by_column());
        Self {
            chunk,
            extras,
            len: 0,
            longest: 0,
            key,
            scale: None,
            columns: None,
            may_remove: true,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, record: impl Record, options: &SimJoin) -> Result<()> {
        let Self { chunk, extras, key, scale, columns, longest, .. } = self;
        let before = chunk.bytes();
        chunk.push_keyed(record, &options.rules, columns, key)?;
        *longest = (chunk.bytes() - before).max(*longest);
        if options.is_by_columns() {
            check_width(chunk, options.column_weights.len())?;
        }
        if options.is_by_edits() {
            spelling::check_length(chunk, chunk.bytes() - before, options)
                .inspect_err(|_| chunk.pop())?;
        }
        if key.is_ranked() {
            extras.ranks.push(rank(key, scale, options.keep).inspect_err(|_| chunk.pop())?);
        }
        if options.same > 0 {
            extras.keys.push(key);
            if options.is_for_index {
                extras.written_keys.push(key.written());
            }
        }
        if options.keep == Keep::Longest {
            extras.priorities.push(chunk.last_length().try_into().unwrap_or(u32::MAX));
        }
        if options.is_for_link {
            extras.spellings.push(chunk.last_spelling(&options.rules));
        }
        self.len += 1;
        Ok(())
    }

    /// Adds the extras that are made for a whole chunk, unless it has them.
    pub(super) fn end_chunk(&mut self, options: &SimJoin) {
        if options.is_by_columns() {
            self.chunk.split_columns();
        }
        if self.may_remove && self.extras.numbers.len() < options.cells() * self.len {
            self.chunk.numbers(&options.rules, &mut self.extras.numbers);
        }
    }
}

/// That of the last record, which must be on the `scale` of those before it.
fn rank(key: &Key, scale: &mut Option<Scale>, keep: Keep) -> Result<i128> {
    let Some((own, value)) = key.rank() else { return Ok(i128::MIN) };
    match *scale.get_or_insert(own) {
        earlier if earlier == own => Ok(if keep == Keep::Min { -value } else { value }),
        earlier => Err(Error::Records(format!(
            "the column of --keep cannot be ordered, as it has {own} here and {earlier} before"
        ))),
    }
}

/// Refuses the last record unless it has `width` columns. One that has nothing at all gets blank ones.
fn check_width(chunk: &mut Chunk, width: usize) -> Result<()> {
    let own = chunk.last_width();
    if own != width {
        chunk.pop();
        if own > 0 {
            return Err(Error::Records(format!(
                "--column-weight needs {width} columns in each record, not {own}"
            )));
        }
        chunk.push_checked(Columns((0..width).map(|_| "")));
    }
    Ok(())
}

/// Records that any thread can gather for a job.
pub struct Batch {
    pub(super) gatherer: Gatherer,
    options: SimJoin,
}

impl Batch {
    /// The bytes of records that it should hold, so that they stay in a core's own cache with their tokens.
    pub const BYTES: usize = 96 << 10;

    /// For the records after those of `earlier`, in the room of an old `chunk`.
    pub(super) fn new(options: &SimJoin, earlier: &Gatherer, mut chunk: Chunk) -> Self {
        chunk.clear();
        let (Gatherer { columns, scale, may_remove, .. }, key) = (earlier, earlier.key.clone());
        let (columns, scale, may_remove) = (*columns, *scale, *may_remove);
        let gatherer =
            Gatherer { chunk, key, scale, columns, may_remove, ..Gatherer::new(options) };
        Self { gatherer, options: options.clone() }
    }

    /// Adds a record.
    #[inline(always)]
    pub fn push(&mut self, record: impl Record) -> Result<()> {
        self.gatherer.push(record, &self.options)
    }

    /// Call it after the last record.
    pub fn finish(&mut self) {
        self.gatherer.end_chunk(&self.options);
    }
}
