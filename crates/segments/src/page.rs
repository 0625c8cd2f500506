//! The summaries of neighbouring records, laid out for a scan.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The records on a page.
pub const PAGE: usize = 256;

/// The totals and the bitmaps of [`PAGE`] records. Past the segment's last record they are 0.
#[derive(Clone)]
pub struct Page {
    /// By record.
    pub totals: Box<[f32; PAGE]>,
    /// By word, and then by record.
    pub words: Vec<[u64; PAGE]>,
}

impl Page {
    pub(crate) fn new(words: usize) -> Self {
        Self { totals: Box::new([0.0; PAGE]), words: vec![[0; PAGE]; words] }
    }

    pub(crate) fn bytes(words: usize, records: usize) -> usize {
        records * (4 + 8 * words)
    }

    pub(crate) fn encode(&self, records: usize) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(Self::bytes(self.words.len(), records));
        bytes.extend(self.totals[..records].iter().flat_map(|total| total.to_le_bytes()));
        for column in &self.words {
            bytes.extend(column[..records].iter().flat_map(|word| word.to_le_bytes()));
        }
        bytes
    }

    pub(crate) fn decode(bytes: &[u8], words: usize, records: usize) -> Option<Self> {
        let (totals, columns) =
            (bytes.len() == Self::bytes(words, records)).then(|| bytes.split_at(4 * records))?;
        let mut page = Self::new(words);
        for (total, &bytes) in page.totals.iter_mut().zip(totals.as_chunks().0) {
            *total = f32::from_le_bytes(bytes);
        }
        for (column, bytes) in page.words.iter_mut().zip(columns.chunks(8 * records)) {
            for (word, &bytes) in column.iter_mut().zip(bytes.as_chunks().0) {
                *word = u64::from_le_bytes(bytes);
            }
        }
        Some(page)
    }
}

/// The memory in which segments may keep the pages that they have read. The first to come stay, which
/// unlike keeping the latest also helps a scan that does not fit.
pub struct PageCache(AtomicUsize);

impl PageCache {
    /// Of this many bytes.
    pub fn new(bytes: usize) -> Self {
        Self(bytes.into())
    }

    pub(crate) fn take(&self, bytes: usize) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }
}
