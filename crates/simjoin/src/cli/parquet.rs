//! Writing rows as Parquet.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::table::{Kind, Value};

/// About this much is held before it is written as a row group.
const GROUP_BYTES: usize = 32 << 20;

/// The values of one column; only the list of its kind is used.
#[derive(Default)]
struct Column {
    numbers: Vec<i64>,
    similarities: Vec<f64>,
    texts: Vec<ByteArray>,
}

pub(super) struct Writer<'a> {
    file: SerializedFileWriter<&'a mut (dyn Write + Send)>,
    columns: Vec<(Kind, Column)>,
    bytes: usize,
}

impl<'a> Writer<'a> {
    pub(super) fn start(
        to: &'a mut (dyn Write + Send),
        columns: &[(&str, Kind)],
    ) -> io::Result<Self> {
        let field = |&(name, kind): &(&str, Kind)| {
            let field = match kind {
                Kind::Number => Type::primitive_type_builder(name, Physical::INT64),
                Kind::Similarity => Type::primitive_type_builder(name, Physical::DOUBLE),
                Kind::Text => Type::primitive_type_builder(name, Physical::BYTE_ARRAY)
                    .with_converted_type(ConvertedType::UTF8)
                    .with_logical_type(Some(LogicalType::String)),
            };
            field.with_repetition(Repetition::REQUIRED).build().map(Arc::new)
        };
        let fields = columns.iter().map(field).collect::<Result<_>>()?;
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let file = SerializedFileWriter::new(to, Arc::new(schema), Arc::new(properties))?;
        Ok(Self {
            file,
            columns: columns.iter().map(|&(_, kind)| (kind, Column::default())).collect(),
            bytes: 0,
        })
    }

    pub(super) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        for ((_, column), &value) in self.columns.iter_mut().zip(values) {
            self.bytes += 8;
            match value {
                Value::Number(number) => column.numbers.push(number as i64),
                Value::Similarity(similarity) => column.similarities.push(similarity),
                Value::Text(text) => {
                    self.bytes += size_of::<ByteArray>() + text.len();
                    column.texts.push(text.into());
                }
            }
        }
        if self.bytes >= GROUP_BYTES { self.write_group().map_err(unwrapped) } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        if self.bytes > 0 {
            self.write_group().map_err(unwrapped)?;
        }
        self.file.close().map(drop).map_err(unwrapped)
    }

    fn write_group(&mut self) -> Result<()> {
        let mut group = self.file.next_row_group()?;
        for (kind, column) in &mut self.columns {
            let Column { numbers, similarities, texts } = std::mem::take(column);
            let Some(mut to) = group.next_column()? else { break };
            match kind {
                Kind::Number => to.typed::<Int64Type>().write_batch(&numbers, None, None),
                Kind::Similarity => to.typed::<DoubleType>().write_batch(&similarities, None, None),
                Kind::Text => to.typed::<ByteArrayType>().write_batch(&texts, None, None),
            }?;
            to.close()?;
        }
        self.bytes = 0;
        group.close().map(drop)
    }
}

fn unwrapped(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => {
            cause.downcast().map_or_else(io::Error::other, |cause| *cause)
        }
        other => other.into(),
    }
}
