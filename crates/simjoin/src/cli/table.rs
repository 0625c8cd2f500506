//! Writing rows in the format that a file's name stands for.

use std::io::{self, Write};

use record_files::Format;

use super::value::{Heading, Value};

type Output<'a> = &'a mut (dyn Write + Send);

pub(super) enum Table<'a> {
    Delimited(Box<super::delimited::Writer<'a>>),
    Json {
        to: Output<'a>,
        /// Each column's name as JSON.
        names: Vec<String>,
        /// In an array, whether a row has been written.
        array: Option<bool>,
    },
    Workbook(Box<super::workbook::Writer<'a>>),
    #[cfg(feature = "parquet")]
    Columnar(Box<super::columnar::Writer<'a>>),
}

impl<'a> Table<'a> {
    pub(super) fn start(
        to: Output<'a>,
        format: Option<Format>,
        columns: &[(&str, Heading)],
        escape_formulas: bool,
    ) -> io::Result<Self> {
        let header =
            Vec::from_iter(columns.iter().map(|&(name, _)| Value::Text(name.to_owned().into())));
        Ok(match format.unwrap_or(Format::Csv) {
            format @ (Format::Json | Format::Jsonl) => {
                let names = columns.iter().map(|(name, _)| serde_json::to_string(name));
                Self::Json {
                    to,
                    names: names.collect::<Result<_, _>>()?,
                    array: (format == Format::Json).then_some(false),
                }
            }
            Format::Xlsx => {
                let mut writer = super::workbook::Writer::start(to)?;
                writer.row(&header)?;
                Self::Workbook(Box::new(writer))
            }
            #[cfg(feature = "parquet")]
            format if format.is_binary() => {
                Self::Columnar(Box::new(super::columnar::Writer::start(to, format, columns)?))
            }
            #[cfg(not(feature = "parquet"))]
            format if format.is_binary() => {
                return Err(io::Error::other(format!("this build does not write {format}")));
            }
            format => {
                let delimiter = if format == Format::Tsv { b'\t' } else { b',' };
                let writer =
                    super::delimited::Writer::start(to, delimiter, escape_formulas, &header);
                Self::Delimited(Box::new(writer))
            }
        })
    }

    #[inline(always)]
    pub(super) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        match self {
            Self::Delimited(writer) => writer.row(values),
            Self::Json { to, names, array } => {
                if let Some(has_rows) = array {
                    to.write_all(if std::mem::replace(has_rows, true) { b",\n" } else { b"[\n" })?;
                }
                for (index, (name, value)) in names.iter().zip(values).enumerate() {
                    write!(to, "{}{name}:", if index == 0 { '{' } else { ',' })?;
                    write_json(&mut *to, value)?;
                }
                to.write_all(if array.is_some() { b"}" } else { b"}\n" })
            }
            Self::Workbook(writer) => writer.row(values),
            #[cfg(feature = "parquet")]
            Self::Columnar(writer) => writer.row(values),
        }
    }

    pub(super) fn finish(self) -> io::Result<()> {
        match self {
            Self::Delimited(mut writer) => writer.flush(),
            Self::Json { to, array, .. } => match array {
                Some(true) => to.write_all(b"\n]\n"),
                Some(false) => to.write_all(b"[]\n"),
                None => Ok(()),
            },
            Self::Workbook(writer) => writer.finish(),
            #[cfg(feature = "parquet")]
            Self::Columnar(writer) => writer.finish(),
        }
    }
}

#[inline]
fn write_json(mut to: impl Write, value: &Value) -> io::Result<()> {
    Ok(match value {
        Value::Number(number) => serde_json::to_writer(to, number),
        Value::Similarity(similarity) => serde_json::to_writer(to, similarity),
        Value::Text(text) => serde_json::to_writer(to, text),
        other => return to.write_all(other.datum().json().as_bytes()),
    }?)
}
