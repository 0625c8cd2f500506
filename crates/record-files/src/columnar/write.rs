//! Writing rows as Parquet or Arrow.

use std::io;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, Float64Builder, Int64Builder, StringBuilder};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, Field, Schema};
use parquet::errors::ParquetError;
use spool::{Extent, Spool};

use super::typing::Type;
use super::{pandas, parquet_write};
use crate::guard::unless_panic;
use crate::table::{Heading, Kind, Output, Settings, Value};
use crate::{Format, ParquetCodec};

/// What a cell takes beside its own bytes: its row and its length.
const CELL_BYTES: usize = 2 * size_of::<usize>();

enum File<'a> {
    Parquet(Box<parquet_write::Writer<'a>>),
    Arrow(Box<FileWriter<Output<'a>>>),
}

/// The values of one column.
enum Column {
    Numbers(Int64Builder),
    Similarities(Float64Builder),
    Texts(StringBuilder),
    Copied(Type, Cells),
}

/// The cells that have a value, each after its row and its length.
#[derive(Default)]
struct Cells {
    /// The earlier ones are on the disk.
    spooled: Vec<Extent>,
    bytes: Vec<u8>,
}

impl Cells {
    fn take(&mut self, spool: &Spool) -> io::Result<Vec<u8>> {
        let (mut all, mut piece) = (Vec::new(), Vec::new());
        for extent in self.spooled.drain(..) {
            spool.read(extent, &mut piece)?;
            all.extend_from_slice(&piece);
        }
        all.append(&mut std::mem::take(&mut self.bytes));
        Ok(all)
    }
}

impl Column {
    fn start(name: &str, heading: Heading) -> Result<(Field, Self), ArrowError> {
        let kind = match heading {
            Heading::Always(kind) | Heading::OrMissing(kind) => kind,
            Heading::Copied(column) => {
                let kind = column.typing.as_ref().map_or(Ok(Type::Text), |it| it.decide())?;
                return Ok((kind.field(name), Self::Copied(kind, Cells::default())));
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
            (Self::Copied(kind, Cells { bytes, .. }), Value::Copied(entry)) => {
                let start = bytes.len();
                bytes.extend([row, 0].map(usize::to_ne_bytes).as_flattened());
                if !kind.encode(*entry, bytes) {
                    bytes.truncate(start);
                    return 0;
                }
                let length = bytes.len() - start - CELL_BYTES;
                bytes[start + CELL_BYTES / 2..][..CELL_BYTES / 2]
                    .copy_from_slice(&length.to_ne_bytes());
                return CELL_BYTES + length;
            }
            (Self::Numbers(numbers), _) => numbers.append_null(),
            (Self::Similarities(similarities), _) => similarities.append_null(),
            (Self::Texts(texts), _) => texts.append_null(),
            (Self::Copied(..), _) => return 0,
        }
        8 + value.datum().text.len()
    }

    fn take(&mut self, rows: usize, spool: &Spool) -> Result<ArrayRef, ArrowError> {
        Ok(match self {
            Self::Numbers(numbers) => ArrayBuilder::finish(numbers),
            Self::Similarities(similarities) => ArrayBuilder::finish(similarities),
            Self::Texts(texts) => ArrayBuilder::finish(texts),
            Self::Copied(kind, cells) => {
                let bytes = cells.take(spool)?;
                let mut rest = &bytes[..];
                kind.decode((0..rows).map(|row| {
                    let (length, cells) =
                        rest.strip_prefix(&row.to_ne_bytes())?.split_first_chunk()?;
                    let cell;
                    (cell, rest) = cells.split_at(usize::from_ne_bytes(*length));
                    Some(cell)
                }))?
            }
        })
    }
}

pub(crate) struct Writer<'a> {
    file: File<'a>,
    columns: Vec<Column>,
    /// The rows of the next batch or row group, and by column their bytes.
    rows: usize,
    column_bytes: Vec<usize>,
    /// The bytes that are in memory, and that may be.
    bytes: usize,
    batch_bytes: usize,
    spool: Spool,
}

impl<'a> Writer<'a> {
    pub(crate) fn start(
        to: Output<'a>,
        settings: Settings,
        columns: &[(&str, Heading)],
    ) -> io::Result<Self> {
        let started = columns.iter().map(|&(name, heading)| Column::start(name, heading));
        let (fields, started): (Vec<_>, _) =
            started.collect::<Result<_, _>>().map_err(from_arrow)?;
        let noted = columns.iter().zip(&fields).filter_map(|(&(name, heading), field)| {
            let Heading::Copied(column) = heading else { return None };
            let (kind, noted) = column.typing.as_ref()?.pandas.as_ref()?;
            (kind == field.data_type()).then_some((name, noted))
        });
        let metadata = pandas::metadata(noted);
        let file = if settings.format == Some(Format::Parquet) {
            let compression = settings.codec.unwrap_or(ParquetCodec::Snappy).into();
            let writer =
                unless_panic(|| parquet_write::Writer::start(to, (fields, metadata), compression));
            File::Parquet(writer.ok_or_else(unwritable)?.map_err(from_parquet)?.into())
        } else {
            let schema = Schema::new_with_metadata(fields, metadata);
            File::Arrow(FileWriter::try_new(to, &schema).map_err(from_arrow)?.into())
        };
        Ok(Self {
            file,
            columns: started,
            rows: 0,
            column_bytes: vec![0; columns.len()],
            bytes: 0,
            batch_bytes: settings.batch_bytes,
            spool: Spool::new(0),
        })
    }

    pub(crate) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        // A batch of Arrow has room for its nulls too.
        let least = if let File::Arrow(_) = self.file { 8 } else { 0 };
        for ((column, value), sum) in
            self.columns.iter_mut().zip(values).zip(&mut self.column_bytes)
        {
            let bytes = column.push(self.rows, value).max(least);
            (*sum, self.bytes) = (*sum + bytes, self.bytes + bytes);
        }
        self.rows += 1;
        if self.bytes < self.batch_bytes {
            return Ok(());
        }
        // Parquet's footer grows with each column of each row group, and is held until the end. The
        // columns of a wide table therefore wait on the disk, until the longest is worth a group.
        let is_short = self.column_bytes.iter().all(|&bytes| bytes < self.batch_bytes / 8);
        if is_short && matches!(self.file, File::Parquet(_)) {
            self.spill()
        } else {
            self.write_batch()
        }
    }

    fn spill(&mut self) -> io::Result<()> {
        for column in &mut self.columns {
            if let Column::Copied(_, Cells { spooled, bytes }) = column
                && !bytes.is_empty()
            {
                let extent = self.spool.append(&std::mem::take(bytes));
                spooled.push(extent.map_err(|error| io::Error::other(spool::explain(error)))?);
            }
        }
        self.bytes = 0;
        Ok(())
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
        let spool = std::mem::replace(&mut self.spool, Spool::new(0));
        let arrays = self.columns.iter_mut().map(|column| column.take(rows, &spool));
        self.bytes = 0;
        self.column_bytes.fill(0);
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
