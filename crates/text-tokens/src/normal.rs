//! What a word is in any script, by Unicode's rules.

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

pub(crate) fn is_break(character: char) -> bool {
    !(character.is_alphanumeric() || character == '_' || is_combining_mark(character))
}

/// Appends the words of `piece`, each with a space after it.
pub(crate) fn write_words(piece: &str, buffer: &mut Vec<u8>) {
    for word in normalised(piece).split(is_break).flat_map(str::split_word_bounds) {
        buffer.extend(word.bytes().chain([b' ']));
    }
}
