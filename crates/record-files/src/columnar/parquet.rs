//! Reading Parquet.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use arrow_array::RecordBatchIterator;
use arrow_schema::{ArrowError, DataType, FieldRef, Schema, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type as Physical;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{Int96, Int96Type};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};
use parquet::file::serialized_reader::SerializedPageReader;

use super::pandas::{self, RangeIndex};
use super::{Batches, Table, leaves, parquet_footer as footer};
use crate::guard::guarded;
use crate::{Error, Format};

/// Rows are decoded this many at a time. Few, so that an oversized one is met in little memory.
pub(super) const BATCH_ROWS: usize = 64;

pub(super) fn metadata(name: &str, file: &File) -> Result<ParquetMetaData, Error> {
    let (metadata, footer) =
        guarded("Parquet", || footer::read(file)).map_err(|cause| Error::new(name, cause))?;
    if is_several_files(file, &metadata, footer).map_err(|error| Error::new(name, error))? {
        let cause = "it is several Parquet files in a row, of which only one could be read; name their folder";
        return Err(Error::new(name, cause));
    }
    Ok(metadata)
}

/// The last file's footer counts from that file's start, and so leaves as many bytes unexplained as
/// come before it. The end of one file and the start of the next are then that far in.
fn is_several_files(mut file: &File, metadata: &ParquetMetaData, footer: u64) -> io::Result<bool> {
    const SLACK: u64 = 1 << 20;
    let end = |column: &ColumnChunkMetaData| {
        let regions = [
            (
                column.dictionary_page_offset().or(Some(column.data_page_offset())),
                Some(column.compressed_size()),
            ),
            (column.column_index_offset(), column.column_index_length().map(i64::from)),
            (column.offset_index_offset(), column.offset_index_length().map(i64::from)),
            (column.bloom_filter_offset(), column.bloom_filter_length().map(i64::from)),
        ];
        regions.into_iter().filter_map(|(start, length)| start?.checked_add(length?)).max()
    };
    let explained =
        metadata.row_groups().iter().flat_map(|group| group.columns()).filter_map(end).max();
    let mut bytes = Vec::new();
    let gap = footer.saturating_sub(explained.unwrap_or(4).max(4) as u64);
    file.seek(SeekFrom::Start(gap.saturating_sub(SLACK)))?;
    file.take(gap.min(SLACK) + 4).read_to_end(&mut bytes)?;
    Ok(memchr::memmem::find(&bytes, b"PAR1PAR1").is_some())
}

pub(super) fn value_of<'a>(metadata: &'a ParquetMetaData, key: &str) -> Option<&'a str> {
    metadata
        .file_metadata()
        .key_value_metadata()?
        .iter()
        .find(|entry| entry.key == key)?
        .value
        .as_deref()
}

pub(super) fn range_index(metadata: &ParquetMetaData) -> Option<RangeIndex> {
    let file = metadata.file_metadata();
    let names =
        Vec::from_iter(file.schema().get_fields().iter().map(|field| field.name().to_owned()));
    RangeIndex::of(value_of(metadata, pandas::KEY), &names, file.num_rows() as u64)
}

/// Which of the types that a file's writer noted are used, beyond those of Parquet itself.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Types {
    /// Only those of a file with a duration or a pandas period, which Parquet has as bare numbers.
    Units,
    /// All, such as time zones and categories.
    Arrow,
}

/// Whether a column of INT96, as Spark writes timestamps, has one outside the years 1677 to 2262
/// that nanoseconds can count.
fn outgrows_nanoseconds(
    file: &File,
    metadata: &ParquetMetaData,
    leaf: usize,
) -> parquet::errors::Result<bool> {
    let is_outside =
        |it: &Int96| it.to_seconds().unsigned_abs() >= i64::MAX.unsigned_abs() / 1_000_000_000;
    for group in metadata.row_groups() {
        let (file, column) = (Arc::new(file.try_clone()?), group.column(leaf));
        let pages = SerializedPageReader::new(file, column, group.num_rows() as usize, None)?;
        let mut reader =
            ColumnReaderImpl::<Int96Type>::new(column.column_descr_ptr(), Box::new(pages));
        let mut values = Vec::new();
        while reader.read_records(1024, Some(&mut vec![]), Some(&mut vec![]), &mut values)?.0 > 0 {
            if values.drain(..).any(|it| is_outside(&it)) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// `schema` with the types that give the `columns`' values unchanged.
fn faithful(
    file: &File,
    read: &ArrowReaderMetadata,
    columns: &[usize],
) -> Result<Schema, ArrowError> {
    let (stored, mut fields) = (read.parquet_schema(), read.schema().fields().to_vec());
    let roots =
        Vec::from_iter((0..stored.num_columns()).map(|leaf| stored.get_column_root_idx(leaf)));
    for &at in columns {
        let own =
            roots.partition_point(|&root| root < at)..roots.partition_point(|&root| root <= at);
        let mut coarse = Vec::new();
        for leaf in
            own.clone().filter(|&leaf| stored.column(leaf).physical_type() == Physical::INT96)
        {
            coarse.extend(
                outgrows_nanoseconds(file, read.metadata(), leaf)?.then_some(leaf - own.start),
            );
        }
        let field = leaves::retype(&fields[at], |leaf, kind| match kind {
            DataType::Timestamp(TimeUnit::Nanosecond, zone) if coarse.contains(&leaf) => {
                DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
            }
            // The library would make up a dictionary for these, and with it an order.
            DataType::Dictionary(_, values) if !values.is_string() && !values.is_binary() => {
                *values.clone()
            }
            other => other.clone(),
        })?;
        fields[at] = Arc::new(field);
    }
    Ok(Schema::new_with_metadata(fields, read.schema().metadata().clone()))
}

fn batches(
    file: File,
    mut read: ArrowReaderMetadata,
    columns: &[usize],
) -> Result<Batches, ArrowError> {
    let schema = Arc::new(faithful(&file, &read, columns)?);
    if schema != *read.schema() {
        let settings = ArrowReaderOptions::new().with_schema(schema.clone());
        read = ArrowReaderMetadata::try_new(read.metadata().clone(), settings)?;
    }
    let mask = ProjectionMask::roots(read.parquet_schema(), columns.iter().copied());
    // A batch that spans two row groups would get a dictionary of the library's own making.
    let batches = (0..read.metadata().num_row_groups()).flat_map(move |group| {
        let open = || {
            let builder =
                ParquetRecordBatchReaderBuilder::new_with_metadata(file.try_clone()?, read.clone());
            let builder = builder.with_projection(mask.clone()).with_row_groups(vec![group]);
            Ok(builder.with_batch_size(BATCH_ROWS).build()?)
        };
        let (reader, error) =
            open().map_or_else(|error| (None, Some(Err(error))), |it| (Some(it), None));
        reader.into_iter().flatten().chain(error)
    });
    Ok(Box::new(RecordBatchIterator::new(batches, Arc::new(schema.project(columns)?))))
}

pub(crate) fn table(name: &str, file: File, types: Types) -> Result<Table<'_>, Error> {
    let metadata = Arc::new(metadata(name, &file)?);
    let index = range_index(&metadata);
    let with = |skips| {
        let settings = ArrowReaderOptions::new().with_skip_arrow_metadata(skips);
        guarded("Parquet", || ArrowReaderMetadata::try_new(Arc::clone(&metadata), settings))
    };
    let has_units = |read: &ArrowReaderMetadata| {
        let is_duration = |kind: &DataType| matches!(kind, DataType::Duration(_));
        let has_unit = |it: &FieldRef| {
            leaves::any(it.data_type(), is_duration) || pandas::periods(it).is_some()
        };
        read.schema().fields().iter().any(has_unit)
    };
    let noted = with(false).ok().filter(|read| types == Types::Arrow || has_units(read));
    let read = noted.map_or_else(|| with(true), Ok).map_err(|cause| Error::new(name, cause))?;
    let schema = Arc::clone(read.schema());
    let open = Box::new(move |columns: &[usize]| batches(file, read, columns));
    Ok(Table { name, format: Format::Parquet, schema, index, batch_bytes: 0, open })
}
