//! A Parquet file's footer, with the known mistakes of old writers put right.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use parquet::errors::Result;
use parquet::file::metadata::{
    FileMetaData, ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader,
    ParquetStatisticsPolicy,
};

use super::thrift;

/// The footer's bytes, and where they start.
pub(super) fn bytes(mut file: &File) -> Result<(Vec<u8>, u64)> {
    let (tail, mut length) = (file.seek(SeekFrom::End(-8))?, [0; 4]);
    file.read_exact(&mut length)?;
    let (start, mut footer) = (tail.saturating_sub(u32::from_le_bytes(length).into()), Vec::new());
    file.seek(SeekFrom::Start(start))?;
    file.take(tail - start).read_to_end(&mut footer)?;
    Ok((footer, start))
}

/// The metadata, and where the footer starts.
pub(super) fn read(file: &File) -> Result<(ParquetMetaData, u64)> {
    // Statistics are not needed, and are where writers have strayed from the format.
    let options = ParquetMetaDataOptions::new()
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let parsed = ParquetMetaDataReader::new()
        .with_metadata_options(Some(options.clone()))
        .parse_and_finish(file);
    let metadata = parsed.or_else(|error| {
        let cleaned = bytes(file).ok().and_then(|(footer, _)| thrift::without_strays(&footer));
        let decode = |footer: Vec<u8>| {
            ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options)).ok()
        };
        cleaned.and_then(decode).ok_or(error)
    })?;
    let start = bytes(file)?.1;
    Ok((mended(&metadata, start)?, start))
}

/// Before 1.2.9, parquet-mr left a dictionary's header out of its column's size.
fn has_short_sizes(writer: Option<&str>) -> bool {
    let Some(rest) = writer.and_then(|writer| writer.strip_prefix("parquet-mr")) else {
        return false;
    };
    let numbers = rest
        .split(|letter: char| !letter.is_ascii_digit())
        .filter_map(|number| number.parse().ok());
    Vec::<u32>::from_iter(numbers.take(3))[..] < [1, 2, 9][..]
}

fn mended(metadata: &ParquetMetaData, footer: u64) -> Result<ParquetMetaData> {
    let (old, mut groups) = (metadata.file_metadata(), metadata.row_groups().to_vec());
    let mut next = footer as i64;
    for column in groups.iter_mut().flat_map(|group| group.columns_mut()).rev() {
        // Some writers put a dictionary at offset 0 to say that there is none.
        let dictionary = column.dictionary_page_offset().filter(|&offset| offset != 0);
        let (start, size) =
            (dictionary.unwrap_or(column.data_page_offset()), column.compressed_size());
        let room = std::mem::replace(&mut next, start).saturating_sub(start);
        let is_short =
            has_short_sizes(old.created_by()) && (size..size.saturating_add(100)).contains(&room);
        let builder = column.clone().into_builder().set_dictionary_page_offset(dictionary);
        *column = builder.set_total_compressed_size(if is_short { room } else { size }).build()?;
    }
    // Some give 0 for the file's rows, and its reader would then read none.
    let rows = groups.iter().map(|group| group.num_rows()).fold(0, i64::saturating_add);
    let (writer, entries) = (old.created_by().map(String::from), old.key_value_metadata().cloned());
    Ok(ParquetMetaData::new(
        FileMetaData::new(old.version(), rows, writer, entries, old.schema_descr_ptr(), None),
        groups,
    ))
}
