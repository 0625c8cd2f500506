//! Sorting pairs of numbers and dropping their repeats, in bounded memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::{Add, Range, Shl};

use rayon::slice::ParallelSliceMut;

use super::memory::Memory;
use crate::error::{Error, Result};

/// An unsigned integer that holds a pair.
pub(crate) trait Key:
    Copy + Ord + Send + From<u8> + Into<u128> + Add<Output = Self> + Shl<u32, Output = Self>
{
}

impl Key for u64 {}
impl Key for u128 {}

/// Sorted runs follow each other in one unnamed temporary file. A run has the gaps between its
/// keys, seven bits to a byte.
pub(crate) struct Sorter<K = u64> {
    keys: Vec<K>,
    capacity: usize,
    file: Option<File>,
    runs: Vec<Range<u64>>,
}

impl Sorter<u64> {
    #[inline]
    pub(crate) fn push(&mut self, first: u32, second: u32) -> Result<()> {
        self.push_key(u64::from(first) << 32 | u64::from(second))
    }

    /// Visits each different pair, ascending.
    pub(crate) fn for_each(self, mut visit: impl FnMut(u32, u32) -> Result<()>) -> Result<()> {
        self.for_each_key(|key| visit((key >> 32) as u32, key as u32))
    }
}

impl<K: Key> Sorter<K> {
    pub(crate) fn new(memory: Memory) -> Self {
        let capacity = memory.share(16, 64) / size_of::<K>();
        Self { keys: Vec::new(), capacity, file: None, runs: Vec::new() }
    }

    #[inline]
    pub(crate) fn push_key(&mut self, key: K) -> Result<()> {
        self.keys.push(key);
        if self.keys.len() == self.capacity {
            self.sort();
            if self.keys.len() > self.capacity / 2 {
                self.spill().map_err(Error::Spill)?;
            }
        }
        Ok(())
    }

    /// Visits each different key, ascending.
    pub(crate) fn for_each_key(mut self, mut visit: impl FnMut(K) -> Result<()>) -> Result<()> {
        self.sort();
        if self.file.is_some() {
            self.spill().map_err(Error::Spill)?;
        }
        let Some(file) = &self.file else { return self.keys.into_iter().try_for_each(visit) };
        drop(self.keys);

        // The merge reads as many bytes at a time, for all runs together, as the sorter held keys.
        let block = (self.capacity / self.runs.len()).max(4096) as u64;
        let run =
            |unread| Run { file, unread, block, bytes: Vec::new().into_iter(), key: K::from(0) };
        let (mut runs, mut heads) =
            (Vec::from_iter(self.runs.into_iter().map(run)), BinaryHeap::new());
        for (index, run) in runs.iter_mut().enumerate() {
            heads.extend(run.next().map_err(Error::Spill)?.map(|key| Reverse((key, index))));
        }
        let mut previous = None;
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((key, index)) = *head;
            if previous.replace(key) != Some(key) {
                visit(key)?;
            }
            match runs[index].next().map_err(Error::Spill)? {
                Some(next) => *head = Reverse((next, index)),
                None => drop(PeekMut::pop(head)),
            }
        }
        Ok(())
    }

    fn sort(&mut self) {
        if rayon::current_num_threads() > 1 {
            self.keys.par_sort_unstable();
        } else {
            self.keys.sort_unstable();
        }
        self.keys.dedup();
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile()?),
        };
        let (mut writer, mut previous) = (BufWriter::with_capacity(1 << 16, file), 0u128);
        for key in self.keys.drain(..).map(K::into) {
            let mut gap = key - std::mem::replace(&mut previous, key);
            while gap >= 0x80 {
                writer.write_all(&[gap as u8 | 0x80])?;
                gap >>= 7;
            }
            writer.write_all(&[gap as u8])?;
        }
        let start = self.runs.last().map_or(0, |run| run.end);
        self.runs.push(start..writer.stream_position()?);
        Ok(())
    }
}

struct Run<'a, K> {
    file: &'a File,
    unread: Range<u64>,
    block: u64,
    bytes: std::vec::IntoIter<u8>,
    key: K,
}

impl<K: Key> Run<'_, K> {
    #[inline]
    fn next(&mut self) -> io::Result<Option<K>> {
        let mut shift = 0;
        loop {
            match self.bytes.next() {
                Some(byte) => {
                    self.key = self.key + (K::from(byte & 0x7f) << shift);
                    if byte < 0x80 {
                        return Ok(Some(self.key));
                    }
                    shift += 7;
                }
                None if self.unread.is_empty() => return Ok(None),
                None => self.read_block()?,
            }
        }
    }

    fn read_block(&mut self) -> io::Result<()> {
        let mut bytes = vec![0; self.block.min(self.unread.end - self.unread.start) as usize];
        self.file.seek(SeekFrom::Start(self.unread.start))?;
        self.file.read_exact(&mut bytes)?;
        self.unread.start += bytes.len() as u64;
        self.bytes = bytes.into_iter();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::RngExt;
    use sketches::Seed;

    use super::*;

    #[test]
    fn runs_on_disk_merge_into_each_pair_once() {
        let mut rng = Seed(1).rng();
        let mut number = || [0, u32::MAX - 59][rng.random_range(0..2)] + rng.random_range(0..60);
        let pairs: Vec<(u32, u32)> = (0..20_000).map(|_| (number(), number())).collect();
        for capacity in [100, 5000, 1 << 20] {
            let (mut sorter, mut sorted) =
                (Sorter { capacity, ..Sorter::new(Memory::default()) }, Vec::new());
            pairs.iter().for_each(|&(first, second)| sorter.push(first, second).unwrap());
            assert_eq!(sorter.runs.is_empty(), capacity == 1 << 20);
            let visit = |first, second| {
                sorted.push((first, second));
                Ok(())
            };
            sorter.for_each(visit).unwrap();
            assert_eq!(sorted, Vec::from_iter(BTreeSet::from_iter(pairs.clone())));
        }
    }
}
