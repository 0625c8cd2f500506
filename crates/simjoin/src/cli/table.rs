//! Writing rows in the format that a file's name stands for.

use std::io::{self, Write};

use record_files::{Format, Sort};

use super::value::{Heading, Value};

type Output<'a> = &'a mut (dyn Write + Send);

pub(super) enum Table<'a> {
    Delimited {
        writer: Box<csv::Writer<Output<'a>>>,
        /// It waits for the first row, so that a join that is refused prints nothing.
        header: Vec<Value<'static>>,
        escape_formulas: bool,
        field: Vec<u8>,
    },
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
                    Box::new(csv::WriterBuilder::new().delimiter(delimiter).from_writer(to));
                Self::Delimited { writer, header, escape_formulas, field: Vec::new() }
            }
        })
    }

    #[inline]
    pub(super) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        self.write_header()?;
        match self {
            Self::Delimited { writer, escape_formulas, field, .. } => {
                for value in values {
                    field.clear();
                    match value {
                        Value::Number(_) | Value::Similarity(_) => write_json(&mut *field, value)?,
                        _ => {
                            let datum = value.datum();
                            let is_risk = datum.sort != Sort::Number && is_formula(datum.text);
                            field.extend((*escape_formulas && is_risk).then_some(b'\''));
                            field.extend_from_slice(datum.text.as_bytes());
                        }
                    }
                    writer.write_field(&*field).map_err(unwrapped)?;
                }
                writer.write_record(None::<&[u8]>).map_err(unwrapped)
            }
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

    #[inline]
    fn write_header(&mut self) -> io::Result<()> {
        match self {
            Self::Delimited { header, .. } if !header.is_empty() => {
                let header = std::mem::take(header);
                self.row(&header)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.write_header()?;
        match self {
            Self::Delimited { mut writer, .. } => writer.flush(),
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

/// The `csv` crate's own conversion hides that a pipe was closed.
fn unwrapped(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// A negative number is no formula, and stays as it is.
fn is_formula(text: &str) -> bool {
    let is_digits =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let is_number = text.strip_prefix('-').is_some_and(|rest| rest.splitn(2, '.').all(is_digits));
    !is_number
        && (text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']))
}
