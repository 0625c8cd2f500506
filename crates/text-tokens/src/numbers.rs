//! Fingerprints of the order of a record's numbers, and of their repeats, which a set of words leaves
//! out. `Flat 2, 5 Mill Lane` is not `Flat 5, 2 Mill Lane`.

use cpu_kernels::byte_mask;

use crate::record::{Kind, Parts};
use crate::{Rules, normal};

const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline(always)]
fn mix(hash: u64, byte: u8) -> u64 {
    hash.rotate_left(7) ^ u64::from(byte)
}

/// The numbers of a record so far.
#[derive(Clone, Copy, Default)]
struct Numbers {
    hash: u64,
    count: usize,
}

impl Numbers {
    /// Adds the digits that `bytes` starts with, and returns how many they are.
    #[inline(always)]
    fn add(&mut self, bytes: &[u8]) -> usize {
        let (mut length, mut hash) = (0, self.hash.rotate_left(29) ^ 1);
        while let Some(&digit @ b'0'..=b'9') = bytes.get(length) {
            (length, hash) = (length + 1, mix(hash, digit));
        }
        (self.hash, self.count) = (hash.wrapping_mul(SPREAD), self.count + 1);
        length
    }

    /// Adds a number in the digits of any script.
    fn add_other(&mut self, digits: &str) {
        let mixed = digits.bytes().fold(self.hash.rotate_left(29) ^ 1, mix);
        (self.hash, self.count) = (mixed.wrapping_mul(SPREAD), self.count + 1);
    }

    /// One number has no order.
    fn fingerprint(self) -> u32 {
        if self.count < 2 { 0 } else { (self.hash >> 32) as u32 | 1 }
    }
}

/// A bit for each byte that is a digit, or starts a character that may be one in another script or
/// after normalising.
struct Marks(Vec<u64>);

impl Marks {
    fn of(text: &str) -> Self {
        let (blocks, rest) = text.as_bytes().as_chunks::<64>();
        let mut last = [0; 64];
        last[..rest.len()].copy_from_slice(rest);
        let is_marked = |byte: u8| {
            let is_arabic = (byte == 0xd9) | (byte == 0xdb);
            let is_other = (byte == 0xc2) | (byte.wrapping_sub(0xe0) < 3) | (byte == 0xef);
            (byte.wrapping_sub(b'0') < 10) | is_arabic | is_other
        };
        Self(blocks.iter().chain([&last]).map(|block| byte_mask(block, is_marked)).collect())
    }

    /// The first from `start` on, or else a position past any text.
    #[inline(always)]
    fn next(&self, start: usize) -> usize {
        let (mut block, mut wanted) = (start / 64, u64::MAX << (start % 64));
        while let Some(&marks) = self.0.get(block) {
            if marks & wanted != 0 {
                return 64 * block + (marks & wanted).trailing_zeros() as usize;
            }
            (block, wanted) = (block + 1, u64::MAX);
        }
        usize::MAX
    }
}

/// Nothing but numbers between spaces is how a set of numbers is written, in any order.
fn is_set(text: &str) -> bool {
    let is_plain = |all, byte: &u8| all & (byte.is_ascii_digit() | byte.is_ascii_whitespace());
    text.as_bytes().chunks(16).all(|block| block.iter().fold(true, is_plain))
        && text.trim_ascii().bytes().any(|byte| byte.is_ascii_whitespace())
}

/// Appends one for each record of `parts`.
pub(crate) fn fingerprints(parts: &Parts, rules: &Rules, to: &mut Vec<u32>) {
    let (text, marks) = (parts.all_text(), Marks::of(parts.all_text()));
    let (mut numbers, mut start, mut at) = (Numbers::default(), 0, marks.next(0));
    for &(kind, end) in parts.ends() {
        let part = &text[std::mem::replace(&mut start, end)..end];
        if kind == Kind::EndOfRecord {
            to.push(std::mem::take(&mut numbers).fingerprint());
        } else if at < end && (kind != Kind::Text || is_set(part) || rules.is_missing(part)) {
            at = marks.next(end);
        }
        let before = numbers;
        while at < end {
            let rest = &text[at..end];
            at = marks.next(if rest.as_bytes()[0].is_ascii() {
                at + numbers.add(rest.as_bytes())
            } else if rest.starts_with(char::is_numeric) {
                numbers = before;
                let part = normal::normalised(part);
                for run in part.split(|it: char| !it.is_numeric()).filter(|it| !it.is_empty()) {
                    numbers.add_other(run);
                }
                end
            } else {
                at + 1
            });
        }
    }
}
