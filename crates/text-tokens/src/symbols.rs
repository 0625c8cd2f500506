//! Fingerprints of the symbols that words leave out, such as the `++` of `C++` and a number's sign.

use cpu_kernels::select::set_bits;
use cpu_kernels::{Kernels, byte_mask};

use crate::record::{Kind, Parts};

/// By record, for those that have symbols: a bit for each different one.
pub(crate) type Symbols = Vec<(u32, u64)>;

const BLOCK: usize = 64;

/// This many blocks are first tested together, as many texts have no symbol at all.
const RUN: usize = 16;

/// `#`, `$`, `%`, `*`, `+`, `-`, `<`, `=` and `>`, and the first bytes of [`is_symbol`]'s characters.
#[inline(always)]
fn may_start_symbol(byte: u8) -> bool {
    (byte.wrapping_sub(b'#') < 3)
        | (byte.wrapping_sub(b'<') < 3)
        | (byte.wrapping_sub(b'*') < 2)
        | (byte == b'-')
        | (byte.wrapping_sub(0xc2) < 2)
        | (byte == 0xe2)
        | (byte == 0xf0)
}

/// Currencies, arrows, mathematics and emoji, but not punctuation.
fn is_symbol(character: char) -> bool {
    matches!(
        character,
        '#'..='%' | '*' | '+' | '×' | '÷' | '<'..='>' | '¢'..='¥' | '±' | '\u{20a0}'..='\u{20cf}'
            | '\u{2190}'..='\u{22ff}' | '\u{2600}'..='\u{27bf}' | '\u{1f300}'..='\u{1faff}'
    )
}

/// The bit of the symbol at `at`, if there is one. A hyphen counts only as a sign, as in `-5` and `A-`.
#[inline]
fn bit(text: &str, at: usize) -> u64 {
    let (bytes, mut characters) = (text.as_bytes(), text[at..].chars());
    let before = bytes.get(at.wrapping_sub(1));
    let is_sign = || match bytes.get(at + 1) {
        Some(b'0'..=b'9') => before.is_none_or(|before| b" \t\n(:=,$".contains(before)),
        None | Some(b' ' | b'\r' | b'\n') => before.is_some_and(u8::is_ascii_uppercase),
        _ => false,
    };
    // Not the brackets of `<GM>`, or the stars of `*bold*`.
    let compares = || {
        let is_open = |byte: Option<&u8>| {
            byte.is_none_or(|byte| b" =".contains(byte) || byte.is_ascii_digit())
        };
        is_open(bytes.get(at + 1)) && (bytes[at] == b'<' || is_open(before))
    };
    match characters.next() {
        Some('=') if before == Some(&b'!') => 1 << 61,
        Some('+') if before == Some(&b'+') => 1 << 62,
        Some('<' | '>' | '*') if !compares() => 0,
        Some('-' | '\u{2212}') if bytes[at] != b'-' || is_sign() => 1 << b'-',
        Some(symbol) if is_symbol(symbol) => 1 << (u32::from(symbol) % 61),
        _ => 0,
    }
}

/// Those of a chunk's records, numbered from 0. It scans all their text at once, in vectors, and
/// visits the parts only as far as the last symbol.
pub(crate) fn of(parts: &Parts) -> Symbols {
    let (text, ends, mut symbols) = (parts.all_text(), parts.ends(), Symbols::new());
    let (mut part, mut start, mut record) = (0, 0, 0);
    let mut visit = |at: usize| {
        while ends[part].1 <= at {
            record += u32::from(ends[part].0 == Kind::EndOfRecord);
            (start, part) = (ends[part].1 + 1, part + 1);
        }
        match (bit(&text[start..ends[part].1], at - start), symbols.last_mut()) {
            (0, _) => {}
            (bit, Some((last, bits))) if *last == record => *bits |= bit,
            (bit, _) => symbols.push((record, bit)),
        }
    };
    let (blocks, rest) = text.as_bytes().as_chunks::<BLOCK>();
    let mut last = [0; BLOCK];
    last[..rest.len()].copy_from_slice(rest);
    Kernels::any().vectorised(
        #[inline(always)]
        || {
            for (first, run) in
                (0..).step_by(RUN).zip(blocks.chunks(RUN)).chain([(blocks.len(), &[last][..])])
            {
                let bytes = run.as_flattened().iter();
                if bytes.fold(0, |any, &byte| any | u8::from(may_start_symbol(byte))) == 0 {
                    continue;
                }
                for (index, block) in (first..).zip(run) {
                    for at in set_bits(byte_mask(block, may_start_symbol)) {
                        visit(BLOCK * index + at);
                    }
                }
            }
        },
    );
    symbols
}
