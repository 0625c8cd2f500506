//! A record as a segment has it.

use segments::{Error, Segment, damaged};
use text_tokens::Encoded;
use xxhash_rust::xxh3::xxh3_64_with_seed;

#[derive(Clone, Copy)]
pub(super) struct Stored<'a> {
    /// Its place among all records that the index has been given.
    pub(super) serial: u64,
    /// Its number of tokens, or the sum of their terms.
    pub(super) total: f64,
    pub(super) id: &'a str,
    pub(super) is_integer: bool,
    /// Its columns of `same` as they were written, and the others: each is [`Encoded`].
    pub(super) key: &'a [u8],
    pub(super) text: &'a [u8],
}

impl<'a> Stored<'a> {
    pub(super) fn encode(&self, to: &mut Vec<u8>) {
        to.extend_from_slice(&self.serial.to_le_bytes());
        to.extend_from_slice(&self.total.to_le_bytes());
        to.push(self.is_integer.into());
        to.extend_from_slice(&(self.id.len() as u16).to_le_bytes());
        to.extend_from_slice(&(self.key.len() as u32).to_le_bytes());
        [self.id.as_bytes(), self.key, self.text]
            .iter()
            .for_each(|part| to.extend_from_slice(part));
    }

    fn decode(bytes: &'a [u8]) -> Option<Self> {
        let (&serial, bytes) = bytes.split_first_chunk()?;
        let (&total, bytes) = bytes.split_first_chunk()?;
        let (&[is_integer, low, high, ref key @ ..], bytes) = bytes.split_first_chunk::<7>()?;
        let (id, bytes) = bytes.split_at_checked(u16::from_le_bytes([low, high]).into())?;
        let (key, text) = bytes.split_at_checked(u32::from_le_bytes(*key) as usize)?;
        Some(Self {
            serial: u64::from_le_bytes(serial),
            total: f64::from_le_bytes(total),
            id: str::from_utf8(id).ok()?,
            is_integer: is_integer != 0,
            key: Encoded(key).is_valid().then_some(key)?,
            text: Encoded(text).is_valid().then_some(text)?,
        })
    }

    pub(super) fn read(
        segment: &Segment,
        slot: u32,
        buffer: &'a mut Vec<u8>,
    ) -> Result<Self, Error> {
        Self::decode(segment.record(slot, buffer)?).ok_or_else(|| malformed(segment, slot))
    }
}

pub(super) fn malformed(segment: &Segment, slot: u32) -> Error {
    damaged(segment.path(), format_args!("the record in slot {slot} is malformed"))
}

/// The key of the list that has the record with this id; or in the frequencies, this token.
pub(super) fn name_key(name: &[u8]) -> u32 {
    xxh3_64_with_seed(name, 1) as u32
}

/// The key of a token's list, from its hash. Records that disagree under `same` have different lists.
pub(super) fn token_keys(same: &[u8]) -> impl Fn(u64) -> u32 + use<> {
    let salt = xxh3_64_with_seed(same, 2);
    move |hash| ((hash ^ salt).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}
