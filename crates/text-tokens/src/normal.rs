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
    let mut last = ' ';
    let kept = text.chars().filter(|&character| !is_ignorable(character) && !is_filler(character));
    let spaced = kept.flat_map(|character| {
        // NFKC would make 1½ eleven halves, and 10² a hundred and two.
        let before = std::mem::replace(&mut last, character);
        let is_apart =
            is_small_number(character) && before.is_numeric() && !is_small_number(before);
        is_apart.then_some(' ').into_iter().chain([as_meant(character)])
    });
    folded(spaced.nfkc()).nfkc().map(|it| if it == '\u{2044}' { '/' } else { it }).collect()
}

/// Without letter case. Whether `I` is the capital of `i` or of `ı` depends on the language, and so
/// these two are one letter, with `İ`.
pub(crate) fn folded(text: impl Iterator<Item = char>) -> impl Iterator<Item = char> {
    let mut last = ' ';
    let dotted = text.default_case_fold().map(|letter| if letter == 'ı' { 'i' } else { letter });
    dotted.filter(move |&letter| (std::mem::replace(&mut last, letter), letter) != ('i', DOT_ABOVE))
}

const DOT_ABOVE: char = '\u{307}';

/// Whether what a character becomes depends on the one before it, beyond Unicode's own rules.
pub(crate) fn looks_back(character: char) -> bool {
    character == DOT_ABOVE || is_small_number(character)
}

/// A fraction, a superscript or a subscript.
fn is_small_number(character: char) -> bool {
    matches!(
        character,
        '²' | '³' | '¹' | '¼'..='¾' | '⁰' | '⁴'..='⁹' | '₀'..='₉' | '⅐'..='⅟' | '↉'
    )
}

fn as_meant(character: char) -> char {
    match character {
        // NFKC would turn a trade mark's sign into letters of the word before it.
        '™' | '℠' | '\u{1f16a}'..='\u{1f16c}' => ' ',
        // Accents on their own, and a letter, that are typed for an apostrophe.
        '´' | 'ʼ' | '\u{384}' | '\u{1fbd}' | '\u{1fbf}' | '\u{1ffd}' => '’',
        other => other,
    }
}

/// The strokes that stretch a word in Arabic, N'Ko and Mongolian.
fn is_filler(character: char) -> bool {
    matches!(character, '\u{640}' | '\u{7fa}' | '\u{180a}')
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
