//! Reading a segment, from any thread. It is not mapped: a failing disk is then an error and no signal, and
//! the pages that have been read do not count as the process's memory.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::OnceLock;

use xxhash_rust::xxh3::Xxh3Default;

use crate::blocks::{Source, agree};
use crate::error::{Result, cannot, damaged};
use crate::layout::{Layout, MOST_WORDS, file_name};
use crate::page::{PAGE, Page, PageCache};
use crate::table::{List, MOST_PARTITION_BITS, Partition};

/// The least that a record takes: its checksum, its place in the directory, and its total.
const LEAST_RECORD_BYTES: u64 = 20;

/// An open segment. It stays readable after a writer has removed its file.
pub struct Segment {
    source: Source,
    layout: Layout,
    footer: OnceLock<Footer>,
    pages: OnceLock<Box<[OnceLock<Page>]>>,
}

struct Footer {
    partitions: Vec<Partition>,
    /// The whole of it, and where its order ends.
    bytes: Vec<u8>,
    end: usize,
}

impl Segment {
    /// It reads nothing yet.
    pub fn open(folder: &Path, layout: Layout) -> Result<Self> {
        let path = folder.join(file_name(layout.nonce));
        let file = File::open(&path).map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => damaged(&path, "this file is missing"),
            _ => cannot("read", &path)(cause),
        })?;
        let bytes = file.metadata().map_err(cannot("read", &path))?.len();
        if bytes != layout.bytes {
            return Err(damaged(&path, format_args!("it has {bytes} bytes, not {}", layout.bytes)));
        } else if layout.words > MOST_WORDS
            || layout.partition_bits > MOST_PARTITION_BITS
            || u64::from(layout.records) * LEAST_RECORD_BYTES > bytes
        {
            return Err(damaged(&path, "the manifest gives it an impossible layout"));
        }
        let source = Source { file, path, nonce: layout.nonce, bytes };
        Ok(Self { source, layout, footer: OnceLock::new(), pages: OnceLock::new() })
    }

    /// Its file.
    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// As it was opened with.
    #[inline]
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    fn footer(&self) -> Result<&Footer> {
        if let Some(footer) = self.footer.get() {
            return Ok(footer);
        }
        let (Layout { footer: offset, bytes: end, .. }, mut bytes) = (self.layout, Vec::new());
        let block = self.source.read_span(offset..end, &mut bytes)?;
        let content = self.source.unsealed(block, offset, offset)?;
        let listed = content.as_chunks().0.get(..1 << self.layout.partition_bits);
        let listed = listed.ok_or_else(|| self.source.damaged_at(offset))?;
        let (partitions, end) = (listed.iter().map(Partition::decode).collect(), content.len());
        Ok(self.footer.get_or_init(|| Footer { partitions, bytes, end }))
    }

    /// What [`Writer::finish`](crate::Writer::finish) was given.
    pub fn order(&self) -> Result<&[u8]> {
        self.footer().map(|it| &it.bytes[Partition::BYTES * it.partitions.len()..it.end])
    }

    /// Looks a key up.
    pub fn list(&self, key: u32) -> Result<List> {
        List::find(&self.source, &self.footer()?.partitions, key)
    }

    /// Appends the slots of one of its lists, which ascend. `buffer` is room to reuse.
    pub fn read_list(&self, list: List, slots: &mut Vec<u32>, buffer: &mut Vec<u8>) -> Result<()> {
        list.read(&self.source, self.layout.records, slots, buffer)
    }

    fn block<'a>(&self, number: u64, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let mut ends = [[0; 8]; 2];
        self.source
            .read(ends.as_flattened_mut(), self.layout.directory.saturating_add(8 * number))?;
        let [start, end] = ends.map(u64::from_le_bytes);
        self.source.unsealed(self.source.read_span(start..end, buffer)?, !number, start)
    }

    /// The record in one of its slots.
    pub fn record<'a>(&self, slot: u32, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.block(u64::from(slot) + u64::from(slot) / PAGE as u64, buffer)
    }

    /// The number of its pages.
    #[inline]
    pub fn pages(&self) -> usize {
        (self.layout.records as usize).div_ceil(PAGE)
    }

    /// One of them, which it keeps if the `cache` has room.
    #[inline]
    pub fn page(&self, number: usize, cache: &PageCache) -> Result<Cow<'_, Page>> {
        let kept = &self.pages.get_or_init(|| vec![OnceLock::new(); self.pages()].into())[number];
        if let Some(page) = kept.get() {
            return Ok(Cow::Borrowed(page));
        }
        let page = self.read_page(number)?;
        Ok(match cache.take(Page::bytes(self.layout.words, PAGE)) {
            true => Cow::Borrowed(kept.get_or_init(|| page)),
            false => Cow::Owned(page),
        })
    }

    fn read_page(&self, number: usize) -> Result<Page> {
        let records = PAGE.min(self.layout.records as usize - number * PAGE);
        let (block, buffer) = ((number * (PAGE + 1) + records) as u64, &mut Vec::new());
        Page::decode(self.block(block, buffer)?, self.layout.words, records)
            .ok_or_else(|| damaged(self.path(), format_args!("page {number} has another length")))
    }

    /// What its kept pages take of the `cache`, it takes of a new one too.
    pub fn carry_pages_over(&self, cache: &PageCache) {
        let kept = self.pages.get().into_iter().flatten().filter_map(OnceLock::get);
        cache.take(kept.count() * Page::bytes(self.layout.words, PAGE));
    }

    /// Reads every byte, and compares them with the checksum of the whole.
    pub fn check(&self) -> Result<()> {
        const STEP: usize = 1 << 18;
        let (mut sum, mut buffer, end) = (Xxh3Default::new(), Vec::new(), self.layout.bytes);
        for start in (0..end).step_by(STEP) {
            sum.update(self.source.read_span(start..end.min(start + STEP as u64), &mut buffer)?);
        }
        match agree(sum.digest(), self.layout.checksum) {
            true => Ok(()),
            false => Err(damaged(self.path(), "its bytes do not have their checksum")),
        }
    }
}
