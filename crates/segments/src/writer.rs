//! Writing a segment from its start to its end.

use crate::blocks::Sink;
use crate::error::Result;
use crate::layout::{Layout, MOST_WORDS};
use crate::page::{PAGE, Page};
use crate::table::Postings;

/// What must be known before the first record.
#[derive(Clone, Copy)]
pub struct Shape {
    /// The length of each bitmap, up to [`Self::MOST_WORDS`].
    pub words: usize,
    /// About how many keys the records have together.
    pub keys: u64,
    /// The bytes of those that stay in memory until the end.
    pub memory: usize,
}

impl Shape {
    /// The widest bitmap.
    pub const MOST_WORDS: usize = MOST_WORDS;
}

/// A record, its summary, and the keys to list it under.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Entry<'a> {
    pub record: &'a [u8],
    pub total: f32,
    pub bitmap: &'a [u64],
    pub keys: &'a [u32],
}

/// A segment that is being written.
pub struct Writer {
    sink: Sink,
    records: u32,
    page: Page,
    /// Where each record and each page starts. A page follows its records.
    directory: Vec<[u8; 8]>,
    postings: Postings,
}

impl Writer {
    pub(crate) fn new(sink: Sink, Shape { words, keys, memory }: Shape) -> Self {
        assert!(words <= MOST_WORDS);
        let (page, postings) = (Page::new(words), Postings::new(keys, memory));
        Self { sink, records: 0, page, directory: Vec::new(), postings }
    }

    /// Gives a record the next slot.
    pub fn add(&mut self, Entry { record, total, bitmap, keys }: Entry) -> Result<()> {
        let at = self.records as usize % PAGE;
        self.write_block(record)?;
        self.page.totals[at] = total;
        self.page.words.iter_mut().zip(bitmap).for_each(|(column, &word)| column[at] = word);
        keys.iter().try_for_each(|&key| self.postings.add(key, self.records))?;
        self.records += 1;
        if at + 1 == PAGE { self.write_block(&self.page.encode(PAGE)) } else { Ok(()) }
    }

    /// The directory has no checksum, as a block's own is seeded by its number.
    fn write_block(&mut self, block: &[u8]) -> Result<()> {
        let number = self.directory.len() as u64;
        self.directory.push(self.sink.offset.to_le_bytes());
        self.sink.seal(block, !number)
    }

    /// Adds the `order` of the tokens, and returns once the file is on the disk.
    pub fn finish(mut self, order: &[u8]) -> Result<Layout> {
        if let rest @ 1.. = self.records as usize % PAGE {
            self.write_block(&self.page.encode(rest))?;
        }
        let Self { mut sink, records, page, directory: starts, postings } = self;
        let (directory, partition_bits, mut bytes) = (sink.offset, postings.bits, Vec::new());
        sink.write(starts.as_flattened())?;
        sink.write(&directory.to_le_bytes())?;
        postings.write(&mut sink, &mut bytes)?;
        bytes.extend_from_slice(order);
        let footer = sink.offset;
        sink.seal(&bytes, footer)?;
        let (nonce, words, bytes) = (sink.nonce, page.words.len(), sink.offset);
        let checksum = sink.finish()?;
        Ok(Layout { nonce, records, words, bytes, directory, footer, partition_bits, checksum })
    }
}
