//! Writing a column of Parquet with its categories in a given order.
//!
//! Readers take that order from the dictionary page. The library fills that page as the values come,
//! and its encoders are private, so these pages are written here. They are not compressed.

use std::collections::HashMap;
use std::io::Write;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageReader, PageWriter};
use parquet::column::reader::ColumnReaderImpl;
use parquet::column::writer::ColumnCloseResult;
use parquet::data_type::ByteArrayType;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::ChunkReader;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::file::writer::{SerializedPageWriter, SerializedRowGroupWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

/// A larger dictionary without an order is free text, which is better compressed.
pub(super) const MOST_UNORDERED_BYTES: usize = 64 << 10;

const PAGE_ROWS: usize = 1 << 14;

/// A column of byte arrays in a row group.
pub(super) struct Chunk<'a, R> {
    pub(super) file: &'a Arc<R>,
    pub(super) column: &'a ColumnChunkMetaData,
    /// By row, whether to copy it.
    pub(super) keep: &'a [bool],
}

/// The levels of a page, and the number of each value among the categories.
#[derive(Default)]
struct Rows {
    repetitions: Vec<i16>,
    definitions: Vec<i16>,
    numbers: Vec<u32>,
}

/// Parquet's hybrid of run lengths and bit packing, as one packed run.
fn pack(values: impl ExactSizeIterator<Item = u32>, width: u32, to: &mut Vec<u8>) {
    let groups = values.len().div_ceil(8);
    let mut header = groups << 1 | 1;
    while header >= 0x80 {
        to.push(header as u8 | 0x80);
        header >>= 7;
    }
    to.push(header as u8);
    let (mut held, mut bits) = (0u64, 0);
    for value in values.chain(std::iter::repeat(0)).take(8 * groups) {
        (held, bits) = (held | u64::from(value) << bits, bits + width);
        while bits >= 8 {
            to.push(held as u8);
            (held, bits) = (held >> 8, bits - 8);
        }
    }
}

fn width(greatest: u32) -> u32 {
    greatest.max(1).ilog2() + 1
}

impl<R: ChunkReader + 'static> Chunk<'_, R> {
    fn pages(&self) -> Result<SerializedPageReader<R>> {
        SerializedPageReader::new(Arc::clone(self.file), self.column, self.keep.len(), None)
    }

    /// The values of its dictionary page, if it has one of at most `most` bytes.
    pub(super) fn categories(&self, most: usize) -> Result<Option<Vec<Bytes>>> {
        let Some(Page::DictionaryPage { mut buf, .. }) = self.pages()?.get_next_page()? else {
            return Ok(None);
        };
        let (mut values, is_small) = (Vec::new(), buf.len() <= most);
        while let (true, Some(&length)) = (is_small, buf.first_chunk()) {
            values.push(buf.split_to(4 + u32::from_le_bytes(length) as usize).split_off(4));
        }
        Ok(is_small.then_some(values))
    }

    /// Its kept rows, in pages. Values that are not yet among `categories` are added.
    fn read(&self, categories: &mut Vec<Bytes>) -> Result<Vec<Rows>> {
        let mut known = HashMap::<Bytes, u32>::from_iter(categories.iter().cloned().zip(0..));
        let mut reader = ColumnReaderImpl::<ByteArrayType>::new(
            self.column.column_descr_ptr(),
            Box::new(self.pages()?),
        );
        let mut pages = Vec::new();
        for keep in self.keep.chunks(PAGE_ROWS) {
            let mut page = Rows::default();
            for run in keep.chunk_by(|a, b| a == b) {
                let (mut dropped, mut values) = (Rows::default(), Vec::new());
                let to = if run[0] { &mut page } else { &mut dropped };
                let read = reader.read_records(
                    run.len(),
                    Some(&mut to.definitions),
                    Some(&mut to.repetitions),
                    &mut values,
                )?;
                if read.0 < run.len() {
                    return Err(ParquetError::General("a column is too short".into()));
                }
                for value in values.iter().map(|value| value.data()).filter(|_| run[0]) {
                    page.numbers.push(known.get(value).copied().unwrap_or_else(|| {
                        categories.push(Bytes::copy_from_slice(value));
                        *known
                            .entry(categories[categories.len() - 1].clone())
                            .or_insert(categories.len() as u32 - 1)
                    }));
                }
            }
            pages.extend(keep.contains(&true).then_some(page));
        }
        Ok(pages)
    }

    /// Appends its kept rows to `group`, as the column `like` is there. Of the `categories`, only ordered ones
    /// stay if no kept row has them.
    pub(super) fn copy<W: Write + Send>(
        &self,
        (mut categories, are_ordered): (Vec<Bytes>, bool),
        group: &mut SerializedRowGroupWriter<W>,
        like: ColumnDescPtr,
    ) -> Result<()> {
        let pages = self.read(&mut categories)?;
        let mut is_kept = vec![are_ordered; categories.len()];
        pages.iter().flat_map(|page| &page.numbers).for_each(|&it| is_kept[it as usize] = true);
        let (mut dictionary, mut places, mut count) = (Vec::new(), Vec::new(), 0);
        for (value, is_kept) in categories.iter().zip(is_kept) {
            places.push(count);
            if is_kept {
                dictionary.extend((value.len() as u32).to_le_bytes().iter().chain(value));
                count += 1;
            }
        }
        let mut sink = TrackedWrite::new(Vec::new());
        let mut writer = SerializedPageWriter::new(&mut sink);
        let mut write = |page: Page| {
            let bytes = page.buffer().len();
            writer.write_page(CompressedPage::new(page, bytes)).map(|it| it.bytes_written as i64)
        };
        let (buf, encoding) = (dictionary.into(), Encoding::PLAIN);
        let first_data =
            write(Page::DictionaryPage { buf, num_values: count, encoding, is_sorted: false })?;
        let mut all_levels = 0;
        for Rows { repetitions, definitions, numbers } in pages {
            let (mut buf, levels) = (Vec::new(), definitions.len().max(numbers.len()));
            for (own, greatest) in
                [(repetitions, like.max_rep_level()), (definitions, like.max_def_level())]
            {
                if greatest > 0 {
                    let mut packed = Vec::new();
                    pack(
                        own.into_iter().map(|level| level as u32),
                        width(greatest as u32),
                        &mut packed,
                    );
                    buf.extend((packed.len() as u32).to_le_bytes().into_iter().chain(packed));
                }
            }
            buf.push(width(count) as u8);
            pack(numbers.iter().map(|&number| places[number as usize]), width(count), &mut buf);
            write(Page::DataPage {
                buf: buf.into(),
                num_values: levels as u32,
                encoding: Encoding::RLE_DICTIONARY,
                def_level_encoding: Encoding::RLE,
                rep_level_encoding: Encoding::RLE,
                statistics: None,
            })?;
            all_levels += levels as i64;
        }
        let bytes = Bytes::from(sink.into_inner()?);
        let metadata = ColumnChunkMetaData::builder(like)
            .set_compression(Compression::UNCOMPRESSED)
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
            .set_num_values(all_levels)
            .set_total_compressed_size(bytes.len() as i64)
            .set_total_uncompressed_size(bytes.len() as i64)
            .set_dictionary_page_offset(Some(0))
            .set_data_page_offset(first_data);
        splice(group, &bytes, metadata.build()?, self.keep.iter().filter(|&&keep| keep).count())
    }
}

/// Appends a column that is already encoded among `bytes`.
pub(super) fn splice<W: Write + Send>(
    group: &mut SerializedRowGroupWriter<W>,
    bytes: &Bytes,
    metadata: ColumnChunkMetaData,
    rows: usize,
) -> Result<()> {
    let (bytes_written, rows_written) = (metadata.compressed_size() as u64, rows as u64);
    let (bloom_filter, column_index, offset_index) = (None, None, None);
    let closed = ColumnCloseResult {
        bytes_written,
        rows_written,
        metadata,
        bloom_filter,
        column_index,
        offset_index,
    };
    group.append_column(bytes, closed)
}
