//! Checking the sizes that an Arrow file declares, before its library allocates them.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use arrow_ipc::{CompressionType, root_as_footer, root_as_message};

use crate::compression::Budget;
use crate::guard::corrupt;

const CONTINUATION: [u8; 4] = [0xff; 4];

#[derive(Default)]
pub(super) struct Outline {
    /// Whether it is in the file format, and not a stream.
    pub(super) has_footer: bool,
    pub(super) compression: Option<CompressionType>,
    pub(super) rows: u64,
    /// Packed and unpacked together, as a reader holds both.
    pub(super) largest_batch_bytes: u64,
    pub(super) dictionary_bytes: u64,
}

struct Survey<'a> {
    file: &'a File,
    length: u64,
    outline: Outline,
    /// The bytes and the values that its batches unpack to.
    unpacked: u64,
}

fn damaged(cause: impl std::fmt::Display) -> String {
    corrupt("Arrow", cause)
}

impl Outline {
    pub(super) fn of(mut file: &File) -> Result<Self, String> {
        let length = file.metadata().map_err(damaged)?.len();
        let mut survey = Survey { file, length, outline: Self::default(), unpacked: 0 };
        if survey.bytes(0, 6)? == b"ARROW1" { survey.blocks() } else { survey.stream() }?;
        let budget = Budget::of(length);
        budget.check_bytes(survey.unpacked)?;
        budget.check_records(survey.outline.rows)?;
        file.rewind().map_err(damaged)?;
        Ok(survey.outline)
    }
}

impl Survey<'_> {
    /// The end of a part, which must be within the file.
    fn end(&self, start: u64, length: i64) -> Result<u64, String> {
        let end = u64::try_from(length).ok().and_then(|length| start.checked_add(length));
        end.filter(|&end| end <= self.length)
            .ok_or_else(|| damaged("a part of it lies beyond its end"))
    }

    fn bytes(&mut self, start: u64, length: i64) -> Result<Vec<u8>, String> {
        let mut bytes = vec![0; (self.end(start, length)? - start) as usize];
        self.file
            .seek(SeekFrom::Start(start))
            .and_then(|_| self.file.read_exact(&mut bytes))
            .map_err(damaged)?;
        Ok(bytes)
    }

    fn array<const N: usize>(&mut self, start: u64) -> Result<[u8; N], String> {
        Ok(self.bytes(start, N as i64)?.try_into().expect("N bytes"))
    }

    fn blocks(&mut self) -> Result<(), String> {
        self.outline.has_footer = true;
        let tail = self.length.saturating_sub(10);
        let length = i32::from_le_bytes(self.array(tail)?);
        let start = tail.wrapping_sub(length as u64);
        let bytes = self.bytes(start, length.into())?;
        let (footer, mut explained) = (root_as_footer(&bytes).map_err(damaged)?, 0);
        for block in [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten()
        {
            let body = self.end(block.offset() as u64, block.metaDataLength().into())?;
            let end = self.end(body, block.bodyLength())?;
            if self.message(block.offset() as u64, Some(body))?.is_none_or(|own| own > end) {
                return Err(damaged("its footer does not describe its batches"));
            }
            explained = explained.max(end);
        }
        // Only the mark of the stream's end, and padding, come between the batches and the footer.
        let gap = start.saturating_sub(explained);
        if explained > 0
            && gap > 128
            && self.bytes(gap.saturating_sub(128), 128)?.windows(6).any(|six| six == b"ARROW1")
        {
            return Err(SEVERAL.into());
        }
        Ok(())
    }

    fn stream(&mut self) -> Result<(), String> {
        let mut at = 0;
        while at < self.length {
            match self.message(at, None)? {
                Some(end) => at = end,
                None if at + 8 < self.length => return Err(SEVERAL.into()),
                None => break,
            }
        }
        Ok(())
    }

    /// Counts the message at `start`, and returns its end; `None` for the mark that ends a stream.
    fn message(&mut self, start: u64, body: Option<u64>) -> Result<Option<u64>, String> {
        let start = if self.array(start)? == CONTINUATION { start + 4 } else { start };
        let length = i32::from_le_bytes(self.array(start)?);
        if length == 0 {
            return Ok(None);
        }
        let bytes = self.bytes(start + 4, length.into())?;
        let (message, body) =
            (root_as_message(&bytes).map_err(damaged)?, body.unwrap_or(start + 4 + length as u64));
        let (records, dictionary) =
            (message.header_as_record_batch(), message.header_as_dictionary_batch());
        self.outline.rows =
            self.outline.rows.saturating_add(records.map_or(0, |batch| batch.length() as u64));
        if let Some(batch) = records.or(dictionary.and_then(|dictionary| dictionary.data())) {
            // An array of nulls takes no bytes, however long it is.
            let longest =
                batch.nodes().into_iter().flatten().map(|node| node.length() as u64).max();
            self.unpacked = self.unpacked.saturating_add(longest.unwrap_or(0));
            let mut bytes = message.bodyLength() as u64;
            let codec = batch.compression().map(|compression| compression.codec());
            self.outline.compression = self.outline.compression.or(codec);
            for buffer in batch
                .buffers()
                .into_iter()
                .flatten()
                .filter(|buffer| codec.is_some() && buffer.length() > 0)
            {
                let length = i64::from_le_bytes(self.array(self.end(body, buffer.offset())?)?);
                self.unpacked = self.unpacked.saturating_add(length.max(0) as u64);
                bytes = bytes.saturating_add(length.max(0) as u64);
            }
            let Outline { largest_batch_bytes, dictionary_bytes, .. } = &mut self.outline;
            match records {
                Some(_) => *largest_batch_bytes = bytes.max(*largest_batch_bytes),
                None => *dictionary_bytes = dictionary_bytes.saturating_add(bytes),
            }
        }
        self.end(body, message.bodyLength()).map(Some)
    }
}

const SEVERAL: &str =
    "it is several Arrow files in a row, of which only one could be read; name their folder";
