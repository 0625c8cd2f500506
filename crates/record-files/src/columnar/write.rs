//! Writing rows as Parquet or Arrow.

use std::io::{self, Write};
use std::sync::Arc;

use crate::Format;
use arrow_array::builder::{
    ArrayBuilder, Float64Builder, Int64Builder, StringBuilder, UInt64Builder,
};
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef, TimeUnit};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;

use crate::table::{Heading, Kind, Value};

/// About this much is held before it is written as a row group or a batch.
const BATCH_BYTES: usize = 32 << 20;

type Output<'a> = &'a mut (dyn Write + Send);

enum File<'a> {
    Parquet(Box<ArrowWriter<Output<'a>>>),
    Arrow(Box<FileWriter<Output<'a>>>),
}

/// The values of one column.
enum Column {
    Numbers(Int64Builder),
    Similarities(Float64Builder),
    Texts(StringBuilder),
    /// Those of an excerpt, and which of them.
    Copied(ArrayRef, UInt64Builder),
}

impl Column {
    fn start(name: &str, heading: Heading, format: Format) -> (Field, Self) {
        let kind = match heading {
            Heading::Always(kind) | Heading::OrMissing(kind) => kind,
            Heading::Copied(column, rows) => {
                let (field, array) = column.to_arrow(rows);
                let array = (format == Format::Parquet)
                    .then(|| for_parquet(&array))
                    .flatten()
                    .unwrap_or(array);
                let field = field.with_name(name).with_data_type(array.data_type().clone());
                return (field, Self::Copied(array, UInt64Builder::new()));
            }
        };
        let (kind, column) = match kind {
            Kind::Number => (DataType::Int64, Self::Numbers(Int64Builder::new())),
            Kind::Similarity => (DataType::Float64, Self::Similarities(Float64Builder::new())),
            Kind::Text => (DataType::Utf8, Self::Texts(StringBuilder::new())),
        };
        (Field::new(name, kind, matches!(heading, Heading::OrMissing(_))), column)
    }

    fn push(&mut self, value: &Value) {
        match (self, value) {
            (Self::Numbers(numbers), Value::Number(number)) => numbers.append_value(*number),
            (Self::Similarities(all), Value::Similarity(one)) => all.append_value(*one),
            (Self::Texts(texts), Value::Text(text)) => texts.append_value(text),
            (Self::Copied(_, rows), Value::Copied(_, row)) => rows.append_value(*row as u64),
            (Self::Numbers(numbers), _) => numbers.append_null(),
            (Self::Similarities(similarities), _) => similarities.append_null(),
            (Self::Texts(texts), _) => texts.append_null(),
            (Self::Copied(_, rows), _) => rows.append_null(),
        }
    }

    fn take(&mut self) -> Result<ArrayRef, ArrowError> {
        Ok(match self {
            Self::Numbers(numbers) => ArrayBuilder::finish(numbers),
            Self::Similarities(similarities) => ArrayBuilder::finish(similarities),
            Self::Texts(texts) => ArrayBuilder::finish(texts),
            Self::Copied(array, rows) if array.is_empty() => {
                arrow_array::new_null_array(array.data_type(), rows.finish().len())
            }
            Self::Copied(array, rows) => arrow_select::take::take(array, &rows.finish(), None)?,
        })
    }
}

/// Parquet would store times in seconds, and dates in milliseconds, as bare numbers.
fn for_parquet(array: &ArrayRef) -> Option<ArrayRef> {
    const DAY: i64 = 86_400_000;
    Some(match array.data_type() {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            let seconds = array.as_primitive::<TimestampSecondType>();
            let finer = seconds
                .try_unary::<_, TimestampMillisecondType, _>(|it| it.checked_mul(1000).ok_or(()));
            Arc::new(finer.ok()?.with_timezone_opt(zone.clone()))
        }
        DataType::Time32(TimeUnit::Second) => {
            let seconds = array.as_primitive::<Time32SecondType>();
            Arc::new(
                seconds
                    .try_unary::<_, Time32MillisecondType, _>(|it| it.checked_mul(1000).ok_or(()))
                    .ok()?,
            )
        }
        DataType::Date64 => {
            let days = |it: i64| i32::try_from(it / DAY).ok().filter(|_| it % DAY == 0).ok_or(());
            Arc::new(array.as_primitive::<Date64Type>().try_unary::<_, Date32Type, _>(days).ok()?)
        }
        _ => return None,
    })
}

pub(crate) struct Writer<'a> {
    file: File<'a>,
    schema: SchemaRef,
    columns: Vec<Column>,
    bytes: usize,
}

impl<'a> Writer<'a> {
    pub(crate) fn start(
        to: Output<'a>,
        format: Format,
        columns: &[(&str, Heading)],
    ) -> io::Result<Self> {
        let (fields, columns): (Vec<_>, _) =
            columns.iter().map(|&(name, heading)| Column::start(name, heading, format)).unzip();
        let schema = Arc::new(Schema::new(fields));
        let file = if format == Format::Parquet {
            let properties =
                WriterProperties::builder().set_compression(Compression::SNAPPY).build();
            File::Parquet(Box::new(
                ArrowWriter::try_new(to, schema.clone(), Some(properties)).map_err(from_parquet)?,
            ))
        } else {
            File::Arrow(Box::new(FileWriter::try_new(to, &schema).map_err(from_arrow)?))
        };
        Ok(Self { file, schema, columns, bytes: 0 })
    }

    pub(crate) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        for (column, value) in self.columns.iter_mut().zip(values) {
            self.bytes += 8 + value.datum().text.len();
            column.push(value);
        }
        if self.bytes >= BATCH_BYTES { self.write_batch() } else { Ok(()) }
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        if self.bytes > 0 {
            self.write_batch()?;
        }
        match self.file {
            File::Parquet(file) => file.close().map(drop).map_err(from_parquet),
            File::Arrow(mut file) => file.finish().map_err(from_arrow),
        }
    }

    fn write_batch(&mut self) -> io::Result<()> {
        let arrays = self.columns.iter_mut().map(Column::take).collect::<Result<_, _>>();
        let batch = arrays.and_then(|arrays| RecordBatch::try_new(self.schema.clone(), arrays));
        let batch = batch.map_err(from_arrow)?;
        self.bytes = 0;
        match &mut self.file {
            File::Parquet(file) => {
                file.write(&batch).and_then(|()| file.flush()).map_err(from_parquet)
            }
            File::Arrow(file) => file.write(&batch).map_err(from_arrow),
        }
    }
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
