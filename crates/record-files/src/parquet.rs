//! Reading Parquet, and copying some of its rows.

use std::borrow::Cow;
use std::cell::Cell as Flag;
use std::fs::File;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::record::Field;
use parquet::schema::types::Type;

use crate::columns::Selection;
use crate::{Cell, Error, Findings, Format, MAX_RECORD_BYTES, Options, Place, Row};

/// Rows are decoded this many at a time. Few, so that an oversized one is met in little memory.
const BATCH_ROWS: usize = 64;

thread_local!(static GUARDED: Flag<bool> = const { Flag::new(false) });

/// The Parquet library panics on some corrupt files. This turns that into an error, unprinted.
fn guarded<T>(work: impl FnOnce() -> ParquetResult<T>) -> ParquetResult<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() {
                usual(info);
            }
        }));
    });
    GUARDED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    GUARDED.set(false);
    result.unwrap_or_else(|_| Err(ParquetError::General("its data cannot be decoded".into())))
}

fn corrupt(error: ParquetError) -> String {
    format!(
        "cut off, corrupt or not Parquet: {}",
        error.to_string().trim_start_matches("Parquet error: ")
    )
}

fn open(name: &str, file: File) -> Result<SerializedFileReader<File>, Error> {
    guarded(|| SerializedFileReader::new(file)).map_err(|error| Error::new(name, corrupt(error)))
}

pub(crate) fn read<E: From<Error>>(
    name: &str,
    file: File,
    options: &Options,
    mut visit: impl FnMut(Row) -> Result<(), E>,
) -> Result<Findings, E> {
    let (reader, mut notes) = (open(name, file)?, Vec::new());
    let schema = reader.metadata().file_metadata().schema();
    let names: Vec<String> = schema.get_fields().iter().map(|field| field.name().into()).collect();
    let in_file = |cause| Error::new(name, cause);
    let selection = Selection::new(options, &names, &mut notes).map_err(in_file)?;
    let positions = selection.positions(&names).map_err(in_file)?;
    let projected: Vec<usize> =
        (0..names.len()).filter(|column| positions.contains(column)).collect();
    let mut rows = guarded(|| {
        let fields = projected.iter().map(|&column| schema.get_fields()[column].clone());
        let projection =
            Type::group_type_builder(schema.name()).with_fields(fields.collect()).build()?;
        Ok(reader.get_row_iter(Some(projection))?.with_batch_size(BATCH_ROWS))
    })
    .map_err(|error| in_file(corrupt(error)))?;

    for place in (1..).map(Place::Row) {
        let here = |cause| Error::at(name, place, cause);
        let next = guarded(|| rows.next().transpose()).map_err(|error| here(corrupt(error)))?;
        let Some(row) = next else { break };
        let fields: Vec<&Field> = row.get_column_iter().map(|(_, field)| field).collect();
        let mut cells = Vec::new();
        for &position in &positions {
            let field = fields[projected.partition_point(|&column| column < position)];
            cells.push(
                cell(field).map_err(|cause| here(format!("{:?}: {cause}", names[position])))?,
            );
        }
        visit(selection.row(place, &cells))?;
    }
    let notes = notes.iter().map(|note| format!("{name}: {note}")).collect();
    Ok(Findings { format: Format::Parquet, notes })
}

fn cell(field: &Field) -> Result<Cell<'_>, String> {
    let (cell, bytes) = match field {
        Field::ListInternal(list) => {
            let items = list.elements().iter().filter_map(|item| scalar(item).transpose());
            let items: Vec<Cow<str>> = items.collect::<Result<_, _>>()?;
            let bytes = items.iter().map(|item| item.len() + 1).sum();
            (Cell::List(items), bytes)
        }
        _ => {
            let text = scalar(field)?.unwrap_or_default();
            let bytes = text.len();
            (Cell::Text(text), bytes)
        }
    };
    match bytes <= MAX_RECORD_BYTES {
        true => Ok(cell),
        false => Err(format!("longer than the limit of {} MiB", MAX_RECORD_BYTES >> 20)),
    }
}

fn scalar(field: &Field) -> Result<Option<Cow<'_, str>>, String> {
    Ok(Some(match field {
        Field::Null => return Ok(None),
        Field::Str(text) => text.into(),
        Field::Bytes(bytes) => {
            bytes.as_utf8().map_err(|_| "binary data that is not UTF-8 text")?.into()
        }
        Field::Float(number) => number.to_string().into(),
        Field::Double(number) => number.to_string().into(),
        Field::Group(_) | Field::ListInternal(_) | Field::MapInternal(_) => {
            return Err("a nested value; only text, numbers and lists of them can be read".into());
        }
        other => guarded(|| Ok(other.to_string())).map_err(corrupt)?.into(),
    }))
}

/// It copies the stored values, so every column keeps its type, however nested.
pub(crate) fn copy(
    name: &str,
    file: File,
    mut keep: &[bool],
    to: &mut (dyn Write + Send),
) -> Result<(), Error> {
    let reader = open(name, file)?;
    let metadata = reader.metadata();
    let mut properties = WriterProperties::builder()
        .set_key_value_metadata(metadata.file_metadata().key_value_metadata().cloned());
    for column in metadata.row_groups().iter().take(1).flat_map(|group| group.columns()) {
        properties =
            properties.set_column_compression(column.column_path().clone(), column.compression());
    }
    let copied = guarded(|| {
        let schema = metadata.file_metadata().schema_descr().root_schema_ptr();
        let mut writer = SerializedFileWriter::new(to, schema, Arc::new(properties.build()))?;
        for group in 0..reader.num_row_groups() {
            let (source, mut target) = (reader.get_row_group(group)?, writer.next_row_group()?);
            let keep = keep.split_off(..source.metadata().num_rows() as usize);
            let keep = keep.ok_or(ParquetError::General("it has changed".into()))?;
            for index in 0..source.num_columns() {
                let Some(mut to) = target.next_column()? else { break };
                match source.get_column_reader(index)? {
                    ColumnReader::BoolColumnReader(from) => copy_column(from, keep, &mut to),
                    ColumnReader::Int32ColumnReader(from) => copy_column(from, keep, &mut to),
                    ColumnReader::Int64ColumnReader(from) => copy_column(from, keep, &mut to),
                    ColumnReader::Int96ColumnReader(from) => copy_column(from, keep, &mut to),
                    ColumnReader::FloatColumnReader(from) => copy_column(from, keep, &mut to),
                    ColumnReader::DoubleColumnReader(from) => copy_column(from, keep, &mut to),
                    ColumnReader::ByteArrayColumnReader(from) => copy_column(from, keep, &mut to),
                    ColumnReader::FixedLenByteArrayColumnReader(from) => {
                        copy_column(from, keep, &mut to)
                    }
                }?;
                to.close()?;
            }
            target.close()?;
        }
        writer.close().map(drop)
    });
    copied.map_err(|error| match error {
        ParquetError::External(cause) => match cause.downcast::<std::io::Error>() {
            Ok(cause) => Error::Output(*cause),
            Err(cause) => Error::new(name, corrupt(ParquetError::External(cause))),
        },
        other => Error::new(name, corrupt(other)),
    })
}

fn copy_column<T: DataType>(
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
