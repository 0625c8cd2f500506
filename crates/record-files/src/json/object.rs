//! Reading an object's fields in one pass.
//!
//! `serde_json` goes over a document's text three times: for the depth, for the field's end, and for
//! its escapes. This reads strings itself, and leaves all else to that: any other value, and the
//! whole object if anything is amiss.

use std::borrow::Cow;

use cpu_kernels::byte_mask;
use encoding_rs::UTF_8;
use serde_json::value::RawValue;

use super::syntax;

/// A field's value.
#[derive(Clone)]
pub(super) enum Value<'a> {
    Text(Cow<'a, str>),
    Raw(&'a RawValue),
}

const BLOCK: usize = 64;

/// A bit for each quote, backslash and control character.
#[inline(always)]
fn special_bytes(block: &[u8; BLOCK]) -> u64 {
    byte_mask(block, |byte| (byte == b'"') | (byte == b'\\') | (byte < 0x20))
}

/// By the letter after a backslash: what the two stand for, or 0.
const ESCAPES: [u8; 256] = {
    let (mut table, mut at) = ([0; 256], 0);
    while at < 8 {
        table[b"\"\\/bfnrt"[at] as usize] = b"\"\\/\x08\x0c\n\r\t"[at];
        at += 1;
    }
    table
};

/// The character that `bytes` starts with as one or two `\u` escapes, and their length.
fn escaped_character(bytes: &[u8]) -> Option<(char, usize)> {
    let unit = |at: usize| {
        let digits = bytes.get(at..at + 6)?.strip_prefix(b"\\u")?;
        digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)?))
    };
    match unit(0)? {
        high @ 0xd800..0xdc00 => {
            let low = unit(6).filter(|low| (0xdc00..0xe000).contains(low))?;
            Some((char::from_u32(0x1_0000 + ((high - 0xd800) << 10) + low - 0xdc00)?, 12))
        }
        unit => Some((char::from_u32(unit)?, 6)),
    }
}

/// The string that `json` starts with after its opening quote, and what follows its closing one.
fn string(json: &str) -> Option<(Cow<'_, str>, &str)> {
    let bytes = json.as_bytes();
    let plain = memchr::memchr2(b'"', b'\\', bytes)?;
    if bytes[plain] == b'"' {
        let has_control = bytes[..plain].iter().fold(false, |has, &byte| has | (byte < 0x20));
        return (!has_control).then(|| (json[..plain].into(), &json[plain + 1..]));
    }
    // Text is copied a whole block at a time, as a copy of any length would branch on that.
    let (mut text, mut written, mut read) = (Vec::with_capacity(bytes.len().min(1 << 16)), 0, 0);
    let mut last = [0; 2 * BLOCK];
    loop {
        let window: &[u8; 2 * BLOCK] = match bytes.get(read..)?.first_chunk() {
            Some(window) => window,
            None => {
                last.fill(0);
                last[..bytes.len() - read].copy_from_slice(&bytes[read..]);
                &last
            }
        };
        if text.len() < written + 3 * BLOCK {
            text.resize(written + 15 * BLOCK, 0);
        }
        let out: &mut [u8; 3 * BLOCK] = text[written..].first_chunk_mut()?;
        let (mut specials, mut from, mut to) = (special_bytes(window.first_chunk()?), 0, 0);
        while from < BLOCK {
            out[to..][..BLOCK].copy_from_slice(&window[from..][..BLOCK]);
            let at = specials.trailing_zeros() as usize;
            (to, from) = (to + at - from, at);
            if specials == 0 {
                break;
            }
            match (window[at], ESCAPES[usize::from(window[at + 1])]) {
                (b'\\', byte @ 1..) => {
                    out[to] = byte;
                    (to, from) = (to + 1, at + 2);
                }
                (b'\\', 0) => {
                    let (character, length) = escaped_character(&window[at..])?;
                    (to, from) = (to + character.encode_utf8(&mut out[to..]).len(), at + length);
                }
                (b'"', _) => {
                    text.truncate(written + to);
                    return Some((into_string(text)?.into(), &json[read + at + 1..]));
                }
                _ => return None,
            }
            specials &= u64::MAX.unbounded_shl(from as u32);
        }
        (written, read) = (written + to, read + from);
    }
}

/// The standard library checks all but ASCII a byte at a time, which is slower than a further copy.
fn into_string(bytes: Vec<u8>) -> Option<String> {
    if bytes.is_ascii() {
        return String::from_utf8(bytes).ok();
    }
    UTF_8.decode_without_bom_handling_and_without_replacement(&bytes).map(Cow::into_owned)
}

fn after(json: &str, mark: char) -> Option<&str> {
    Some(json.strip_prefix(mark)?.trim_start_matches([' ', '\t', '\r', '\n']))
}

/// The fields of a valid object that is not empty, sorted by name; of two with one name, the last.
pub(super) fn fields(object: &str) -> Option<(Vec<String>, Vec<Value<'_>>)> {
    let trimmed = |json| str::trim_start_matches(json, [' ', '\t', '\r', '\n']);
    let (mut fields, mut rest) = (Vec::new(), after(trimmed(object), '{')?);
    loop {
        let (name, json) = string(rest.strip_prefix('"')?)?;
        let json = after(trimmed(json), ':')?;
        let (value, json) = match json.strip_prefix('"') {
            Some(inside) => string(inside).map(|(text, json)| (Value::Text(text), json))?,
            None => {
                let mut values = serde_json::Deserializer::from_str(json).into_iter::<&RawValue>();
                let value = values.next()?.ok()?;
                syntax::check_depth(value.get(), 1).ok()?;
                (Value::Raw(value), &json[values.byte_offset()..])
            }
        };
        fields.push((name.into_owned(), value));
        match after(trimmed(json), ',') {
            Some(json) => rest = json,
            None if after(trimmed(json), '}')?.is_empty() => break,
            None => return None,
        }
    }
    fields.reverse();
    fields.sort_by(|a, b| a.0.cmp(&b.0));
    fields.dedup_by(|a, b| a.0 == b.0);
    Some(fields.into_iter().unzip())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const PIECES: [&str; 22] = [
        "a",
        "é",
        "\\n",
        "\\\"",
        "\\\\",
        "\\/",
        "\\u00e9",
        "\\u0000",
        "\\ud83d\\ude00",
        "0123456789012345678901234567890",
        "{",
        "\",\"a\":\"",
        "\",\"b\" : [1,\"x\"] ,\"c\":\"",
        "\",\"d\":-1.5e3,\"e\":\"",
        "\\ud83d",
        "\\ude00",
        "\\u12",
        "\\x",
        "\\",
        "\"",
        "\t",
        "\"}",
    ];

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 3000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn it_reads_what_serde_json_reads(
            pieces in prop::collection::vec(prop_oneof![100 => 0..14usize, 1 => 14..22usize], 0..90),
        ) {
            let json = format!("{{\"a\":\"{}\"}} ", String::from_iter(pieces.into_iter().map(|at| PIECES[at])));
            let value = |value| match value {
                Value::Text(text) => serde_json::Value::from(text),
                Value::Raw(raw) => serde_json::from_str(raw.get()).unwrap(),
            };
            let ours = fields(&json).map(|(names, values)| names.into_iter().zip(values.into_iter().map(value)).collect());
            prop_assert_eq!(ours, serde_json::from_str::<serde_json::Map<_, _>>(&json).ok());
        }
    }
}
