//! The weights of tokens, from the frequencies that they had at `create` or the last `compact`.

use hashbrown::HashMap;
use segments::{Change, Entry, Layout, Segment, Shape};
use token_sets::Measure;

use super::record::{malformed, name_key};
use crate::error::Result;

/// A term of 1. A weight is from 1 to 46, so its square is a whole number of 2⁻⁵² in 64 bits, and sums are exact.
pub(super) const ONE: u64 = 1 << 52;

/// What a thread remembers of the terms that it has looked up.
const MOST_KNOWN: usize = 1 << 17;

pub(super) type Counts = HashMap<Vec<u8>, u32>;

#[derive(Clone, Copy)]
pub(super) struct Idf<'a> {
    pub(super) segment: &'a Segment,
    pub(super) records: u64,
    pub(super) measure: Measure,
}

/// The terms of one [`Idf`] that have been looked up.
#[derive(Default)]
pub(super) struct KnownTerms(HashMap<Vec<u8>, u64>);

impl Idf<'_> {
    /// What the token adds to the overlap of two records that have it.
    pub(super) fn term(self, token: &[u8], KnownTerms(known): &mut KnownTerms) -> Result<u64> {
        if let Some(&term) = known.get(token) {
            return Ok(term);
        }
        let count = u64::from(self.frequency(token)?).min(self.records);
        let weight = counting_join::idf(self.records, count);
        let term = (self.measure.weighted_overlap(weight, weight) * ONE as f64) as u64;
        if known.len() == MOST_KNOWN {
            known.clear();
        }
        known.insert(token.into(), term);
        Ok(term)
    }

    fn frequency(self, token: &[u8]) -> Result<u32> {
        let (segment, mut slots, mut buffer) = (self.segment, Vec::new(), Vec::new());
        segment.read_list(segment.list(name_key(token))?, &mut slots, &mut buffer)?;
        for slot in slots {
            let record = segment.record(slot, &mut buffer)?.split_first_chunk();
            let (&count, text) = record.ok_or_else(|| malformed(segment, slot))?;
            if text == token {
                return Ok(u32::from_le_bytes(count));
            }
        }
        Ok(0)
    }
}

pub(super) fn write(change: &mut Change, counts: Counts, memory: usize) -> Result<Layout> {
    let mut writer = change.writer(Shape { words: 0, keys: counts.len() as u64, memory })?;
    for (token, count) in counts {
        let record = &[&count.to_le_bytes(), &token[..]].concat();
        writer.add(Entry { record, total: 0.0, bitmap: &[], keys: &[name_key(&token)] })?;
    }
    Ok(writer.finish(&[])?)
}
