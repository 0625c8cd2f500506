//! A hash table on disk, from keys to lists of slots. One read of 256 bytes finds a short list.
//!
//! The top bits of a key choose a partition, and the rest its home bucket there. Cells ascend by key, and each
//! stands as near after the start of its home as it can.

use std::io;

use spool::{Extent, Spool};

use crate::blocks::{CHECKSUM_BYTES, Sink, Source, agree};
use crate::error::{Error, Result};

const CELLS: usize = 31;
const BUCKET_BYTES: usize = 8 * CELLS + CHECKSUM_BYTES;

/// A home bucket is for this many cells on average, so that one look-up in ten needs the next bucket too.
const CELLS_PER_HOME: usize = 24;

/// A longer list stands apart, and its four cells have its length, its offset's halves and its checksum.
const LONGEST_INLINE: usize = 3;

const EMPTY: u64 = u64::MAX;

/// A partition of this many postings is sorted in the cache.
const POSTINGS_PER_PARTITION: u64 = 1 << 15;
pub(crate) const MOST_PARTITION_BITS: u32 = 10;

/// A partition's postings go to the spool this many at a time.
const BUFFERED: usize = 1 << 10;

/// The greatest number marks an empty cell.
fn clamped(key: u32) -> u32 {
    key.min(u32::MAX - 1)
}

fn partition_of(key: u32, bits: u32) -> usize {
    key.unbounded_shr(32 - bits) as usize
}

fn home_of(key: u32, bits: u32, homes: u32) -> u64 {
    (u64::from(key << bits) * u64::from(homes)) >> 32
}

fn cell(key: u32, value: u32) -> u64 {
    u64::from(key) << 32 | u64::from(value)
}

/// Where a partition's buckets start, and how many of them are homes.
#[derive(Clone, Copy)]
pub(crate) struct Partition {
    offset: u64,
    homes: u32,
}

impl Partition {
    pub(crate) const BYTES: usize = 12;

    pub(crate) fn decode(&[a, b, c, d, offset @ ..]: &[u8; Self::BYTES]) -> Self {
        Self { homes: u32::from_le_bytes([a, b, c, d]), offset: u64::from_le_bytes(offset) }
    }
}

/// The slots that have a key, or where to read them.
#[derive(Clone, Copy, Default)]
pub struct List {
    cells: usize,
    values: [u32; LONGEST_INLINE + 1],
}

impl List {
    /// The number of its slots.
    #[inline]
    pub fn len(&self) -> usize {
        if self.cells > LONGEST_INLINE { self.values[0] as usize } else { self.cells }
    }

    /// Whether no record has its key.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.cells == 0
    }

    pub(crate) fn find(source: &Source, partitions: &[Partition], key: u32) -> Result<Self> {
        let (key, bits) = (clamped(key), partitions.len().ilog2());
        let Partition { offset, homes } = partitions[partition_of(key, bits)];
        let mut offset = offset.saturating_add(home_of(key, bits, homes) * BUCKET_BYTES as u64);
        let (mut list, mut bucket) = (Self::default(), [0; BUCKET_BYTES]);
        loop {
            source.read(&mut bucket, offset)?;
            let cells = source.unsealed(&bucket, offset, offset)?.as_chunks().0;
            let before = cells.iter().filter(|&&it| u64::from_le_bytes(it) < cell(key, 0)).count();
            for found in cells[before..].iter().map(|&it| u64::from_le_bytes(it)) {
                if (found >> 32) as u32 != key || list.cells > LONGEST_INLINE {
                    return Ok(list);
                }
                list.values[list.cells] = found as u32;
                list.cells += 1;
            }
            offset += BUCKET_BYTES as u64;
        }
    }

    pub(crate) fn read(
        self,
        source: &Source,
        records: u32,
        slots: &mut Vec<u32>,
        buffer: &mut Vec<u8>,
    ) -> Result<()> {
        let ([length, low, high, sum], start) = (self.values, slots.len());
        let offset = if self.cells > LONGEST_INLINE { cell(high, low) } else { 0 };
        if self.cells > LONGEST_INLINE {
            let span = offset..offset.saturating_add(4 * u64::from(length));
            let bytes = source.read_span(span, buffer)?;
            if !agree((source.checksum(bytes, offset) as u32).into(), sum.into()) {
                return Err(source.damaged_at(offset));
            }
            slots.extend(bytes.as_chunks().0.iter().map(|&it| u32::from_le_bytes(it)));
        } else {
            slots.extend_from_slice(&self.values[..self.cells]);
        }
        let read = &slots[start..];
        let ascends = read.iter().zip(read.iter().skip(1)).fold(true, |all, (a, b)| all & (a < b));
        match ascends && read.last().is_none_or(|&last| last < records) {
            true => Ok(()),
            false => Err(source.damaged_at(offset)),
        }
    }
}

/// Gathers postings, each a key and a slot, and writes their table.
pub(crate) struct Postings {
    pub(crate) bits: u32,
    spool: Spool,
    /// By partition: those that have been spooled, and the later ones.
    partitions: Vec<(Vec<Extent>, Vec<[u8; 8]>)>,
}

fn spilling(cause: io::Error) -> Error {
    Error(io::Error::new(cause.kind(), spool::explain(cause)))
}

impl Postings {
    pub(crate) fn new(expected: u64, memory: usize) -> Self {
        let bits = (expected / POSTINGS_PER_PARTITION).max(1).ilog2().min(MOST_PARTITION_BITS);
        Self { bits, spool: Spool::new(memory), partitions: vec![Default::default(); 1 << bits] }
    }

    #[inline]
    pub(crate) fn add(&mut self, key: u32, slot: u32) -> Result<()> {
        let (spooled, later) = &mut self.partitions[partition_of(key, self.bits)];
        later.push(cell(clamped(key), slot).to_le_bytes());
        if later.len() == BUFFERED {
            spooled.push(self.spool.append(later.as_flattened()).map_err(spilling)?);
            later.clear();
        }
        Ok(())
    }

    /// Appends each [`Partition`] to the `footer`.
    pub(crate) fn write(self, sink: &mut Sink, footer: &mut Vec<u8>) -> Result<()> {
        let (mut postings, mut bytes) = (Vec::new(), Vec::new());
        for (spooled, later) in self.partitions {
            postings.clear();
            for extent in spooled {
                self.spool.read(extent, &mut bytes).map_err(spilling)?;
                postings.extend(bytes.as_chunks().0.iter().map(|&it| u64::from_le_bytes(it)));
            }
            postings.extend(later.into_iter().map(u64::from_le_bytes));
            postings.sort_unstable();
            postings.dedup();
            let cells = write_lists(&postings, sink)?;
            let homes = cells.len().div_ceil(CELLS_PER_HOME) as u32;
            footer.extend(homes.to_le_bytes().into_iter().chain(sink.offset.to_le_bytes()));
            write_buckets(&cells, self.bits, homes, sink)?;
        }
        Ok(())
    }
}

/// Writes the long lists of some sorted postings, and returns the cells of all.
fn write_lists(postings: &[u64], sink: &mut Sink) -> Result<Vec<u64>> {
    let mut cells = Vec::with_capacity(postings.len());
    for list in postings.chunk_by(|a, b| a >> 32 == b >> 32) {
        if list.len() <= LONGEST_INLINE {
            cells.extend(list.iter().copied());
            continue;
        }
        let bytes = Vec::from_iter(list.iter().flat_map(|&it| (it as u32).to_le_bytes()));
        let values =
            [list.len() as u64, sink.offset, sink.offset >> 32, sink.checksum(&bytes, sink.offset)];
        cells.extend(values.map(|value| cell((list[0] >> 32) as u32, value as u32)));
        sink.write(&bytes)?;
    }
    Ok(cells)
}

/// It goes on to a bucket that is not full, where every look-up ends.
fn write_buckets(mut cells: &[u64], bits: u32, homes: u32, sink: &mut Sink) -> Result<()> {
    for number in 0.. {
        let may_stand_here = |&&it: &&u64| home_of((it >> 32) as u32, bits, homes) <= number;
        let (own, later) =
            cells.split_at(cells.iter().take(CELLS).take_while(may_stand_here).count());
        let mut bucket = [EMPTY.to_le_bytes(); CELLS];
        bucket.iter_mut().zip(own).for_each(|(bytes, cell)| *bytes = cell.to_le_bytes());
        sink.seal(bucket.as_flattened(), sink.offset)?;
        cells = later;
        if number + 1 >= u64::from(homes) && own.len() < CELLS {
            break;
        }
    }
    Ok(())
}
