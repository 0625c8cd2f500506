//! Writing rows as Parquet or Arrow.

use std::io;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, Float64Builder, Int64Builder, StringBuilder};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, Field, Schema};
use parquet::errors::ParquetError;

use super::parquet_write;
use super::typing::Type;
use crate::guard::unless_panic;
use crate::table::{Heading, Kind, Output, Settings, Value};
use crate::{Format, ParquetCodec};

/// About what a cell takes beside its own bytes.
const CELL_BYTES: usize = 16;

enum File<'a> {
    Parquet(Box<parquet_write::Writer<'a>>),
    Arrow(Box<FileWriter<Output<'a>>>),
}

/// The values of one column.
enum Column {
    Numbers(Int64Builder),
    Similarities(Float64Builder),
    Texts(StringBuilder),
    /// The bytes of the cells that have a value; and for each its row, and where it ends.
    Copied(Type, Vec<u8>, Vec<(usize, usize)>),
}

impl Column {
    fn start(name: &str, heading: Heading) -> Result<(Field, Self), ArrowError> {
        let kind = match heading {
            Heading::Always(kind) | Heading::OrMissing(kind) => kind,
            Heading::Copied(column) => {
                let kind = column.typing.as_ref().map_or(Ok(Type::Text), |it| it.decide())?;
                return Ok((kind.field(name), Self::Copied(kind, Vec::new(), Vec::new())));
            }
        };
        let (kind, column) = match kind {
            Kind::Number => (DataType::Int64, Self::Numbers(Int64Builder::new())),
            Kind::Similarity => (DataType::Float64, Self::Similarities(Float64Builder::new())),
            Kind::Text => (DataType::Utf8, Self::Texts(StringBuilder::new())),
        };
        Ok((Field::new(name, kind, matches!(heading, Heading::OrMissing(_))), column))
    }

    /// It returns about the bytes that the value takes.
    fn push(&mut self, row: usize, value: &Value) -> usize {
        match (self, value) {
            (Self::Numbers(numbers), Value::Number(number)) => numbers.append_value(*number),
            (Self::Similarities(all), Value::Similarity(one)) => all.append_value(*one),
            (Self::Texts(texts), Value::Text(text)) => texts.append_value(text),
            (Self::Copied(kind, bytes, ends), Value::Copied(entry)) => {
                let start = bytes.len();
                if !kind.encode(*entry, bytes) {
                    return 0;
                }
                ends.push((row, bytes.len()));
                return CELL_BYTES + bytes.len() - start;
            }
            (Self::Numbers(numbers), _) => numbers.append_null(),
            (Self::Similarities(similarities), _) => similarities.append_null(),
            (Self::Texts(texts), _) => texts.append_null(),
            (Self::Copied(..), _) => return 0,
        }
        8 + value.datum().text.len()
    }

    fn take(&mut self, rows: usize) -> Result<ArrayRef, ArrowError> {
        Ok(match self {
            Self::Numbers(numbers) => ArrayBuilder::finish(numbers),
            Self::Similarities(similarities) => ArrayBuilder::finish(similarities),
            Self::Texts(texts) => ArrayBuilder::finish(texts),
            Self::Copied(kind, bytes, ends) => {
                let (bytes, mut start) = (std::mem::take(bytes), 0);
                let mut ends = std::mem::take(ends).into_iter().peekable();
                kind.decode((0..rows).map(|row| {
                    let (_, end) = ends.next_if(|&(own, _)| own == row)?;
                    Some(&bytes[std::mem::replace(&mut start, end)..end])
                }))?
            }
        })
    }
}

pub(crate) struct Writer<'a> {
    file: File<'a>,
    columns: Vec<Column>,
    /// What it holds, and may hold.
    rows: usize,
    bytes: usize,
    batch_bytes: usize,
}

impl<'a> Writer<'a> {
    pub(crate) fn start(
        to: Output<'a>,
        settings: Settings,
        columns: &[(&str, Heading)],
    ) -> io::Result<Self> {
        let columns = columns.iter().map(|&(name, heading)| Column::start(name, heading));
        let (fields, columns): (Vec<_>, _) =
            columns.collect::<Result<_, _>>().map_err(from_arrow)?;
        let file = if settings.format == Some(Format::Parquet) {
            let compression = settings.codec.unwrap_or(ParquetCodec::Snappy).into();
            let writer = unless_panic(|| parquet_write::Writer::start(to, fields, compression));
            File::Parquet(writer.ok_or_else(unwritable)?.map_err(from_parquet)?.into())
        } else {
            File::Arrow(FileWriter::try_new(to, &Schema::new(fields)).map_err(from_arrow)?.into())
        };
        Ok(Self { file, columns, rows: 0, bytes: 0, batch_bytes: settings.batch_bytes })
    }

    pub(crate) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        // A batch of Arrow has room for its nulls too.
        let least = if let File::Arrow(_) = self.file { 8 } else { 0 };
        for (column, value) in self.columns.iter_mut().zip(values) {
            self.bytes += column.push(self.rows, value).max(least);
        }
        self.rows += 1;
        if self.bytes >= self.batch_bytes { self.write_batch() } else { Ok(()) }
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        if self.rows > 0 {
            self.write_batch()?;
        }
        match self.file {
            File::Parquet(file) => file.finish().map_err(from_parquet),
            File::Arrow(mut file) => file.finish().map_err(from_arrow),
        }
    }

    fn write_batch(&mut self) -> io::Result<()> {
        let rows = std::mem::take(&mut self.rows);
        let arrays = self.columns.iter_mut().map(|column| column.take(rows));
        self.bytes = 0;
        let write = || match &mut self.file {
            File::Parquet(file) => file.write(arrays).map_err(from_parquet),
            File::Arrow(file) => {
                let arrays = arrays.collect::<Result<_, _>>();
                let batch =
                    arrays.and_then(|it| RecordBatch::try_new(Arc::clone(file.schema()), it));
                batch.and_then(|batch| file.write(&batch)).map_err(from_arrow)
            }
        };
        unless_panic(write).ok_or_else(unwritable)?
    }
}

/// The libraries panic on some types that they do not support.
fn unwritable() -> io::Error {
    io::Error::other("a column has a type that the format lacks; choose the others with --show")
}

/// The libraries' own conversions hide that a pipe was closed.
fn from_parquet(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => {
            cause.downcast().map_or_else(io::Error::other, |cause| *cause)
        }
        other => other.into(),
    }
}

fn from_arrow(error: ArrowError) -> io::Error {
    match error {
        ArrowError::IoError(_, cause) => cause,
        other => io::Error::other(other),
    }
}
