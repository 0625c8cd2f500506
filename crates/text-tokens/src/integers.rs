//! Tokens that are integers, as in most files of sets. An array by value finds their numbers in a
//! fraction of the memory and the time that a hash table takes.

use std::hint::select_unpredictable;

use cpu_kernels::Kernels;
use memory_hints::large_zeroed;

use crate::EACH_BYTE;
use crate::table::{NONE, short_key};

/// The array's first length.
const LEAST_LENGTH: usize = 1 << 12;

/// It grows only while a known token would fill one in this many of the new places.
const SPARSEST: usize = 16;

/// The value of a key that is up to eight digits without a leading zero; or else [`NONE`].
#[inline(always)]
fn value(key: u64) -> u32 {
    let mut digits = key ^ (0x30 * EACH_BYTE);
    let is_padded = (digits as u8 == 0) & (key >> 8 != u64::MAX >> 8);
    // The bytes that fill the key up leave at the top, and zeros come in before the digits.
    for bits in [32, 16, 8] {
        let is_filling = (digits ^ (0xcf * EACH_BYTE)) >> (64 - bits) == 0;
        digits = if is_filling { digits << bits } else { digits };
    }
    let others = (digits.wrapping_add(0x76 * EACH_BYTE) | digits) & (0x80 * EACH_BYTE);
    let twos = digits.wrapping_mul(10).wrapping_add(digits >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = twos.wrapping_mul(100).wrapping_add(twos >> 16);
    let value = (fours & 0xffff) * 10_000 + (fours >> 32 & 0xffff);
    select_unpredictable(is_padded | (others != 0), NONE, value as u32)
}

/// The key of an integer's text.
pub(crate) fn key(value: u32) -> u64 {
    short_key(itoa::Buffer::new().format(value).as_bytes())
}

/// The integers among a chunk's tokens.
#[derive(Clone, Default)]
pub(crate) struct Integers {
    /// By token: its value, or [`NONE`]. It is empty if no token starts with a digit.
    pub(crate) values: Vec<u32>,
    /// Whether each record's values ascend, so that it has no repeat.
    pub(crate) ascend: bool,
}

impl Integers {
    /// `ends` has where each record ends in `keys`.
    pub(crate) fn of(keys: &[u64], ends: &[usize]) -> Self {
        Kernels::any().vectorised(
            #[inline(always)]
            || {
                let has_digit = |run: &[u64]| {
                    run.iter().fold(false, |has, &key| has | (key as u8).is_ascii_digit())
                };
                if keys.chunks(256).any(has_digit) {
                    Self::of_some(keys, ends)
                } else {
                    Self::default()
                }
            },
        )
    }

    #[inline(always)]
    pub(crate) fn value(&self, token: usize) -> u32 {
        self.values.get(token).copied().unwrap_or(NONE)
    }

    #[inline(always)]
    fn of_some(keys: &[u64], ends: &[usize]) -> Self {
        let (mut values, mut descents) = (vec![0; keys.len()], 0);
        for (slot, &key) in values.iter_mut().zip(keys) {
            *slot = value(key);
        }
        for (&value, &next) in values.iter().zip(&values[1..]) {
            descents += usize::from(value >= next);
        }
        let mut start = 0;
        for &end in ends.iter().filter(|&&end| end < values.len()) {
            if std::mem::replace(&mut start, end) < end {
                descents -= usize::from(values[end - 1] >= values[end]);
            }
        }
        Self { ascend: descents == 0, values }
    }
}

/// The numbers of the small integers. A greater one is in the hash table.
#[derive(Clone, Default)]
pub(crate) struct ByValue {
    /// By value: its number plus one, or 0. Its length is a power of two, or 0.
    slots: Vec<u32>,
    /// The value and the number of each greater one, and how many there are of each length in bits.
    greater: Vec<[u32; 2]>,
    counts: [usize; 32],
}

impl ByValue {
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..]) + size_of_val(&self.greater[..])
    }

    #[inline(always)]
    pub(crate) fn covers(&self, value: u32) -> bool {
        (value as usize) < self.slots.len()
    }

    /// Whether so few of a sample are left to the hash table that it is best asked only for those.
    pub(crate) fn covers_most(&self, values: &[u32]) -> bool {
        let sample = values.iter().step_by(61);
        4 * sample.clone().filter(|&&value| !self.covers(value)).count() < sample.len()
    }

    /// `None` if the value is beyond the array, and [`NONE`] if it is new.
    #[inline(always)]
    pub(crate) fn get(&self, value: u32) -> Option<u32> {
        self.slots.get(value as usize).map(|number| number.wrapping_sub(1))
    }

    /// Enters the number of each value that it has. It has no branch, so the look-ups overlap.
    pub(crate) fn get_most(&self, values: &[u32], numbers: &mut [u32]) {
        let Some(last) = self.slots.len().checked_sub(1) else { return };
        for (number, &value) in numbers.iter_mut().zip(values) {
            let held = self.slots[last.min(value as usize)].wrapping_sub(1);
            *number = select_unpredictable(value as usize <= last, held, *number);
        }
    }

    /// Takes a new token's value, or [`NONE`], and returns whether the array holds it.
    #[inline]
    pub(crate) fn insert(&mut self, value: u32, number: u32) -> bool {
        if let Some(slot) = self.slots.get_mut(value as usize) {
            *slot = number + 1;
            return true;
        } else if value != NONE {
            self.greater.push([value, number]);
            self.counts[32 - value.leading_zeros() as usize] += 1;
        }
        false
    }

    /// Takes in those of the greater values that have become dense enough.
    pub(crate) fn grow(&mut self) {
        let (mut length, mut gained) = (self.slots.len(), 0);
        for (bits, count) in self.counts.into_iter().enumerate().filter(|it| it.1 > 0) {
            gained += count;
            if 1 << bits <= LEAST_LENGTH.max(self.slots.len() + SPARSEST * gained) {
                length = LEAST_LENGTH.max(1 << bits);
            }
        }
        if length == self.slots.len() {
            return;
        }
        let smaller = std::mem::replace(&mut self.slots, large_zeroed(length));
        self.slots[..smaller.len()].copy_from_slice(&smaller);
        self.counts = [0; 32];
        for [value, number] in std::mem::take(&mut self.greater) {
            self.insert(value, number);
        }
    }

    /// The value and the number of each that the array holds.
    pub(crate) fn into_entries(self) -> impl Iterator<Item = (u32, u32)> {
        (0..).zip(self.slots).filter_map(|(value, number)| Some((value, number.checked_sub(1)?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key_of(text: &[u8]) -> u64 {
        text.iter().rfold(u64::MAX, |key, &byte| key << 8 | u64::from(byte))
    }

    #[test]
    fn only_the_shortest_text_of_an_integer_has_its_value() {
        let bytes = [b'0', b'1', b'9', b'/', b':', 0xcf];
        for length in 0..=8 {
            for choice in (0..6usize.pow(length)).step_by(1 + 12 * usize::from(length > 6)) {
                let text = Vec::from_iter((0..length).map(|at| bytes[choice / 6usize.pow(at) % 6]));
                let parsed = String::from_utf8_lossy(&text).parse::<u32>().ok();
                let expected = parsed.filter(|it| it.to_string().as_bytes() == text);
                assert_eq!(value(key_of(&text)), expected.unwrap_or(NONE), "{text:?}");
                assert!(expected.is_none_or(|value| key(value) == key_of(&text)));
            }
        }
    }

    #[test]
    fn values_ascend_only_if_no_record_can_have_a_repeat() {
        let ascend = |values: &[u32], ends: &[usize]| {
            Integers::of(&Vec::from_iter(values.iter().map(|&it| key(it))), ends).ascend
        };
        assert!(ascend(&[2, 10, 10, 11, 3], &[0, 2, 2, 4, 5, 5]));
        assert!(!ascend(&[2, 10, 10, 11, 3], &[0, 4, 4, 5]));
        assert!(!ascend(&[7, 2, 7], &[3]));
    }
}
