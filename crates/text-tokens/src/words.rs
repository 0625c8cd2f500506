//! Finding the words of a text, 64 bytes at a time where it is ASCII.

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use unicode_segmentation::UnicodeSegmentation;

/// The text in NFKC with its case folded, and without the marks that only steer its display.
pub(crate) fn normalised(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    // NFKC would turn a trade mark's sign into letters of the word before it.
    let is_sign = |character| matches!(character, '™' | '℠' | '\u{1f16a}'..='\u{1f16c}');
    text.chars()
        .filter(|&character| !is_ignorable(character))
        .map(|character| if is_sign(character) { ' ' } else { character })
        .nfkc()
        .default_case_fold()
        .nfkc()
        .collect()
}

/// Unicode's property Default_Ignorable_Code_Point.
fn is_ignorable(character: char) -> bool {
    matches!(
        u32::from(character),
        0xad | 0x34f | 0x61c | 0x115f..=0x1160 | 0x17b4..=0x17b5 | 0x180b..=0x180f | 0x200b..=0x200f
            | 0x202a..=0x202e | 0x2060..=0x206f | 0x3164 | 0xfe00..=0xfe0f | 0xfeff | 0xffa0
            | 0xfff0..=0xfff8 | 0x1bca0..=0x1bca3 | 0x1d173..=0x1d17a | 0xe0000..=0xe0fff
    )
}

/// Calls `emit` with bytes that start with a word, and the word's length.
#[inline(always)]
pub(crate) fn for_each(text: &str, buffer: &mut Vec<u8>, mut emit: impl FnMut(&[u8], usize)) {
    buffer.clear();
    if text.is_ascii() {
        buffer.extend_from_slice(text.as_bytes());
    } else {
        separate(text, buffer);
    }
    let length = buffer.len();
    buffer.extend_from_slice(&[0; 64]);
    let buffer = &mut buffer[..];

    let (mut start, mut in_word) = (0, 0);
    for block in (0..=length).step_by(64) {
        let bytes = &mut buffer[block..block + 64];
        bytes.make_ascii_lowercase();
        let mask = word_bytes(bytes);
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
            buffer.extend(piece.bytes().chain([b' ']));
            continue;
        }
        let is_break = |c: char| !(c.is_alphanumeric() || c == '_' || is_combining_mark(c));
        for word in normalised(piece).split(is_break).flat_map(str::split_word_bounds) {
            buffer.extend(word.bytes().chain([b' ']));
        }
    }
}

/// A bit for each of 64 bytes that is a digit, a small letter, an underscore or not ASCII.
#[inline(always)]
fn word_bytes(bytes: &[u8]) -> u64 {
    let flags: [u8; 64] = std::array::from_fn(|index| {
        let byte = bytes[index];
        u8::from(
            byte.is_ascii_digit() | byte.is_ascii_lowercase() | (byte == b'_') | (byte >= 0x80),
        )
    });
    // The product gathers the lowest bit of each of eight bytes in its top byte.
    let gather = |&eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |mask, eight| mask << 8 | gather(eight))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use sketches::Seed;

    use crate::Cutting;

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
                Cutting::Words.tokens(&text),
                Vec::from_iter(words.filter(|word| !word.is_empty()))
            );
        }
    }
}
