//! A file that goes to the disk while it is written, so that making it durable takes little more.

use std::fs::File;
use std::io::{self, Write};

const STRETCH_BYTES: u64 = 8 << 20;

pub(crate) struct Eager {
    file: File,
    written: u64,
    /// The bytes that are on their way to the disk.
    started: u64,
}

impl Eager {
    pub(crate) fn new(file: File) -> Self {
        Self { file, written: 0, started: 0 }
    }
}

impl Write for Eager {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = self.file.write(bytes)?;
        self.written += length as u64;
        if self.written - self.started >= STRETCH_BYTES {
            // On this advice Linux starts to write, and does not wait. Errors still come at the end.
            #[cfg(target_os = "linux")]
            let _ = rustix::fs::fadvise(
                &self.file,
                self.started,
                std::num::NonZero::new(self.written - self.started),
                rustix::fs::Advice::DontNeed,
            );
            self.started = self.written;
        }
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
