//! A file's bytes: opening, unpacking, and reading them a second time.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::Compression;
use crate::compression::Budget;

/// The first bytes, which tell a file's kind.
const HEAD: u64 = 8;

enum Bytes {
    /// A regular file, which can be read again.
    File(File),
    Stream(Box<dyn Read + Send>),
    /// A regular file that is opened again when it is needed.
    Closed,
}

/// A file's length, and when it was last changed.
pub(crate) type Stamp = (u64, Option<SystemTime>);

pub(crate) struct Storage {
    /// Only a regular file has one.
    path: Option<PathBuf>,
    bytes: Bytes,
    pub(crate) compression: Option<Compression>,
    pub(crate) is_empty: bool,
    /// That of the latest reading.
    pub(crate) budget: Budget,
}

/// The first bytes, and all of them still to be read.
pub(crate) fn peek(mut bytes: Box<dyn Read>) -> (Vec<u8>, Box<dyn Read>) {
    struct Failed(Option<io::Error>);
    impl Read for Failed {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(self.0.take().unwrap_or_else(|| io::ErrorKind::Other.into()))
        }
    }
    let mut head = Vec::new();
    // The format's reader reports an error, with its place.
    if let Err(error) = bytes.by_ref().take(HEAD).read_to_end(&mut head) {
        bytes = Box::new(Failed(Some(error)));
    }
    (head.clone(), Box::new(Cursor::new(head).chain(bytes)))
}

fn spool(mut bytes: impl Read) -> io::Result<File> {
    let advised = |error: io::Error| {
        let variable = spool::FOLDER_VARIABLE;
        io::Error::other(format!("cannot copy it to a temporary file (see {variable}): {error}"))
    };
    let mut file = tempfile::tempfile().map_err(advised)?;
    io::copy(&mut bytes, &mut file).map_err(advised)?;
    file.rewind().map(|()| file)
}

impl Storage {
    /// Without a path, it is standard input.
    pub(crate) fn open(path: Option<&Path>) -> io::Result<Self> {
        let (mut head, file) = (Vec::new(), path.map(File::open).transpose()?);
        let (path, bytes) = match file {
            Some(file) if file.metadata()?.is_file() => {
                (&file).take(HEAD).read_to_end(&mut head)?;
                (path.map(Path::to_owned), Bytes::File(file))
            }
            file => {
                let mut stream = file
                    .map_or(Box::new(io::stdin()) as Box<dyn Read + Send>, |file| Box::new(file));
                stream.by_ref().take(HEAD).read_to_end(&mut head)?;
                (None, Bytes::Stream(Box::new(Cursor::new(head.clone()).chain(stream))))
            }
        };
        let (compression, is_empty) = (Compression::of_head(&head), head.is_empty());
        Ok(Self { path, bytes, compression, is_empty, budget: Budget::default() })
    }

    pub(crate) fn close(&mut self) {
        if self.path.is_some() {
            self.bytes = Bytes::Closed;
        }
    }

    /// The file, with a position that moves as it is read.
    #[cfg(feature = "shards")]
    pub(crate) fn gauge(&self) -> Option<File> {
        let Bytes::File(file) = &self.bytes else { return None };
        file.try_clone().ok()
    }

    pub(crate) fn stamp(&mut self) -> io::Result<Stamp> {
        let metadata = self.file()?.metadata()?;
        Ok((metadata.len(), metadata.modified().ok()))
    }

    fn take_stream(&mut self) -> Option<Box<dyn Read + Send>> {
        let Bytes::Stream(stream) = &mut self.bytes else { return None };
        Some(std::mem::replace(stream, Box::new(io::empty())))
    }

    /// The bytes as a regular file, at its start.
    fn file(&mut self) -> io::Result<File> {
        if let Some(stream) = self.take_stream() {
            self.bytes = Bytes::File(spool(stream)?);
        } else if let (Bytes::Closed, Some(path)) = (&self.bytes, &self.path) {
            self.bytes = Bytes::File(File::open(path)?);
        }
        let Bytes::File(file) = &mut self.bytes else {
            unreachable!("it was just stored or opened")
        };
        file.rewind().and_then(|()| file.try_clone())
    }

    pub(crate) fn unpacked(&mut self) -> io::Result<Box<dyn Read>> {
        let bytes: Box<dyn Read> = match self.take_stream() {
            Some(stream) => stream,
            None => Box::new(self.file()?),
        };
        self.budget = Budget::default();
        match self.compression {
            Some(compression) => compression.unpack(bytes, self.budget.clone()),
            None => Ok(bytes),
        }
    }

    /// The `unpacked` bytes as a regular file, at its start.
    #[cfg(any(feature = "parquet", feature = "xlsx"))]
    pub(crate) fn seekable(&mut self, unpacked: Box<dyn Read>) -> io::Result<File> {
        match (&self.bytes, self.compression) {
            (Bytes::File(_), None) => self.file(),
            _ => spool(unpacked),
        }
    }
}
