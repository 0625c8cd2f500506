//! Finding the words of a text, eight bytes at a time where it is ASCII.

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use unicode_segmentation::UnicodeSegmentation;

/// The text in NFKC with its case folded, and without the marks that only steer its display.
pub(super) fn normalised(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let is_invisible = |character: &char| matches!(character, '\u{ad}' | '\u{200c}'..='\u{200f}' | '\u{2060}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}');
    text.chars()
        .filter(|character| !is_invisible(character))
        .nfkc()
        .default_case_fold()
        .nfkc()
        .collect()
}

/// Calls `emit` with bytes that start with a word, and the word's length.
#[inline]
pub(super) fn for_each(text: &str, buffer: &mut Vec<u8>, mut emit: impl FnMut(&[u8], usize)) {
    buffer.clear();
    if text.is_ascii() {
        buffer.extend(text.bytes().map(|byte| byte.to_ascii_lowercase()));
    } else {
        separate(text, buffer);
    }
    let length = buffer.len();
    buffer.extend_from_slice(&[0; 8]);

    let (mut start, mut in_word) = (0, 0);
    for block in (0..=length).step_by(64) {
        let mut mask = 0;
        for (index, eight) in (0..8).zip(buffer[block..].as_chunks().0) {
            mask |= word_bytes(u64::from_le_bytes(*eight)) << (8 * index);
        }
        let mut edges = mask ^ (mask << 1 | in_word);
        let mut next_edge = || {
            let edge = (edges != 0).then(|| block + edges.trailing_zeros() as usize);
            edges &= edges.wrapping_sub(1);
            edge
        };
        if in_word == 1
            && let Some(end) = next_edge()
        {
            emit(&buffer[start..], end - start);
        }
        while let Some(first) = next_edge() {
            start = first;
            let Some(end) = next_edge() else { break };
            emit(&buffer[start..], end - start);
        }
        in_word = mask >> 63;
    }
}

/// Writes the text so that every byte outside ASCII belongs to a word.
fn separate(text: &str, buffer: &mut Vec<u8>) {
    for piece in text.split_ascii_whitespace() {
        if piece.is_ascii() {
            buffer.extend(piece.bytes().map(|byte| byte.to_ascii_lowercase()).chain([b' ']));
            continue;
        }
        let is_break = |c: char| !(c.is_alphanumeric() || c == '_' || is_combining_mark(c));
        for word in normalised(piece).split(is_break).flat_map(str::split_word_bounds) {
            buffer.extend(word.bytes().chain([b' ']));
        }
    }
}

/// A bit for each of eight bytes that is a digit, a small letter, an underscore or not ASCII.
#[inline(always)]
fn word_bytes(bytes: u64) -> u64 {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let ascii = bytes & (0x7f * ONES);
    // The sum sets a byte's top bit if the byte is at least `least`.
    let from = |least: u8| ascii + u64::from(0x80 - least) * ONES;
    let within = |least: u8, greatest: u8| from(least) & !from(greatest + 1);
    let tops =
        (bytes | within(b'0', b'9') | within(b'a', b'z') | within(b'_', b'_')) & (0x80 * ONES);
    tops.wrapping_mul(0x0002_0408_1020_4081) >> 56
}

#[cfg(test)]
mod tests {
    use bruteforce_verify::Seed;
    use rand::RngExt;

    use crate::Tokens;

    #[test]
    fn the_fast_path_agrees_with_a_plain_split() {
        let mut rng = Seed(1).rng();
        for length in 0..600 {
            let breaks = [0.01, 0.5][length % 2];
            let mut character =
                || if rng.random_bool(breaks) { rng.random_range('\0'..='\x7f') } else { 'Q' };
            let text: String = (0..length / 2).map(|_| character()).collect();
            let lower = text.to_lowercase();
            let words = lower.split(|c: char| !c.is_alphanumeric() && c != '_');
            assert_eq!(
                Tokens::Words.of(&text),
                Vec::from_iter(words.filter(|word| !word.is_empty()))
            );
        }
    }
}
