//! The one place that sends each task to a format's module: reading its records, copying the kept
//! ones, taking an excerpt, and writing a table.

use std::io::{self, Read, Write};

#[cfg(feature = "parquet")]
use crate::columnar;
use crate::source::{KeptRecords, Reading};
use crate::table::{Heading, Output, Settings, Style, Value};
#[cfg(feature = "xlsx")]
use crate::xlsx;
use crate::{
    Error, Excerpt, Findings, Format, Options, ParquetCodec, Row, Source, delimited, json,
    text_formats,
};

#[allow(unused_variables)]
pub(crate) fn read_binary<E: From<Error>>(
    source: &mut Source,
    format: Format,
    bytes: Box<dyn Read>,
    options: &Options,
    visit: impl FnMut(Row) -> Result<(), E>,
) -> Result<Findings, E> {
    let name = source.name().to_owned();
    match format {
        #[cfg(feature = "parquet")]
        Format::Parquet => {
            use columnar::parquet::{Types, table};
            table(&name, source.seekable(bytes)?, Types::Units)?.read(options, visit)
        }
        #[cfg(feature = "parquet")]
        Format::Arrow => columnar::ipc::table(&name, source.seekable(bytes)?)?.read(options, visit),
        #[cfg(feature = "xlsx")]
        Format::Xlsx => xlsx::read(&name, source.seekable(bytes)?, options, visit),
        _ => Err(source.error(format!("this build does not read {format}")).into()),
    }
}

/// All `parts` have one format.
#[cfg_attr(not(feature = "parquet"), allow(unused_variables))]
pub(crate) fn join(
    parts: Vec<KeptRecords>,
    codec: Option<ParquetCodec>,
    to: &mut (dyn Write + Send),
) -> Result<(), Error> {
    match parts.first().map(|first| first.reading.findings.format) {
        None => Ok(()),
        #[cfg(feature = "parquet")]
        Some(Format::Parquet) => columnar::parquet_copy::join(parts, codec, to),
        #[cfg(feature = "parquet")]
        Some(Format::Arrow) => columnar::ipc_copy::join(parts, to),
        #[cfg(feature = "xlsx")]
        Some(Format::Xlsx) => xlsx::join(parts, to),
        Some(_) => text_formats::join(parts, to),
    }
}

impl Excerpt {
    /// Learns the types of a file that is going to be added, as a column's type can widen only until
    /// it has a cell.
    pub fn expect(&mut self, source: &mut Source) -> Result<(), Error> {
        let format = source.reading()?.findings.format;
        let has_types = matches!(format, Format::Parquet | Format::Arrow);
        if has_types && self.is_for_arrow { self.add(source, &[]) } else { Ok(()) }
    }

    /// Adds some ascending `records` of a file that was [retained](Source::retain) and read.
    pub fn add(&mut self, source: &mut Source, records: &[usize]) -> Result<(), Error> {
        source.check_unchanged()?;
        let outcome = self.read(source, records);
        source.check_unchanged()?;
        source.close();
        outcome
    }

    fn read(&mut self, source: &mut Source, records: &[usize]) -> Result<(), Error> {
        let Reading { options, findings, .. } = source.reading()?;
        let (options, findings) = (options.clone(), findings.clone());
        match findings.format {
            #[cfg(feature = "parquet")]
            format @ (Format::Parquet | Format::Arrow) => {
                let file = source.file()?;
                columnar::excerpt::add(self, (source.name(), file, format), &options, records)
            }
            #[cfg(feature = "xlsx")]
            Format::Xlsx => {
                let file = source.file()?;
                xlsx::excerpt::add(self, (source.name(), file, &findings), &options, records)
            }
            _ => text_formats::add(self, source, (&options, &findings), records),
        }
    }
}

/// A table that is being written.
pub struct Table<'a>(Writer<'a>);

enum Writer<'a> {
    Delimited(Box<delimited::write::Writer<'a>>),
    Json(json::write::Writer<'a>),
    #[cfg(feature = "xlsx")]
    Workbook(Box<xlsx::write::Writer<'a>>),
    #[cfg(feature = "parquet")]
    Columnar(Box<columnar::write::Writer<'a>>),
}

impl<'a> Table<'a> {
    /// Writes nothing yet, or only a header.
    pub fn start(
        to: Output<'a>,
        settings: Settings,
        columns: &[(&str, Heading)],
    ) -> io::Result<Self> {
        let Settings { format, escape_formulas, .. } = settings;
        let names = columns.iter().map(|&(name, _)| name);
        let header = Vec::from_iter(names.clone().map(|name| Value::Text(name.into())));
        Ok(Self(match format.unwrap_or(Format::Csv) {
            format @ (Format::Json | Format::Jsonl) => {
                Writer::Json(json::write::Writer::start(to, format, names)?)
            }
            #[cfg(feature = "xlsx")]
            Format::Xlsx => {
                let mut writer = xlsx::write::Writer::start(to)?;
                writer.row(&header)?;
                Writer::Workbook(Box::new(writer))
            }
            #[cfg(feature = "parquet")]
            Format::Parquet | Format::Arrow => {
                Writer::Columnar(columnar::write::Writer::start(to, settings, columns)?.into())
            }
            format if format.is_binary() => {
                return Err(io::Error::other(format!("this build does not write {format}")));
            }
            format => {
                let delimiter = if format == Format::Tsv { b'\t' } else { b',' };
                let style = settings.style.unwrap_or(Style {
                    delimiter,
                    has_header: true,
                    is_marked: false,
                });
                let writer = delimited::write::Writer::start(to, style, escape_formulas, &header);
                Writer::Delimited(Box::new(writer))
            }
        }))
    }

    /// Adds a row, which has a value for each column.
    #[inline(always)]
    pub fn row(&mut self, values: &[Value]) -> io::Result<()> {
        match &mut self.0 {
            Writer::Delimited(writer) => writer.row(values),
            Writer::Json(writer) => writer.row(values),
            #[cfg(feature = "xlsx")]
            Writer::Workbook(writer) => writer.row(values),
            #[cfg(feature = "parquet")]
            Writer::Columnar(writer) => writer.row(values),
        }
    }

    /// Ends the table, and returns the number of cells that got a `'`.
    pub fn finish(self) -> io::Result<u64> {
        match self.0 {
            Writer::Delimited(mut writer) => return writer.flush().map(|()| writer.escaped),
            Writer::Json(writer) => writer.finish()?,
            #[cfg(feature = "xlsx")]
            Writer::Workbook(writer) => writer.finish()?,
            #[cfg(feature = "parquet")]
            Writer::Columnar(writer) => writer.finish()?,
        }
        Ok(0)
    }
}
