//! Opening a file, and sending it to the reader of its format.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::Path;
use std::time::SystemTime;

use crate::lines::RecordLines;
use crate::text::Text;
use crate::{Cell, Error, Findings, Format, Options, Place, Row, delimited, header, jsonl};

const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
const PARQUET: &[u8] = b"PAR1";

enum Bytes {
    /// A regular file, which can be read again.
    File(File),
    Stream(Box<dyn Read>),
}

/// A file's length, and when it was last changed.
type Stamp = (u64, Option<SystemTime>);

/// An open file, or standard input.
pub struct Source {
    name: String,
    named_format: Option<Format>,
    bytes: Bytes,
    /// The first bytes, which tell its kind.
    magic: Vec<u8>,
    retained: Option<(Stamp, RecordLines)>,
}

impl Source {
    /// Opens `path`; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".to_owned() } else { path.display().to_string() };
        let open = || {
            let mut magic = Vec::new();
            let mut stream: Box<dyn Read> = match is_stdin {
                true => Box::new(io::stdin()),
                false => {
                    let file = File::open(path)?;
                    if file.metadata()?.is_file() {
                        (&file).take(4).read_to_end(&mut magic)?;
                        return Ok((Bytes::File(file), magic));
                    }
                    Box::new(file)
                }
            };
            stream.by_ref().take(4).read_to_end(&mut magic)?;
            io::Result::Ok((
                Bytes::Stream(Box::new(Cursor::new(magic.clone()).chain(stream))),
                magic,
            ))
        };
        let (bytes, magic) =
            open().map_err(|error| Error::new(&name, format!("cannot read: {error}")))?;
        let source =
            Self { name, named_format: Format::of_path(path), bytes, magic, retained: None };
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        if (ending == "gz" || ending == "zst") && !source.is_compressed() {
            let cause =
                format!("not compressed data, although its name ends in .{}", ending.display());
            return Err(Error::new(&source.name, cause));
        }
        if source.magic == b"PK\x03\x04" {
            let cause = "a zip archive or a workbook; unpack it, or save the sheet as CSV";
            return Err(Error::new(&source.name, cause));
        }
        Ok(source)
    }

    /// Its name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Prepares for [`Self::copy`]; call it before reading. A pipe is stored in a temporary file.
    pub fn retain(&mut self) -> Result<(), Error> {
        self.retained = Some((self.stamp()?, RecordLines::default()));
        Ok(())
    }

    /// Its content as text, whatever its format.
    pub fn text(&mut self, encoding: Option<&str>) -> Result<Text, Error> {
        let bytes = self.unpacked()?;
        Text::new(self.name.clone(), bytes, encoding)
    }

    /// Shows `visit` each record.
    pub fn read<E: From<Error>>(
        &mut self,
        options: &Options,
        mut visit: impl FnMut(Row) -> Result<(), E>,
    ) -> Result<Findings, E> {
        if self.is_parquet(options) {
            #[cfg(feature = "parquet")]
            return crate::parquet::read(&self.name.clone(), self.seekable()?, options, visit);
            #[cfg(not(feature = "parquet"))]
            return Err(Error::new(&self.name, "this build does not read Parquet").into());
        }
        let mut text = self.text(options.encoding.as_deref())?;
        let (mut retained, newline) = (self.retained.take(), text.newline());
        let findings = self.walk(&mut text, options, |row, raw| {
            if let (Some((_, lines)), Place::Line(first)) = (&mut retained, row.place) {
                lines.add(first, raw, newline);
            }
            visit(row)
        })?;
        retained.iter_mut().for_each(|(_, lines)| lines.framing = Some(text.framing()));
        self.retained = retained;
        Ok(findings)
    }

    /// Writes a file that has been read again, uncompressed but otherwise as it is, without the
    /// records whose entry in `keep` is false.
    pub fn copy(mut self, keep: &[bool], to: &mut (dyn Write + Send)) -> Result<(), Error> {
        let now = self.stamp()?;
        match self.retained.take() {
            Some((then, _)) if then != now => {
                Err(Error::new(&self.name, "it changed while it was being read"))
            }
            Some((_, lines)) if lines.framing.is_some() => {
                lines.copy(&self.name.clone(), self.unpacked()?, keep, to)
            }
            #[cfg(feature = "parquet")]
            Some(_) => crate::parquet::copy(&self.name.clone(), self.seekable()?, keep, to),
            _ => Err(Error::new(&self.name, "it was not retained for copying")),
        }
    }

    fn stamp(&mut self) -> Result<Stamp, Error> {
        let metadata = self.file()?.metadata().map_err(|error| Error::new(&self.name, error))?;
        Ok((metadata.len(), metadata.modified().ok()))
    }

    fn is_compressed(&self) -> bool {
        // A zstd file may start with a frame that is to be skipped.
        let skippable = matches!(self.magic[..], [0x50..=0x5f, 0x2a, 0x4d, 0x18]);
        self.magic.starts_with(GZIP) || self.magic == ZSTD || skippable
    }

    fn is_parquet(&self, options: &Options) -> bool {
        let format = options.format.or(self.named_format);
        format.map_or(self.magic == PARQUET, |format| format == Format::Parquet)
    }

    fn spool(&self, mut bytes: impl Read) -> Result<File, Error> {
        let mut attempt = || {
            let mut file = tempfile::tempfile()?;
            io::copy(&mut bytes, &mut file)?;
            io::Result::Ok(file)
        };
        attempt().map_err(|error| {
            Error::new(
                &self.name,
                format!("cannot copy it to a temporary file (see TMPDIR): {error}"),
            )
        })
    }

    fn take_stream(&mut self) -> Option<Box<dyn Read>> {
        let Bytes::Stream(stream) = &mut self.bytes else { return None };
        Some(std::mem::replace(stream, Box::new(io::empty())))
    }

    /// The bytes as a regular file, at its start.
    fn file(&mut self) -> Result<File, Error> {
        if let Some(stream) = self.take_stream() {
            self.bytes = Bytes::File(self.spool(stream)?);
        }
        let Bytes::File(file) = &mut self.bytes else { unreachable!("a stream was just stored") };
        file.rewind().and_then(|()| file.try_clone()).map_err(|error| Error::new(&self.name, error))
    }

    fn unpacked(&mut self) -> Result<Box<dyn Read>, Error> {
        let bytes = match self.take_stream() {
            Some(stream) => stream,
            None => Box::new(self.file()?),
        };
        Ok(if self.magic.starts_with(GZIP) {
            Box::new(flate2::read::MultiGzDecoder::new(bytes))
        } else if self.is_compressed() {
            Box::new(zstd::Decoder::new(bytes).map_err(|error| Error::new(&self.name, error))?)
        } else {
            bytes
        })
    }

    #[cfg(feature = "parquet")]
    fn seekable(&mut self) -> Result<File, Error> {
        if !self.is_compressed() {
            return self.file();
        }
        let (mut bytes, mut magic) = (self.unpacked()?, [0; 4]);
        if bytes.read_exact(&mut magic).is_err() || magic != PARQUET {
            return Err(Error::new(&self.name, "not a Parquet file"));
        }
        self.spool(PARQUET.chain(bytes))
    }

    fn walk<E: From<Error>>(
        &self,
        text: &mut Text,
        options: &Options,
        visit: impl FnMut(Row, &str) -> Result<(), E>,
    ) -> Result<Findings, E> {
        let (format, mut notes) = (self.format(text, options), Vec::new());
        match format {
            Format::Csv => delimited::walk(text, options, b',', &mut notes, visit)?,
            Format::Tsv => delimited::walk(text, options, b'\t', &mut notes, visit)?,
            Format::Jsonl => jsonl::walk(text, options, &mut notes, visit)?,
            _ if options.names_columns() && !options.may_be_lines => {
                return Err(Error::new(&self.name, "lines of text have no columns to name").into());
            }
            _ => {
                if options.names_columns() {
                    notes.push("it lacks the named columns, and was read as lines of text".into());
                } else if options.format.or(self.named_format).is_none() {
                    notes.push("it was read as lines of text; --format names another".into());
                }
                walk_lines(text, options, &mut notes, visit)?;
            }
        }
        notes.extend(text.note());
        notes.iter_mut().for_each(|note| *note = format!("{}: {note}", self.name));
        Ok(Findings { format, notes })
    }

    fn format(&self, text: &Text, options: &Options) -> Format {
        let shows_column = options.shown.as_ref().is_some_and(|shown| shown != "text");
        let is_table = options.names_columns()
            || options.delimiter.is_some()
            || options.header_line.is_some()
            || shows_column && self.named_format.is_none();
        options.format.unwrap_or_else(|| match self.named_format {
            Some(Format::Text) if !is_table => Format::Text,
            Some(format) if format != Format::Text => format,
            _ if jsonl::starts(text.pending()) => Format::Jsonl,
            _ if options.may_be_lines && !header::find(text, options, b',').has_columns => {
                Format::Text
            }
            _ if is_table => Format::Csv,
            _ => Format::Text,
        })
    }
}

fn walk_lines<E: From<Error>>(
    text: &mut Text,
    options: &Options,
    notes: &mut Vec<String>,
    mut visit: impl FnMut(Row, &str) -> Result<(), E>,
) -> Result<(), E> {
    let (other_ending, mut mixed) = (if text.newline() == b'\n' { b'\r' } else { b'\n' }, None);
    while let Some((line, raw)) = text.next_line()? {
        let content = raw.trim_end_matches(['\r', '\n']);
        if memchr::memchr(other_ending, content.as_bytes()).is_some() {
            mixed.get_or_insert(line);
        }
        let compared = &[Cell::Text(content.into())];
        let shown = options.shown.as_ref().map(|_| &compared[0]);
        visit(Row { place: Place::Line(line), compared, id: None, shown }, raw)?;
    }
    notes.extend(mixed.map(|line| {
        format!(
            "line {line} holds another kind of line ending than the file's, which ends no record"
        )
    }));
    Ok(())
}
