//! A file that goes to the disk while it is written, so that making it durable takes little more.

use std::fs::File;
use std::io::{self, Write};

/// This much of it stays in the system's cache, for its next reader.
const CACHED_BYTES: u64 = 1 << 30;

pub(crate) struct Eager {
    file: File,
    written: u64,
}

impl Eager {
    pub(crate) fn new(file: File) -> Self {
        Self { file, written: 0 }
    }
}

impl Write for Eager {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (length, start) = (self.file.write(bytes)?, self.written);
        self.written += length as u64;
        spool::write_behind(&self.file, start..self.written, CACHED_BYTES);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
