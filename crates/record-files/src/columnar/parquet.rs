//! Reading Parquet.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::pandas::{self, RangeIndex};
use super::{Batches, Table, parquet_footer as footer};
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

/// With `has_arrow_types`, its columns have the types that its writer noted, such as time zones and
/// categories, and not only those of Parquet.
pub(crate) fn table(name: &str, file: File, has_arrow_types: bool) -> Result<Table<'_>, Error> {
    let metadata = Arc::new(metadata(name, &file)?);
    let index = range_index(&metadata);
    let with = |skips| {
        let settings = ArrowReaderOptions::new().with_skip_arrow_metadata(skips);
        guarded("Parquet", || ArrowReaderMetadata::try_new(Arc::clone(&metadata), settings))
    };
    let metadata = with(!has_arrow_types).or_else(|_| with(true));
    let metadata = metadata.map_err(|cause| Error::new(name, cause))?;
    let schema = Arc::clone(metadata.schema());
    let open = Box::new(move |columns: &[usize]| {
        let mask = ProjectionMask::roots(metadata.parquet_schema(), columns.iter().copied());
        let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata);
        Ok(Box::new(builder.with_projection(mask).with_batch_size(BATCH_ROWS).build()?) as Batches)
    });
    Ok(Table { name, format: Format::Parquet, schema, index, open })
}
