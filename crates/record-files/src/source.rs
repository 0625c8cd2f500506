//! An open file, and what is remembered of its reading.

use std::io::{self, Read};
use std::path::Path;

use crate::lines::{Framing, RecordLines};
use crate::storage::{Stamp, Storage};
use crate::table::Style;
use crate::text::Text;
use crate::{Compression, Error, Findings, Format, Options};

/// An open file, or standard input.
pub struct Source {
    name: String,
    pub(crate) named_format: Option<Format>,
    pub(crate) storage: Storage,
    /// The file as it was before it was read, if it is to be copied.
    stamp: Option<Stamp>,
    pub(crate) reading: Option<Reading>,
}

/// What copying a file needs to know of its reading.
pub(crate) struct Reading {
    pub(crate) options: Options,
    pub(crate) findings: Findings,
    pub(crate) records: usize,
    pub(crate) lines: RecordLines,
    /// Only text has one.
    pub(crate) framing: Option<Framing>,
}

impl Source {
    /// Opens `path`; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = Some(path).filter(|&path| path != Path::new("-"));
        let name = file.map_or("standard input".to_owned(), |path| path.display().to_string());
        let storage =
            Storage::open(file).map_err(|error| match path.is_symlink() && !path.exists() {
                true => Error::new(&name, "cannot read: the link leads nowhere"),
                false => Error::new(&name, format!("cannot read: {error}")),
            })?;
        if storage.is_empty && Compression::of_path(path).is_some() {
            return Err(Error::new(
                &name,
                "it is empty, which no compressed file is; it is cut off",
            ));
        }
        Ok(Self { name, named_format: Format::of_path(path), storage, stamp: None, reading: None })
    }

    /// Its name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How it is packed, by its content.
    pub fn compression(&self) -> Option<Compression> {
        self.storage.compression
    }

    /// Prepares for [`Self::copy`]; call it before reading. A pipe is stored in a temporary file.
    pub fn retain(&mut self) -> Result<(), Error> {
        self.stamp = Some(self.storage.stamp().map_err(|error| self.error(error))?);
        Ok(())
    }

    /// Gives up the file's descriptor until it is next needed.
    pub fn close(&mut self) {
        self.storage.close();
    }

    /// Its content as text, whatever its format.
    pub fn text(&mut self, encoding: Option<&str>) -> Result<Text, Error> {
        Text::new(self.name.clone(), self.unpacked()?, encoding)
    }

    /// That of CSV or TSV, once it has been retained and read.
    #[doc(hidden)]
    pub fn style(&self) -> Option<Style> {
        let Reading { findings, framing, .. } = self.reading.as_ref()?;
        let is_marked =
            framing.as_ref().is_some_and(|it| it.mark > 0 || it.encoding != encoding_rs::UTF_8);
        let has_header = !matches!(findings.header, Some((_, 0)));
        Some(Style { delimiter: findings.delimiter?, has_header, is_marked })
    }

    pub(crate) fn is_retained(&self) -> bool {
        self.stamp.is_some()
    }

    pub(crate) fn reading(&self) -> Result<&Reading, Error> {
        self.reading.as_ref().ok_or_else(|| self.error("it was not retained for copying"))
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(&self.name, cause)
    }

    pub(crate) fn check_unchanged(&mut self) -> Result<(), Error> {
        let now = self.storage.stamp().map_err(|error| self.error(error))?;
        if self.stamp == Some(now) {
            Ok(())
        } else {
            Err(self.error("it changed while it was being read"))
        }
    }

    pub(crate) fn unpacked(&mut self) -> Result<Box<dyn Read>, Error> {
        self.storage.unpacked().map_err(|error: io::Error| self.error(error))
    }

    #[cfg(any(feature = "parquet", feature = "xlsx"))]
    pub(crate) fn seekable(&mut self, unpacked: Box<dyn Read>) -> Result<std::fs::File, Error> {
        self.storage.seekable(unpacked).map_err(|error| self.error(error))
    }

    /// Its unpacked bytes as a regular file.
    #[cfg(any(feature = "parquet", feature = "xlsx"))]
    pub(crate) fn file(&mut self) -> Result<std::fs::File, Error> {
        let bytes = self.unpacked()?;
        self.seekable(bytes)
    }
}

/// A file that has been read, and which of its records to keep.
pub(crate) struct KeptRecords<'a> {
    pub(crate) source: Source,
    pub(crate) reading: Reading,
    pub(crate) keep: &'a [bool],
}

impl KeptRecords<'_> {
    /// Does `work` on it, and checks that it has not changed before or during that.
    pub(crate) fn with<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.source.check_unchanged()?;
        let result = work(self);
        self.source.check_unchanged()?;
        self.source.close();
        result
    }
}
