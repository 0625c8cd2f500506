//! Opening a file, and sending it to the reader of its format.

use std::io::{self, Read, Write};
use std::path::Path;

use crate::lines::{Framing, RecordLines};
use crate::storage::{self, Stamp, Storage};
use crate::text::Text;
use crate::{
    Compression, Error, Findings, Format, Options, Place, Row, delimited, header, json, plain,
};

/// An open file, or standard input.
pub struct Source {
    name: String,
    named_format: Option<Format>,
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

    /// Shows `visit` each record.
    pub fn read<E: From<Error>>(
        &mut self,
        options: &Options,
        mut visit: impl FnMut(Row) -> Result<(), E>,
    ) -> Result<Findings, E> {
        let (head, bytes) = storage::peek(self.unpacked()?);
        let shown = Format::of_head(&head).map_err(|cause| self.error(cause))?;
        let (name, budget) = (self.name.clone(), self.storage.budget.clone());
        // Without a limit, a few bytes of these could fill the memory with empty records.
        let is_limited = self.compression().is_some_and(|packing| packing != Compression::Gzip);
        let (mut records, mut lines, mut framing) = (0, RecordLines::default(), None);
        let mut visit = |row: Row| {
            records += 1;
            if is_limited {
                budget
                    .check_records(records as u64)
                    .map_err(|cause| Error::at(&name, row.place, cause))?;
            }
            visit(row)
        };
        let mut findings = match options.format.or(shown).or(self.named_format) {
            Some(format) if format.is_binary() => {
                self.read_binary(format, bytes, options, visit)?
            }
            _ => {
                let mut text = Text::new(name.clone(), bytes, options.encoding.as_deref())?;
                let (newline, is_retained) = (text.newline(), self.stamp.is_some());
                let findings = self.walk(&mut text, options, |row, raw| {
                    if let (true, Place::Line(first)) = (is_retained, row.place) {
                        lines.add(first, raw, newline);
                    }
                    visit(row)
                })?;
                framing = Some(text.framing());
                findings
            }
        };
        if options.sheet.is_some() && findings.format != Format::Xlsx {
            findings.notes.push("it is no workbook, so --sheet does not apply".into());
        }
        findings.notes.iter_mut().for_each(|note| *note = format!("{name}: {note}"));
        if self.stamp.is_some() {
            let (options, findings) = (options.clone(), findings.clone());
            self.reading = Some(Reading { options, findings, records, lines, framing });
        }
        Ok(findings)
    }

    /// Writes a file that has been read again, uncompressed but otherwise as it is, without the
    /// records whose entry in `keep` is false. A workbook keeps only its values.
    pub fn copy(self, keep: &[bool], to: &mut (dyn Write + Send)) -> Result<(), Error> {
        crate::join(vec![self], keep, to)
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

    #[allow(unused_variables)]
    fn read_binary<E: From<Error>>(
        &mut self,
        format: Format,
        bytes: Box<dyn Read>,
        options: &Options,
        visit: impl FnMut(Row) -> Result<(), E>,
    ) -> Result<Findings, E> {
        let name = self.name.clone();
        match format {
            #[cfg(feature = "parquet")]
            Format::Parquet => {
                use crate::columnar::parquet::{Types, table};
                table(&name, self.seekable(bytes)?, Types::Units)?.read(options, visit)
            }
            #[cfg(feature = "parquet")]
            Format::Arrow => {
                crate::columnar::ipc::table(&name, self.seekable(bytes)?)?.read(options, visit)
            }
            #[cfg(feature = "xlsx")]
            Format::Xlsx => crate::xlsx::read(&name, self.seekable(bytes)?, options, visit),
            _ => Err(self.error(format!("this build does not read {format}")).into()),
        }
    }

    /// Shows `visit` each record of a text, with the text that it takes.
    pub(crate) fn walk<E: From<Error>>(
        &self,
        text: &mut Text,
        options: &Options,
        visit: impl FnMut(Row, &str) -> Result<(), E>,
    ) -> Result<Findings, E> {
        let mut findings = Findings::new(self.text_format(text, options));
        match findings.format {
            Format::Csv => delimited::walk(text, options, b',', &mut findings, visit)?,
            Format::Tsv => delimited::walk(text, options, b'\t', &mut findings, visit)?,
            Format::Jsonl => json::walk_lines(text, options, &mut findings, visit)?,
            Format::Json => json::walk_array(text, options, &mut findings, visit)?,
            format if options.names_columns() && !options.may_be_lines => {
                let records =
                    if format == Format::Documents { "documents" } else { "lines of text" };
                return Err(self.error(format!("{records} have no columns to name")).into());
            }
            Format::Documents => plain::walk_document(text, options, visit)?,
            _ => {
                if options.names_columns() {
                    findings
                        .notes
                        .push("it lacks the named columns, and was read as lines of text".into());
                } else if options.format.or(self.named_format).is_none() {
                    findings
                        .notes
                        .push("it was read as lines of text; --format names another".into());
                }
                plain::walk_lines(text, options, &mut findings, visit)?;
            }
        }
        findings.notes.extend(text.note());
        Ok(findings)
    }

    fn text_format(&self, text: &Text, options: &Options) -> Format {
        let shows_column =
            options.shown.iter().chain(&options.more_shown).any(|shown| shown != "text");
        let is_table = options.names_columns()
            || options.delimiter.is_some()
            || options.header_line.is_some()
            || shows_column && self.named_format.is_none();
        match options.format.or(self.named_format) {
            Some(Format::Text) if options.format.is_some() || !is_table => Format::Text,
            named @ Some(Format::Json | Format::Jsonl) => {
                json::format(text.pending(), named).unwrap_or(Format::Jsonl)
            }
            Some(format) if format != Format::Text => format,
            _ => json::format(text.pending(), None).unwrap_or_else(|| {
                let is_lines =
                    options.may_be_lines && !header::find(text, options, b',').has_columns;
                if is_table && !is_lines { Format::Csv } else { Format::Text }
            }),
        }
    }
}
