//! Writing rows as CSV, TSV, JSONL or Parquet.

use std::io::{self, Write};

use record_files::Format;

type Output<'a> = &'a mut (dyn Write + Send);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Number,
    Similarity,
    Text,
}

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Number(u64),
    Similarity(f64),
    Text(&'a str),
}

pub(super) enum Table<'a> {
    Delimited {
        writer: Box<csv::Writer<Output<'a>>>,
        escape_formulas: bool,
        field: Vec<u8>,
    },
    /// With each column's name as JSON.
    Jsonl(Output<'a>, Vec<String>),
    #[cfg(feature = "parquet")]
    Parquet(Box<super::parquet::Writer<'a>>),
}

impl<'a> Table<'a> {
    pub(super) fn start(
        to: Output<'a>,
        format: Option<Format>,
        columns: &[(&str, Kind)],
        escape_formulas: bool,
    ) -> io::Result<Self> {
        let delimiter = match format {
            Some(Format::Jsonl) => {
                let names = columns.iter().map(|(name, _)| serde_json::to_string(name));
                return Ok(Self::Jsonl(to, names.collect::<Result<_, _>>()?));
            }
            #[cfg(feature = "parquet")]
            Some(Format::Parquet) => {
                return Ok(Self::Parquet(Box::new(super::parquet::Writer::start(to, columns)?)));
            }
            #[cfg(not(feature = "parquet"))]
            Some(Format::Parquet) => {
                return Err(io::Error::other("this build does not write Parquet"));
            }
            Some(Format::Tsv) => b'\t',
            _ => b',',
        };
        let writer = Box::new(csv::WriterBuilder::new().delimiter(delimiter).from_writer(to));
        let mut table = Self::Delimited { writer, escape_formulas, field: Vec::new() };
        table.row(&Vec::from_iter(columns.iter().map(|&(name, _)| Value::Text(name))))?;
        Ok(table)
    }

    #[inline]
    pub(super) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        match self {
            Self::Delimited { writer, escape_formulas, field } => {
                for &value in values {
                    field.clear();
                    match value {
                        Value::Text(text) => {
                            field.extend((*escape_formulas && is_formula(text)).then_some(b'\''));
                            field.extend_from_slice(text.as_bytes());
                        }
                        number => write_json(&mut *field, number)?,
                    }
                    writer.write_field(&*field).map_err(unwrapped)?;
                }
                writer.write_record(None::<&[u8]>).map_err(unwrapped)
            }
            Self::Jsonl(to, names) => {
                for (index, (name, &value)) in names.iter().zip(values).enumerate() {
                    write!(to, "{}{name}:", if index == 0 { '{' } else { ',' })?;
                    write_json(&mut *to, value)?;
                }
                to.write_all(b"}\n")
            }
            #[cfg(feature = "parquet")]
            Self::Parquet(writer) => writer.row(values),
        }
    }

    pub(super) fn finish(self) -> io::Result<()> {
        match self {
            Self::Delimited { mut writer, .. } => writer.flush(),
            Self::Jsonl(..) => Ok(()),
            #[cfg(feature = "parquet")]
            Self::Parquet(writer) => writer.finish(),
        }
    }
}

#[inline]
fn write_json(to: impl Write, value: Value) -> io::Result<()> {
    Ok(match value {
        Value::Number(number) => serde_json::to_writer(to, &number),
        Value::Similarity(similarity) => serde_json::to_writer(to, &similarity),
        Value::Text(text) => serde_json::to_writer(to, text),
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
