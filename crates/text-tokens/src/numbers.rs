//! Fingerprints of the order of a record's numbers, and of their repeats, which a set of words leaves
//! out. `Flat 2, 5 Mill Lane` is not `Flat 5, 2 Mill Lane`.

use std::ops::Range;

use cpu_kernels::byte_mask;
use cpu_kernels::select::set_bits;

use crate::record::{Kind, Parts};
use crate::{EACH_BYTE, Rules, normal};

const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

/// The first of `bytes`, and zeros past their end.
#[inline(always)]
fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    bytes.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; N];
        padded[..bytes.len()].copy_from_slice(bytes);
        padded
    })
}

/// Whether it starts a character that may be a digit in another script, or after normalising.
#[inline(always)]
fn may_start_digit(byte: u8) -> bool {
    let is_arabic = (byte == 0xd9) | (byte == 0xdb);
    is_arabic | (byte == 0xc2) | (byte.wrapping_sub(0xe0) < 3) | (byte == 0xef)
}

/// The numbers of a record so far. Each is hashed eight bytes at a time, and ends with fewer.
#[derive(Clone, Copy, Default)]
struct Numbers {
    hash: u64,
    count: usize,
}

impl Numbers {
    #[inline(always)]
    fn mix(&mut self, eight: u64) {
        self.hash = self.hash.rotate_left(29).wrapping_add(eight.wrapping_mul(SPREAD));
    }

    /// Adds the ASCII digits that `bytes` starts with, but at most `most`.
    #[inline(always)]
    fn add_ascii(&mut self, mut bytes: &[u8], mut most: usize) {
        self.count += 1;
        loop {
            let eight = u64::from_le_bytes(padded(bytes));
            // A byte's top bit says that it is no digit. A carry spoils only the bytes after such a one.
            let values = eight ^ (EACH_BYTE * u64::from(b'0'));
            let others = (values.wrapping_add(EACH_BYTE * 0x76) | values) & (EACH_BYTE * 0x80);
            let length = most.min(others.trailing_zeros() as usize / 8);
            if length < 8 {
                return self.mix(eight & !(u64::MAX << (8 * length)));
            }
            self.mix(eight);
            (bytes, most) = (&bytes[8..], most - 8);
        }
    }

    /// Adds those of a text, in the digits of any script.
    fn with_any(mut self, text: &str) -> Self {
        let text = normal::normalised(text);
        for digits in text.split(|it: char| !it.is_numeric()).filter(|it| !it.is_empty()) {
            let (whole, rest) = digits.as_bytes().as_chunks();
            whole.iter().chain([&padded(rest)]).for_each(|&it| self.mix(u64::from_le_bytes(it)));
            self.count += 1;
        }
        self
    }

    /// Adds those of a part of `text`.
    #[inline(always)]
    fn with(self, text: &str, part: Range<usize>) -> Self {
        let (bytes, mut numbers, mut in_number) = (text.as_bytes(), self, 0);
        for start in part.clone().step_by(64) {
            let block = &padded(&bytes[start..]);
            let within = u64::MAX >> (start + 64).saturating_sub(part.end);
            let is_digit = |at: usize| text[start + at..].starts_with(char::is_numeric);
            if !block.is_ascii()
                && set_bits(byte_mask(block, may_start_digit) & within).any(is_digit)
            {
                return self.with_any(&text[part]);
            }
            let digits = byte_mask(block, |byte| byte.wrapping_sub(b'0') < 10) & within;
            for at in set_bits(digits & !(digits << 1 | in_number)) {
                numbers.add_ascii(&bytes[start + at..], part.end - start - at);
            }
            in_number = digits >> 63;
        }
        numbers
    }

    /// One number has no order.
    fn fingerprint(self) -> u32 {
        if self.count < 2 { 0 } else { (self.hash.wrapping_mul(SPREAD) >> 32) as u32 | 1 }
    }
}

/// Nothing but numbers between spaces is how a set of numbers is written, in any order.
fn is_set(text: &str) -> bool {
    let is_plain = |all, byte: &u8| all & (byte.is_ascii_digit() | byte.is_ascii_whitespace());
    text.starts_with(|it: char| it.is_ascii_digit() || it.is_ascii_whitespace())
        && text.as_bytes().chunks(16).all(|block| block.iter().fold(true, is_plain))
        && text.trim_ascii().bytes().any(|byte| byte.is_ascii_whitespace())
}

/// Appends one for each record of `parts`.
pub(crate) fn fingerprints(parts: &Parts, rules: &Rules, to: &mut Vec<u32>) {
    let (text, mut numbers, mut start) = (parts.all_text(), Numbers::default(), 0);
    for &(kind, end) in parts.ends() {
        let part = std::mem::replace(&mut start, end + 1)..end;
        let counts = |text| !is_set(text) && !rules.is_missing(text);
        if kind == Kind::EndOfRecord {
            to.push(std::mem::take(&mut numbers).fingerprint());
        } else if kind == Kind::Text && counts(&text[part.clone()]) {
            numbers = numbers.with(text, part);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use rand::RngExt;
    use sketches::Seed;

    use super::*;
    use crate::{Chunk, Columns};

    #[test]
    fn records_share_a_fingerprint_just_if_they_have_the_same_numbers() {
        let (mut rng, rules, mut chunk) = (Seed(1).rng(), Rules::default(), Chunk::default());
        let gap = "-".repeat(55);
        let pieces =
            ["0", "9", "1234567", "12345678", "９", "x²", "٣", "३", "/", ":", "é", "’", &gap];
        let mut expected = Vec::new();
        for _ in 0..5000 {
            let columns = [(); 2].map(|()| {
                let length = rng.random_range(0..5);
                String::from_iter((0..length).map(|_| pieces[rng.random_range(0..pieces.len())]))
            });
            chunk.push(Columns(&columns), &rules, &mut None).unwrap();
            let text = columns.join(" ").replace('９', "9").replace('²', "2");
            let numbers = text.split(|it: char| !it.is_numeric()).filter(|it| !it.is_empty());
            let numbers = Vec::from_iter(numbers);
            expected.push(if numbers.len() < 2 { String::new() } else { numbers.join(" ") });
        }
        let (mut found, mut by_numbers, mut by_print) = (vec![], HashMap::new(), HashMap::new());
        chunk.numbers(&rules, &mut found);
        assert_eq!(found.len(), expected.len());
        for (numbers, print) in expected.iter().zip(found) {
            assert_eq!(print == 0, numbers.is_empty());
            assert_eq!(*by_numbers.entry(numbers).or_insert(print), print, "{numbers}");
            assert_eq!(*by_print.entry(print).or_insert(numbers), numbers);
        }
    }
}
