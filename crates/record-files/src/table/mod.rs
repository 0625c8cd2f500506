//! Writing rows in any format that holds a table.

mod value;

use std::io::{self, Write};

pub use value::{Heading, Kind, Value, distinct_names};

use crate::{Format, delimited, json};

pub(crate) type Output<'a> = &'a mut (dyn Write + Send);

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
    /// Without a format, it is CSV.
    pub fn start(
        to: Output<'a>,
        format: Option<Format>,
        columns: &[(&str, Heading)],
        escape_formulas: bool,
    ) -> io::Result<Self> {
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
            format @ (Format::Parquet | Format::Arrow) => {
                Writer::Columnar(crate::columnar::write::Writer::start(to, format, columns)?.into())
            }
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

    /// Ends the table.
    pub fn finish(self) -> io::Result<()> {
        match self.0 {
            Writer::Delimited(mut writer) => writer.flush(),
            Writer::Json(writer) => writer.finish(),
            #[cfg(feature = "xlsx")]
            Writer::Workbook(writer) => writer.finish(),
            #[cfg(feature = "parquet")]
            Writer::Columnar(writer) => writer.finish(),
        }
    }
}
