//! Blocks of bytes that are written once and read at will, from any thread. The first stay in
//! memory. The rest go to a temporary file without a name, of which no exit leaves a trace.
//!
//! ```
//! let (spool, mut bytes) = (spool::Spool::new(4), Vec::new());
//! let [_, on_disk] = [spool.append(b"abc")?, spool.append(b"defg")?];
//! spool.read(on_disk.part(1..3), &mut bytes)?;
//! assert_eq!(bytes, b"ef");
//! # Ok::<(), std::io::Error>(())
//! ```

mod sync;
mod write_behind;

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{OnceLock, PoisonError, RwLock};

#[doc(hidden)]
pub use sync::sync;
#[doc(hidden)]
pub use write_behind::write_behind;

/// The environment variable that names the folder for temporary files.
pub const FOLDER_VARIABLE: &str = if cfg!(windows) { "TMP" } else { "TMPDIR" };

/// The words for a temporary file that failed with `cause`.
pub fn explain(cause: impl std::fmt::Display) -> String {
    format!("cannot write a temporary file ({FOLDER_VARIABLE} sets its folder): {cause}")
}

/// Where a block is. Extents ascend in the order of writing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extent {
    start: u64,
    bytes: usize,
}

impl Extent {
    /// Its length.
    #[inline]
    pub fn bytes(self) -> usize {
        self.bytes
    }

    /// Some of its bytes.
    #[inline]
    pub fn part(self, range: Range<usize>) -> Self {
        debug_assert!(range.end <= self.bytes);
        Self { start: self.start + range.start as u64, bytes: range.len() }
    }
}

/// A store of blocks.
pub struct Spool {
    /// The blocks that end within `room`.
    head: RwLock<Vec<u8>>,
    room: u64,
    /// See [`Self::seldom_read`].
    cached: u64,
    end: AtomicU64,
    file: OnceLock<io::Result<File>>,
}

impl Spool {
    /// One that keeps up to `room` bytes in memory.
    pub fn new(room: usize) -> Self {
        let (head, end, file) = Default::default();
        Self { head, room: room as u64, cached: u64::MAX, end, file }
    }

    /// Lets only the first `cached` bytes of its file stay in the system's cache.
    #[must_use]
    pub fn seldom_read(self, cached: u64) -> Self {
        Self { cached, ..self }
    }

    /// Stores a block.
    pub fn append(&self, block: &[u8]) -> io::Result<Extent> {
        let mut start = self.end.fetch_add(block.len() as u64, Relaxed);
        let end = start + block.len() as u64;
        if end <= self.room {
            let mut head = self.head.write().unwrap_or_else(PoisonError::into_inner);
            let (start, length) = (start as usize, head.len());
            memory_hints::reserve_large(&mut head, (end as usize).saturating_sub(length));
            // Threads may come in another order than they took their places.
            if start >= length {
                head.resize(start, 0);
                head.extend_from_slice(block);
            } else {
                head[start..end as usize].copy_from_slice(block);
            }
        } else {
            // No block straddles the two stores, so that any part of one is found by its start.
            if start < self.room {
                start = self.end.fetch_add(block.len() as u64, Relaxed);
            }
            let (file, offset) = (self.file()?, start - self.room);
            at::write(file, block, offset)?;
            if offset >= self.cached {
                write_behind(file, offset..offset + block.len() as u64, self.cached);
            }
        }
        Ok(Extent { start, bytes: block.len() })
    }

    /// Replaces the content of `to` by that of `extent`.
    pub fn read(&self, Extent { start, bytes }: Extent, to: &mut Vec<u8>) -> io::Result<()> {
        to.resize(bytes, 0);
        self.fill(to, start)
    }

    fn fill(&self, to: &mut [u8], start: u64) -> io::Result<()> {
        let bytes = to.len();
        if bytes == 0 {
            Ok(())
        } else if start < self.room {
            let head = self.head.read().unwrap_or_else(PoisonError::into_inner);
            to.copy_from_slice(&head[start as usize..][..bytes]);
            Ok(())
        } else {
            at::read(self.file()?, to, start - self.room)
        }
    }

    /// The content of some extents, one after the other. Neighbours take one read.
    pub fn read_all(&self, extents: impl Iterator<Item = Extent>) -> io::Result<Vec<u8>> {
        let mut runs = Vec::<Extent>::new();
        for extent in extents {
            match runs.last_mut() {
                Some(run)
                    if run.start + run.bytes as u64 == extent.start
                        && extent.start != self.room =>
                {
                    run.bytes += extent.bytes;
                }
                _ => runs.push(extent),
            }
        }
        let mut all = vec![0; runs.iter().map(|run| run.bytes).sum()];
        let mut rest = &mut all[..];
        for run in runs {
            self.fill(rest.split_off_mut(..run.bytes).unwrap_or_default(), run.start)?;
        }
        Ok(all)
    }

    fn file(&self) -> io::Result<&File> {
        let file = self.file.get_or_init(tempfile::tempfile).as_ref();
        file.map_err(|error| io::Error::new(error.kind(), error.to_string()))
    }
}

/// Reading and writing at an offset, from any thread.
#[cfg(unix)]
#[doc(hidden)]
pub mod at {
    use std::fs::File;
    use std::io;
    use std::os::unix::fs::FileExt;

    pub(super) fn write(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
        file.write_all_at(bytes, offset)
    }

    pub fn read(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        file.read_exact_at(bytes, offset)
    }
}

#[cfg(not(unix))]
#[doc(hidden)]
pub mod at {
    use std::fs::File;
    use std::io::{self, Read, Seek, SeekFrom, Write};
    use std::sync::Mutex;

    /// A file has one position for all threads.
    static SEEKING: Mutex<()> = Mutex::new(());

    pub(super) fn write(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
        let _alone = SEEKING.lock();
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes))
    }

    pub fn read(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        let _alone = SEEKING.lock();
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_come_back_whole_from_memory_and_from_disk() {
        for room in [0, 1, 1000, 1 << 20] {
            let spool = Spool::new(room);
            std::thread::scope(|scope| {
                for thread in 0..3 {
                    let spool = &spool;
                    scope.spawn(move || {
                        let block = |length: u8| vec![length ^ thread; length.into()];
                        let extents = Vec::from_iter((0..200).map(|it| spool.append(&block(it))));
                        let all = spool.read_all(extents.iter().flatten().copied()).unwrap();
                        assert_eq!(all, Vec::from_iter((0..200).flat_map(block)));
                        for (length, extent) in (0..200).zip(extents) {
                            let mut bytes = vec![7];
                            spool.read(extent.unwrap(), &mut bytes).unwrap();
                            assert_eq!(bytes, block(length));
                        }
                    });
                }
            });
            assert_eq!(spool.file.get().is_none(), room == 1 << 20);
        }
    }
}
