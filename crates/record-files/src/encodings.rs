//! Naming and guessing a text's encoding.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// By its label in the WHATWG Encoding Standard, or its name in Python or on Windows.
pub(crate) fn named(name: &str) -> Result<&'static Encoding, String> {
    let dashed = name.trim().to_lowercase().replace('_', "-");
    let squashed = dashed.replace('-', "");
    let alias = match squashed.as_str() {
        "utf8sig" | "utf8bom" | "cp65001" => "utf-8",
        "utf16" | "utf16le" | "cp1200" => "utf-16le",
        "utf16be" | "cp1201" => "utf-16be",
        "cp932" | "mskanji" => "shift_jis",
        "cp949" | "ms949" | "uhc" => "euc-kr",
        "cp936" | "ms936" => "gbk",
        "cp950" | "ms950" => "big5",
        "cp874" => "windows-874",
        "macroman" => "macintosh",
        other => other,
    };
    let labelled = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    [name, &dashed, alias].into_iter().find_map(labelled).ok_or_else(|| {
        format!("no encoding {name:?}; try utf-8, utf-16le, windows-1252 or shift_jis")
    })
}

/// Text that was decoded from `encoding`, in that again.
pub(crate) fn encoded<'a>(text: &'a str, encoding: &'static Encoding) -> Cow<'a, [u8]> {
    match encoding {
        _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => encoding.encode(text).0,
    }
}

/// In UTF-16, the digits, spaces and line ends of any script have a zero byte on the same side.
pub(crate) fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let zeros = |side: usize| units.iter().filter(|unit| unit[side] == 0).count();
    [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter().find_map(|(encoding, side)| {
        (8 * zeros(side) > units.len().max(8) && 8 * zeros(1 - side) < zeros(side))
            .then_some(encoding)
    })
}

/// `None` for UTF-8, and for what is mostly UTF-8: that is damaged, and must not be misread.
pub(crate) fn legacy_encoding(bytes: &[u8], is_last: bool) -> Option<&'static Encoding> {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    (invalid > valid).then(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, is_last);
        let guess = detector.guess(None, Utf8Detection::Deny);
        if is_thin_evidence(bytes, guess) { WINDOWS_1252 } else { guess }
    })
}

/// Whether the bytes outside ASCII are all one, or are all signs such as `£` that start no word.
/// A guess of any but the commonest code page then rests on next to nothing.
fn is_thin_evidence(bytes: &[u8], guess: &'static Encoding) -> bool {
    let next = bytes.iter().skip(1).chain(b" ");
    let mut others = bytes.iter().zip(next).filter(|(byte, _)| !byte.is_ascii());
    let first = others.clone().next().map(|(byte, _)| byte);
    guess.is_single_byte() && others.clone().all(|(byte, _)| Some(byte) == first)
        || others.all(|(&byte, next)| match byte {
            0x85 | 0x91..=0x97 | 0xa0 => next.is_ascii(),
            0x80 | 0x99 | 0xa1..=0xbf | 0xd7 | 0xf7 => {
                next.is_ascii() && !next.is_ascii_alphabetic()
            }
            _ => false,
        })
}
