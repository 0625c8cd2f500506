//! Reading and writing the blocks of a file, with their checksums.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::ops::Range;
use std::path::PathBuf;

use spool::sync;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64_with_seed};

use crate::error::{Error, Result, cannot, damaged};

#[cfg(feature = "fuzzing")]
thread_local! {
    /// Whether every checksum passes on this thread.
    pub static IGNORES_CHECKSUMS: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

pub(crate) const CHECKSUM_BYTES: usize = 8;

pub(crate) fn agree(found: u64, stored: u64) -> bool {
    #[cfg(feature = "fuzzing")]
    if IGNORES_CHECKSUMS.get() {
        return true;
    }
    found == stored
}

/// A checksum is seeded by the file's `nonce` and the block's `place`, so that a block fails anywhere else.
fn checksum(block: &[u8], nonce: u64, place: u64) -> u64 {
    xxh3_64_with_seed(block, nonce ^ place)
}

pub(crate) struct Source {
    pub(crate) file: File,
    pub(crate) path: PathBuf,
    pub(crate) nonce: u64,
    pub(crate) bytes: u64,
}

impl Source {
    pub(crate) fn damaged_at(&self, offset: u64) -> Error {
        damaged(&self.path, format_args!("the block at byte {offset} is not as it was written"))
    }

    pub(crate) fn read(&self, to: &mut [u8], offset: u64) -> Result<()> {
        if offset.saturating_add(to.len() as u64) > self.bytes {
            return Err(self.damaged_at(offset));
        }
        spool::at::read(&self.file, to, offset).map_err(|cause| match cause.kind() {
            ErrorKind::UnexpectedEof => damaged(&self.path, "it has been cut short"),
            _ => cannot("read", &self.path)(cause),
        })
    }

    /// `buffer` only grows.
    pub(crate) fn read_span<'a>(
        &self,
        span: Range<u64>,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8]> {
        let length = span.end.checked_sub(span.start).filter(|_| span.end <= self.bytes);
        let length = length.ok_or_else(|| self.damaged_at(span.start))? as usize;
        buffer.resize(buffer.len().max(length), 0);
        self.read(&mut buffer[..length], span.start).map(|()| &buffer[..length])
    }

    pub(crate) fn checksum(&self, block: &[u8], place: u64) -> u64 {
        checksum(block, self.nonce, place)
    }

    /// The content of a block from this `offset` that ends with its checksum.
    pub(crate) fn unsealed<'a>(
        &self,
        block: &'a [u8],
        place: u64,
        offset: u64,
    ) -> Result<&'a [u8]> {
        match block.split_last_chunk() {
            Some((content, &sum))
                if agree(self.checksum(content, place), u64::from_le_bytes(sum)) =>
            {
                Ok(content)
            }
            _ => Err(self.damaged_at(offset)),
        }
    }
}

/// A file that keeps the checksum of all that it has had.
struct Summed(File, Box<Xxh3Default>);

impl Write for Summed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&length| self.1.update(&bytes[..length]))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) struct Sink {
    file: BufWriter<Summed>,
    path: PathBuf,
    pub(crate) nonce: u64,
    pub(crate) offset: u64,
}

impl Sink {
    pub(crate) fn new(file: File, path: PathBuf, nonce: u64) -> Self {
        let file = BufWriter::with_capacity(1 << 18, Summed(file, Box::default()));
        Self { file, path, nonce, offset: 0 }
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.offset += bytes.len() as u64;
        self.file.write_all(bytes).map_err(cannot("write", &self.path))
    }

    pub(crate) fn checksum(&self, block: &[u8], place: u64) -> u64 {
        checksum(block, self.nonce, place)
    }

    /// Writes a block and its checksum.
    pub(crate) fn seal(&mut self, block: &[u8], place: u64) -> Result<()> {
        self.write(block)?;
        self.write(&self.checksum(block, place).to_le_bytes())
    }

    /// Returns the checksum of the whole, once that is on the disk.
    pub(crate) fn finish(mut self) -> Result<u64> {
        let synced = self.file.flush().and_then(|()| sync(&self.file.get_ref().0));
        synced.map_err(cannot("write", &self.path))?;
        Ok(self.file.get_ref().1.digest())
    }
}
