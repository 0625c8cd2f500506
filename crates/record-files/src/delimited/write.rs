//! Writing rows as CSV or TSV. A join may have more pairs than a general writer keeps up with.

use std::io::{self, Write};

use crate::Sort;
use crate::table::{Style, Value};

const BUFFER_BYTES: usize = 128 << 10;

/// Similarities are fractions of small numbers, and so the same ones come again and again.
const KNOWN_SCORES: usize = 1 << 13;

/// A number or a similarity, with the delimiter after it, takes less.
const NUMBER_BYTES: usize = 32;

/// A similarity and its text, which is copied whole and then cut to its length.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Printed {
    bits: u64,
    text: [u8; 23],
    length: u8,
}

impl Printed {
    /// The longest is `1.2345678901234567e-308`.
    #[cold]
    fn of(score: f64) -> Self {
        let mut text = [0; 23];
        let mut rest = &mut text[..];
        serde_json::to_writer(&mut rest, &score).expect("a similarity is not negative");
        let length = (23 - rest.len()) as u8;
        Self { bits: score.to_bits(), text, length }
    }
}

pub(crate) struct Writer<'a> {
    to: &'a mut (dyn Write + Send),
    /// The header waits here for the rows, so that a join that is refused prints nothing.
    buffer: Vec<u8>,
    /// The bytes that count. The buffer's own length would go through memory at every value.
    filled: usize,
    delimiter: u8,
    escape_formulas: bool,
    /// The cells that got a `'`.
    pub(crate) escaped: u64,
    scores: Box<[Printed]>,
}

impl<'a> Writer<'a> {
    pub(crate) fn start(
        to: &'a mut (dyn Write + Send),
        Style { delimiter, has_header, is_marked }: Style,
        escape_formulas: bool,
        header: &[Value],
    ) -> Self {
        let mark = if is_marked { "\u{feff}" } else { "" };
        let scores = vec![Printed::of(0.0); KNOWN_SCORES].into();
        let mut writer = Self {
            to,
            buffer: mark.into(),
            filled: mark.len(),
            delimiter,
            escape_formulas,
            escaped: 0,
            scores,
        };
        if has_header {
            writer.append(header);
        }
        writer
    }

    #[inline(always)]
    pub(crate) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        self.append(values);
        if self.filled < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.to.write_all(&self.buffer[..std::mem::take(&mut self.filled)])
    }

    #[inline(always)]
    fn append(&mut self, values: &[Value]) {
        let mut at = self.filled;
        for (after, value) in (0..values.len()).rev().zip(values) {
            let room = room(&mut self.buffer, at, NUMBER_BYTES);
            at += match *value {
                Value::Number(number @ 1..100_000_000) => print_short(number as u64, room),
                Value::Number(number) => copy(itoa::Buffer::new().format(number).as_bytes(), room),
                Value::Similarity(score) => {
                    let hash = score.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15)
                        >> (64 - KNOWN_SCORES.ilog2());
                    let known = &mut self.scores[hash as usize];
                    if known.bits != score.to_bits() {
                        *known = Printed::of(score);
                    }
                    copy(&known.text, room);
                    known.length.into()
                }
                _ => self.print_text(value, values.len() == 1, at),
            };
            self.buffer[at] = if after == 0 { b'\n' } else { self.delimiter };
            at += 1;
        }
        self.filled = at;
    }

    /// An empty cell that `is_alone` in its row is quoted, as readers skip an empty line.
    fn print_text(&mut self, value: &Value, is_alone: bool, at: usize) -> usize {
        let datum = value.datum();
        let is_special = |byte| byte == self.delimiter || matches!(byte, b'"' | b'\r' | b'\n');
        let is_quoted = datum.text.bytes().any(is_special) || is_alone && datum.text.is_empty();
        let is_escaped = self.escape_formulas && datum.sort == Sort::Text && is_formula(datum.text);
        self.escaped += u64::from(is_escaped);
        let doubled = is_quoted.then(|| datum.text.replace('"', "\"\""));
        let (quote, text) = doubled.as_deref().map_or(("", datum.text), |text| ("\"", text));
        let room = room(&mut self.buffer, at, text.len() + NUMBER_BYTES);
        let parts = [quote, if is_escaped { "'" } else { "" }, text, quote];
        parts
            .iter()
            .filter(|part| !part.is_empty())
            .fold(0, |length, part| length + copy(part.as_bytes(), &mut room[length..]))
    }
}

#[inline(always)]
fn room(buffer: &mut Vec<u8>, at: usize, bytes: usize) -> &mut [u8] {
    if buffer.len() < at + bytes {
        buffer.resize(at + bytes, 0);
    }
    &mut buffer[at..at + bytes]
}

#[inline(always)]
fn copy(bytes: &[u8], to: &mut [u8]) -> usize {
    to[..bytes.len()].copy_from_slice(bytes);
    bytes.len()
}

/// The four digits of each number, the first in the lowest byte.
static DIGITS: [u32; 10_000] = {
    let (mut digits, mut number) = ([0; 10_000], 0);
    while number < 10_000 {
        let [high, low] = [number / 100, number % 100];
        digits[number as usize] =
            (high / 10) | (high % 10) << 8 | (low / 10) << 16 | (low % 10) << 24;
        number += 1;
    }
    digits
};

/// Prints a number of one to eight digits, without a branch.
#[inline(always)]
fn print_short(number: u64, to: &mut [u8]) -> usize {
    let [high, low] = [number / 10_000, number % 10_000].map(|it| u64::from(DIGITS[it as usize]));
    let digits = high | low << 32;
    let zeros = digits.trailing_zeros() / 8;
    copy(&((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes(), to) - zeros as usize
}

/// A number with a sign is no formula, however its digits are grouped.
fn is_formula(text: &str) -> bool {
    let is_number = |rest: &str| {
        let rest = rest.strip_suffix('%').unwrap_or(rest);
        let (digits, exponent) = rest.split_once(['e', 'E']).unwrap_or((rest, "0"));
        let is_part = |it: char| it.is_ascii_digit() || ".,' \u{a0}\u{202f}".contains(it);
        digits.contains(|it: char| it.is_ascii_digit())
            && digits.chars().all(is_part)
            && exponent.parse::<i16>().is_ok()
            || matches!(rest, "inf" | "Inf" | "Infinity")
    };
    let start = text.trim_start();
    text.starts_with(['\t', '\r'])
        || start.starts_with(['=', '@'])
        || start.strip_prefix(['+', '-']).is_some_and(|rest| !is_number(rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_print_as_usual() {
        for number in (1..20_000).chain((1..10_000).map(|it| it * 10_001)).chain([10_000_000]) {
            let mut text = [0; NUMBER_BYTES];
            let length = print_short(number, &mut text);
            assert_eq!(&text[..length], number.to_string().as_bytes());
        }
    }

    #[test]
    fn the_longest_similarities_print_whole() {
        for score in [f64::MIN_POSITIVE, 1.0 / 7.0 / 1e4, 1.0 / 7.0 / 1e5, 1.2345678901234567e-5] {
            let Printed { text, length, .. } = Printed::of(score);
            assert_eq!(str::from_utf8(&text[..length.into()]).unwrap().parse(), Ok(score));
        }
    }
}
