//! Writing rows as Parquet or Arrow.

use std::io::{self, Write};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_array::builder::{ArrayBuilder, Float64Builder, Int64Builder, StringBuilder};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use record_files::Format;

use super::value::{Kind, Value};

/// About this much is held before it is written as a row group or a batch.
const BATCH_BYTES: usize = 32 << 20;

type Output<'a> = &'a mut (dyn Write + Send);

enum File<'a> {
    Parquet(Box<ArrowWriter<Output<'a>>>),
    Arrow(Box<FileWriter<Output<'a>>>),
}

/// The values of one column; only the list of its kind is used.
#[derive(Default)]
struct Column {
    numbers: Int64Builder,
    similarities: Float64Builder,
    texts: StringBuilder,
}

pub(super) struct Writer<'a> {
    file: File<'a>,
    schema: SchemaRef,
    columns: Vec<(Kind, Column)>,
    bytes: usize,
}

impl<'a> Writer<'a> {
    pub(super) fn start(
        to: Output<'a>,
        format: Format,
        columns: &[(&str, Kind)],
    ) -> io::Result<Self> {
        let field = |&(name, kind): &(&str, Kind)| match kind {
            Kind::Number => Field::new(name, DataType::Int64, false),
            Kind::Similarity => Field::new(name, DataType::Float64, false),
            Kind::Text => Field::new(name, DataType::Utf8, false),
        };
        let schema = Arc::new(Schema::new(Vec::from_iter(columns.iter().map(field))));
        let file = if format == Format::Parquet {
            let properties =
                WriterProperties::builder().set_compression(Compression::SNAPPY).build();
            File::Parquet(Box::new(
                ArrowWriter::try_new(to, schema.clone(), Some(properties)).map_err(from_parquet)?,
            ))
        } else {
            File::Arrow(Box::new(FileWriter::try_new(to, &schema).map_err(from_arrow)?))
        };
        let columns = columns.iter().map(|&(_, kind)| (kind, Column::default())).collect();
        Ok(Self { file, schema, columns, bytes: 0 })
    }

    pub(super) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        for ((_, column), value) in self.columns.iter_mut().zip(values) {
            self.bytes += 8;
            match value {
                Value::Number(number) => column.numbers.append_value(*number),
                Value::Similarity(similarity) => column.similarities.append_value(*similarity),
                Value::Text(text) => {
                    self.bytes += text.len();
                    column.texts.append_value(text);
                }
            }
        }
        if self.bytes >= BATCH_BYTES { self.write_batch() } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        if self.bytes > 0 {
            self.write_batch()?;
        }
        match self.file {
            File::Parquet(file) => file.close().map(drop).map_err(from_parquet),
            File::Arrow(mut file) => file.finish().map_err(from_arrow),
        }
    }

    fn write_batch(&mut self) -> io::Result<()> {
        let arrays = self.columns.iter_mut().map(|(kind, column)| match kind {
            Kind::Number => ArrayBuilder::finish(&mut column.numbers),
            Kind::Similarity => ArrayBuilder::finish(&mut column.similarities),
            Kind::Text => ArrayBuilder::finish(&mut column.texts),
        });
        let batch =
            RecordBatch::try_new(self.schema.clone(), arrays.collect()).map_err(from_arrow)?;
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
