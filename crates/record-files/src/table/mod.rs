//! Writing rows in any format that holds a table.

mod value;

use std::io::{self, Write};

pub use value::{Heading, Kind, Value, distinct_names};

use crate::{Format, ParquetCodec, delimited, json};

pub(crate) type Output<'a> = &'a mut (dyn Write + Send);

/// How a table is written.
#[derive(Clone, Copy)]
pub struct Settings {
    /// Without one, it is CSV.
    pub format: Option<Format>,
    /// Without one, it is Snappy.
    pub codec: Option<ParquetCodec>,
    /// Whether CSV gets a `'` before text that a spreadsheet would run.
    pub escape_formulas: bool,
    /// About this much is held before it is written as a row group or a batch.
    pub batch_bytes: usize,
}

/// A table that is being written.
pub struct Table<'a>(Writer<'a>);

enum Writer<'a> {
    Delimited(Box<delimited::write::Writer<'a>>),
    Json(json::write::Writer<'a>),
    #[cfg(feature = "xlsx")]
    Workbook(Box<crate::xlsx::write::Writer<'a>>),
    #[cfg(feature = "parquet")]
    Columnar(Box<crate::columnar::write::Writer<'a>>),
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
                let mut writer = crate::xlsx::write::Writer::start(to)?;
                writer.row(&header)?;
                Writer::Workbook(Box::new(writer))
            }
            #[cfg(feature = "parquet")]
            Format::Parquet | Format::Arrow => Writer::Columnar(
                crate::columnar::write::Writer::start(to, settings, columns)?.into(),
            ),
            format if format.is_binary() => {
                return Err(io::Error::other(format!("this build does not write {format}")));
            }
            format => {
                let delimiter = if format == Format::Tsv { b'\t' } else { b',' };
                let writer =
                    delimited::write::Writer::start(to, delimiter, escape_formulas, &header);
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
