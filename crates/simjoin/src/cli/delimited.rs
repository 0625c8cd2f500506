//! Writing rows as CSV or TSV. A join may have more pairs than a general writer keeps up with.

use std::io::{self, Write};

use record_files::Sort;

use super::value::Value;

const BUFFER_BYTES: usize = 128 << 10;

/// Similarities are fractions of small numbers, and so the same ones come again and again.
const KNOWN_SCORES: usize = 1 << 12;

/// A number and its text, which is copied whole and then cut to its length.
#[derive(Clone, Copy, Default)]
struct Printed {
    bits: Option<u64>,
    text: [u8; 24],
    length: usize,
}

impl Printed {
    #[inline(always)]
    fn append(&mut self, bits: u64, to: &mut Vec<u8>, print: impl FnOnce(&mut Vec<u8>)) {
        let start = to.len();
        if self.bits == Some(bits) {
            to.extend_from_slice(&self.text);
            return to.truncate(start + self.length);
        }
        print(to);
        if let Some(text) = self.text.get_mut(..to.len() - start) {
            text.copy_from_slice(&to[start..]);
            (self.bits, self.length) = (Some(bits), text.len());
        }
    }
}

pub(super) struct Writer<'a> {
    to: &'a mut (dyn Write + Send),
    /// The header waits here for the rows, so that a join that is refused prints nothing.
    buffer: Vec<u8>,
    delimiter: u8,
    escape_formulas: bool,
    scores: Box<[Printed]>,
}

impl<'a> Writer<'a> {
    pub(super) fn start(
        to: &'a mut (dyn Write + Send),
        delimiter: u8,
        escape_formulas: bool,
        header: &[Value],
    ) -> Self {
        let scores = vec![Printed::default(); KNOWN_SCORES].into();
        let mut writer = Self { to, buffer: Vec::new(), delimiter, escape_formulas, scores };
        writer.append(header);
        writer
    }

    #[inline(always)]
    pub(super) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        self.append(values);
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.to.write_all(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }

    #[inline(always)]
    fn append(&mut self, values: &[Value]) {
        for (after, value) in (0..values.len()).rev().zip(values) {
            match *value {
                Value::Number(number @ 1..100_000_000) => {
                    append_short(number as u64, &mut self.buffer)
                }
                Value::Number(number) => {
                    self.buffer.extend(itoa::Buffer::new().format(number).bytes())
                }
                Value::Similarity(score) => {
                    let hash = score.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15)
                        >> (64 - KNOWN_SCORES.ilog2());
                    self.scores[hash as usize].append(score.to_bits(), &mut self.buffer, |to| {
                        serde_json::to_writer(to, &score).expect("a vector takes any number")
                    });
                }
                _ => self.append_text(value, values.len() == 1),
            }
            self.buffer.push(if after == 0 { b'\n' } else { self.delimiter });
        }
    }

    /// An empty cell that `is_alone` in its row is quoted, as readers skip an empty line.
    fn append_text(&mut self, value: &Value, is_alone: bool) {
        let (datum, buffer, delimiter) = (value.datum(), &mut self.buffer, &self.delimiter);
        let is_special = |byte| byte == *delimiter || matches!(byte, b'"' | b'\r' | b'\n');
        let is_quoted = datum.text.bytes().any(is_special) || is_alone && datum.text.is_empty();
        buffer.extend(is_quoted.then_some(b'"'));
        buffer.extend(
            (self.escape_formulas && datum.sort != Sort::Number && is_formula(datum.text))
                .then_some(b'\''),
        );
        if is_quoted {
            buffer.extend(datum.text.replace('"', "\"\"").bytes().chain([b'"']));
        } else {
            buffer.extend_from_slice(datum.text.as_bytes());
        }
    }
}

/// Prints a number of up to eight digits, by halving it three times in the lanes of one word.
#[inline(always)]
fn append_short(number: u64, to: &mut Vec<u8>) {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    let digits = tens | (twos - 10 * tens) << 8;
    let (zeros, start) = (digits.trailing_zeros() / 8, to.len());
    to.extend_from_slice(&((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes());
    to.truncate(start + 8 - zeros as usize);
}

/// A negative number is no formula, and stays as it is.
fn is_formula(text: &str) -> bool {
    let is_digits =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let is_number = text.strip_prefix('-').is_some_and(|rest| rest.splitn(2, '.').all(is_digits));
    !is_number
        && (text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_print_as_usual() {
        for number in (1..20_000).chain((1..10_000).map(|it| it * 10_001)).chain([10_000_000]) {
            let mut text = b"x".to_vec();
            append_short(number, &mut text);
            assert_eq!(text, format!("x{number}").as_bytes());
        }
    }
}
