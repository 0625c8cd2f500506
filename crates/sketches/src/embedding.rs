//! The result of preprocessing: hash values and a 1-bit sketch for every record.

use cpu_kernels::Rows;
use memory_hints::large_zeroed;
use token_sets::{InvalidParameter, SetId};

/// How much to hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    positions: usize,
    sketch_words: usize,
}

impl Shape {
    /// The longest sketch.
    pub const MAX_SKETCH_WORDS: usize = cpu_kernels::MAX_WORDS;

    /// `positions` hash values, the paper's t, and a sketch of `sketch_words` 64-bit words, its ℓ.
    pub fn new(positions: usize, sketch_words: usize) -> Result<Self, InvalidParameter> {
        InvalidParameter::check((1..=4096).contains(&positions), "minhashes", "from 1 to 4096")?;
        let fits = sketch_words <= Self::MAX_SKETCH_WORDS;
        InvalidParameter::check(fits, "sketch words", "at most 31")?;
        Ok(Self { positions, sketch_words })
    }

    /// The number of hash values.
    pub fn positions(self) -> usize {
        self.positions
    }

    /// The length of a sketch in 64-bit words.
    pub fn sketch_words(self) -> usize {
        self.sketch_words
    }
}

/// Locality-sensitive hashes of every record. It does not depend on the threshold, so several
/// joins can share one.
///
/// Two records that agree on a hash value with probability p must agree on a sketch bit with
/// probability (1 + p) / 2, as they do when the bit is a random function of a further hash value.
#[derive(Debug)]
pub struct Embedding {
    /// By position and then by record, because a split reads one position of many records.
    values: Vec<u32>,
    sketches: Rows,
    records: usize,
    range: usize,
    shape: Shape,
}

impl Embedding {
    /// All zeros, for `Space::embed` to fill with values below `range`.
    /// Splitting takes memory in proportion to `range`.
    pub fn zeroed(records: usize, shape: Shape, range: usize) -> Self {
        let values = large_zeroed(records * shape.positions);
        Self { values, sketches: Rows::zeroed(records, shape.sketch_words), records, range, shape }
    }

    /// How much was hashed.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The bound that all hash values are below.
    pub fn range(&self) -> usize {
        self.range
    }

    /// Every record's value at one position.
    #[inline]
    pub fn column(&self, position: usize) -> &[u32] {
        &self.values[position * self.records..][..self.records]
    }

    /// [`Self::column`], to write.
    #[inline]
    pub fn column_mut(&mut self, position: usize) -> &mut [u32] {
        &mut self.values[position * self.records..][..self.records]
    }

    /// One record's value at every position.
    pub fn values(&self, id: SetId) -> impl Iterator<Item = u32> {
        self.values[id.index()..].iter().step_by(self.records).copied()
    }

    /// Each record's values at `positions`, hashed into one key.
    pub fn keys(&self, positions: impl IntoIterator<Item = usize>) -> Vec<u64> {
        let mut keys = vec![0; self.records];
        for position in positions {
            for (key, &value) in keys.iter_mut().zip(self.column(position)) {
                *key = extend_key(*key, value.into());
            }
        }
        keys
    }

    /// A record's sketch.
    #[inline]
    pub fn sketch(&self, id: SetId) -> &[u64] {
        self.sketches.row(id)
    }

    /// [`Self::sketch`], to write.
    #[inline]
    pub fn sketch_mut(&mut self, id: SetId) -> &mut [u64] {
        self.sketches.row_mut(id)
    }

    /// Divides it into runs of `records` records, for threads to fill.
    pub(crate) fn parts(&mut self, records: usize) -> Vec<EmbeddingSlice<'_>> {
        let (words, mut sketches) = (self.shape.sketch_words, self.sketches.flat_mut());
        let part = |first: usize| {
            let ids = first..self.records.min(first + records);
            let sketches = sketches.split_off_mut(..ids.len() * words).unwrap_or_default();
            EmbeddingSlice { ids, columns: Vec::new(), sketches }
        };
        let mut parts: Vec<EmbeddingSlice> = (0..self.records).step_by(records).map(part).collect();
        for column in self.values.chunks_mut(self.records.max(1)) {
            for (part, run) in parts.iter_mut().zip(column.chunks_mut(records)) {
                part.columns.push(run);
            }
        }
        parts
    }

    pub(crate) fn sketches(&self) -> &Rows {
        &self.sketches
    }
}

/// Adds a hash value to a key.
#[inline(always)]
pub(crate) fn extend_key(key: u64, value: u64) -> u64 {
    (key.rotate_left(32) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The values and sketches of consecutive records.
pub(crate) struct EmbeddingSlice<'a> {
    pub(crate) ids: std::ops::Range<usize>,
    pub(crate) columns: Vec<&'a mut [u32]>,
    pub(crate) sketches: &'a mut [u64],
}
