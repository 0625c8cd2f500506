//! Copying rows of Parquet. It copies the stored values, so every column keeps its type, however nested.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

use parquet::arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema, parquet_to_arrow_schema};
use parquet::basic::{Repetition, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{DataType, Int64Type};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::ParquetMetaData;
use parquet::file::properties::WriterProperties;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::pandas::RangeIndex;
use super::parquet::{BATCH_ROWS, metadata, range_index};
use super::parquet_categories::{Chunk, MOST_UNORDERED_BYTES};
use super::parquet_schema::{noted_leaves, order, units, writable};
use super::{pandas, parquet_footer, thrift};
use crate::guard::{UNDECODABLE, corrupt, unless_panic};
use crate::source::KeptRecords;
use crate::{Error, ParquetCodec};

type Writer<'a> = SerializedFileWriter<FooterHolder<'a>>;

/// It can hold back a file's end, for its footer to be edited.
struct FooterHolder<'a> {
    to: &'a mut (dyn Write + Send),
    held: Option<Vec<u8>>,
}

impl Write for FooterHolder<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.held {
            Some(held) => held.write(bytes),
            None => self.to.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.to.flush()
    }
}

fn attempt<T>(name: &str, work: impl FnOnce() -> ParquetResult<T>) -> Result<T, Error> {
    let damaged = |cause: &dyn std::fmt::Display| Error::new(name, corrupt("Parquet", cause));
    unless_panic(work).ok_or_else(|| damaged(&UNDECODABLE))?.map_err(|error| match error {
        ParquetError::External(cause) => match cause.downcast::<std::io::Error>() {
            // Those that a decompressor makes up are not the system's.
            Ok(cause) if cause.raw_os_error().is_some() => Error::Output(*cause),
            Ok(cause) => damaged(&cause),
            Err(cause) => damaged(&cause),
        },
        other => damaged(&other),
    })
}

pub(crate) fn join(
    parts: Vec<KeptRecords>,
    codec: Option<ParquetCodec>,
    to: &mut (dyn Write + Send),
) -> Result<(), Error> {
    let (mut to, mut writer, mut first) = (Some(to), None, String::new());
    // The first file's footer, if the library cannot write its schema.
    let (mut model, mut first_units) = (None, None);
    for mut part in parts {
        part.with(|part| {
            let (file, name) = (Arc::new(part.source.file()?), part.source.name());
            let metadata = metadata(name, &file)?;
            let index =
                range_index(&metadata).filter(|index| index.labels_rows(&part.reading.options));
            let index = index.as_ref();
            if let Some(to) = to.take() {
                (writer, first) =
                    (Some(attempt(name, || start(&metadata, index, codec, to))?), name.to_owned());
            }
            if let Some(writer) = &writer
                && name == first
                && writer.schema_descr().root_schema() != metadata.file_metadata().schema()
                && index.is_none()
            {
                model = Some(attempt(name, || parquet_footer::bytes(&file))?.0);
            }
            let Some(writer) = &mut writer else { return Ok(()) };
            let own = units(&metadata);
            let theirs = first_units.get_or_insert_with(|| own.clone());
            let order = match own.symmetric_difference(theirs).next() {
                Some((column, ..)) => Err(format!("{column:?}")),
                None => order(writer.schema_descr().columns(), &metadata, index),
            };
            let order = order.map_err(|column| {
                let cause = format!(
                    "its column {column} differs in type from that of {first}; use -o DIR/"
                );
                Error::new(name, cause)
            })?;
            attempt(name, || append(writer, (&file, &metadata, index), &order, part.keep))
        })?;
    }
    attempt(&first, || writer.map_or(Ok(()), |writer| finish(writer, model.as_deref())))
}

/// It takes the schema from `model`, with the annotations that the library cannot write.
fn finish(mut writer: Writer, model: Option<&[u8]>) -> ParquetResult<()> {
    let Some(model) = model else { return writer.close().map(drop) };
    writer.inner_mut().held = Some(Vec::new());
    let FooterHolder { to, held } = writer.into_inner()?;
    let edited = held.and_then(|held| {
        let (rest, tail) = held.split_last_chunk::<8>()?;
        let length = u32::from_le_bytes(*tail.first_chunk()?) as usize;
        let (rest, footer) = rest.split_at(rest.len().checked_sub(length)?);
        let footer = thrift::with_schema_of(footer, model)?;
        Some([rest, &footer, &(footer.len() as u32).to_le_bytes(), &tail[4..]].concat())
    });
    Ok(to.write_all(&edited.ok_or(ParquetError::General("its schema cannot be copied".into()))?)?)
}

/// A writer with the schema, the metadata and, without a `codec`, the compression of a file.
fn start<'a>(
    metadata: &ParquetMetaData,
    index: Option<&RangeIndex>,
    codec: Option<ParquetCodec>,
    to: &'a mut (dyn Write + Send),
) -> ParquetResult<Writer<'a>> {
    let file = metadata.file_metadata();
    let (mut schema, mut entries) =
        (writable(&file.schema_descr().root_schema_ptr())?, file.key_value_metadata().cloned());
    if let Some(index) = index {
        let arrow =
            index.added_to(&parquet_to_arrow_schema(file.schema_descr(), entries.as_ref())?);
        for entry in entries.iter_mut().flatten() {
            match entry.key.as_str() {
                pandas::KEY => entry.value = Some(index.metadata.clone()),
                ARROW_SCHEMA_META_KEY => entry.value = Some(encode_arrow_schema(&arrow)),
                _ => {}
            }
        }
        let column = Type::primitive_type_builder(index.field.name(), Physical::INT64);
        let column = Arc::new(column.with_repetition(Repetition::REQUIRED).build()?);
        let fields = schema.get_fields().iter().cloned().chain([column]).collect();
        schema = Arc::new(Type::group_type_builder(schema.name()).with_fields(fields).build()?);
    }
    let mut properties = WriterProperties::builder().set_key_value_metadata(entries);
    if let Some(codec) = codec {
        properties = properties.set_compression(codec.into());
    }
    for column in
        metadata.row_groups().iter().take(codec.is_none().into()).flat_map(|group| group.columns())
    {
        properties =
            properties.set_column_compression(column.column_path().clone(), column.compression());
    }
    SerializedFileWriter::new(FooterHolder { to, held: None }, schema, Arc::new(properties.build()))
}

fn append(
    writer: &mut Writer,
    (file, metadata, index): (&Arc<File>, &ParquetMetaData, Option<&RangeIndex>),
    order: &[Option<usize>],
    all: &[bool],
) -> ParquetResult<()> {
    let (mut done, noted, columns) =
        (0, noted_leaves(metadata), writer.schema_descr().columns().to_vec());
    for group in metadata.row_groups() {
        let rows = done..done + group.num_rows() as usize;
        let keep =
            all.get(rows.clone()).ok_or(ParquetError::General("its rows are miscounted".into()))?;
        done = rows.end;
        // Some readers refuse an empty group.
        if !keep.contains(&true) {
            continue;
        }
        let mut target = writer.next_row_group()?;
        for (position, like) in order.iter().zip(&columns) {
            let column = position.map(|position| group.column(position));
            if let Some(is_ordered) = position.and_then(|at| noted.get(at)?.1.dict_is_ordered())
                && let Some(column) = column.filter(|it| it.column_type() == Physical::BYTE_ARRAY)
                && let chunk = (Chunk { file, column, keep })
                && let Some(own) =
                    chunk.categories(if is_ordered { usize::MAX } else { MOST_UNORDERED_BYTES })?
            {
                chunk.copy((own, is_ordered), &mut target, like.clone())?;
                continue;
            }
            let Some(mut to) = target.next_column()? else { break };
            if let Some(column) = column {
                let pages = SerializedPageReader::new(Arc::clone(file), column, keep.len(), None)?;
                copy_column(
                    get_column_reader(column.column_descr_ptr(), Box::new(pages)),
                    keep,
                    &mut to,
                )?;
            } else if let Some(index) = index {
                let kept = Vec::from_iter(
                    rows.clone().filter(|&row| all[row]).map(|row| index.value(row)),
                );
                to.typed::<Int64Type>().write_batch(&kept, None, None)?;
            }
            to.close()?;
        }
        target.close()?;
    }
    if done == all.len() {
        Ok(())
    } else {
        Err(ParquetError::General("its rows are miscounted".into()))
    }
}

fn copy_column(
    from: ColumnReader,
    keep: &[bool],
    to: &mut SerializedColumnWriter,
) -> ParquetResult<()> {
    match from {
        ColumnReader::BoolColumnReader(from) => copy_values(from, keep, to),
        ColumnReader::Int32ColumnReader(from) => copy_values(from, keep, to),
        ColumnReader::Int64ColumnReader(from) => copy_values(from, keep, to),
        ColumnReader::Int96ColumnReader(from) => copy_values(from, keep, to),
        ColumnReader::FloatColumnReader(from) => copy_values(from, keep, to),
        ColumnReader::DoubleColumnReader(from) => copy_values(from, keep, to),
        ColumnReader::ByteArrayColumnReader(from) => copy_values(from, keep, to),
        ColumnReader::FixedLenByteArrayColumnReader(from) => copy_values(from, keep, to),
    }
}

fn copy_values<T: DataType>(
    mut from: ColumnReaderImpl<T>,
    keep: &[bool],
    to: &mut SerializedColumnWriter,
) -> ParquetResult<()> {
    for run in keep.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(BATCH_ROWS)) {
        let (mut definitions, mut repetitions, mut values) = (vec![], vec![], vec![]);
        let (rows, ..) = from.read_records(
            run.len(),
            Some(&mut definitions),
            Some(&mut repetitions),
            &mut values,
        )?;
        if rows < run.len() {
            return Err(ParquetError::General("a column is too short".into()));
        } else if run[0] {
            let [definitions, repetitions] = [&definitions, &repetitions]
                .map(|levels| (!levels.is_empty()).then_some(&levels[..]));
            to.typed::<T>().write_batch(&values, definitions, repetitions)?;
        }
    }
    Ok(())
}
