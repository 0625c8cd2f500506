//! A fast way to the words of text outside ASCII.
//!
//! Most characters are normalised, and start or continue a word, whatever stands beside them. A
//! table says how. It is filled by putting each character through [`normal`], which so stays the one
//! definition, and which gets any text with a character that is not so simple.

use std::sync::OnceLock;

use caseless::Caseless;
use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfkc_quick};
use unicode_segmentation::UnicodeSegmentation;

use crate::normal;

#[derive(Clone, Copy, PartialEq)]
enum Class {
    /// It ends a word.
    Break,
    /// It joins letters and digits.
    Letter,
    /// It joins both letters and katakana.
    Underscore,
    Katakana,
    /// It is a word of its own, as a Chinese character is.
    Alone,
    /// It stays with the character before it.
    Mark,
    /// A mark that could change places with another.
    OrderedMark,
    Other,
}

#[derive(Clone, Copy)]
struct Entry {
    class: Class,
    /// Its normal form in UTF-8.
    bytes: [u8; 4],
    length: u8,
    /// Whether it is its own normal form, and has no parts that a mark could come between.
    takes_marks: bool,
}

/// A page is filled when it is first needed, which takes about a millisecond.
const PAGE: usize = 128;
static PAGES: [OnceLock<Box<[Entry; PAGE]>>; 0x2_0000 / PAGE] = [const { OnceLock::new() }; _];

fn is_stable(character: char) -> bool {
    is_nfkc_quick([character].into_iter()) == IsNormalized::Yes
}

/// Whether normalising `text` can change nothing before it.
fn stands_apart(text: &str) -> bool {
    text.nfkd()
        .next()
        .is_some_and(|first| canonical_combining_class(first) == 0 && is_stable(first))
}

fn class_of(original: &str, normal: &str) -> Class {
    let words =
        |before: &str, after: &str| [before, normal, after].concat().split_word_bounds().count();
    let folded = String::from_iter(original.nfkc().default_case_fold());
    let is_apart = stands_apart(original) && stands_apart(&folded);
    let Some(first) = normal.chars().next() else { return Class::Other };
    if original.contains(normal::looks_back) {
        return Class::Other;
    } else if normal.chars().all(normal::is_break) {
        return if is_apart { Class::Break } else { Class::Other };
    } else if first.len_utf8() < normal.len() {
        return Class::Other;
    }
    match [words("a", "a"), words("1", "1"), words("ア", "ア"), words("字", ""), words(normal, "")]
    {
        [.., 1, _] if original == normal && is_stable(first) => {
            if canonical_combining_class(first) == 0 { Class::Mark } else { Class::OrderedMark }
        }
        _ if !is_apart => Class::Other,
        [1, 1, 3, 2, 1] => Class::Letter,
        [1, 1, 1, 2, 1] => Class::Underscore,
        [3, 3, 1, 2, 1] => Class::Katakana,
        [3, 3, 3, 2, 2] => Class::Alone,
        _ => Class::Other,
    }
}

fn entry(code: usize) -> Entry {
    let original = char::from_u32(code as u32).unwrap_or_default().to_string();
    let normal = normal::normalised(&original);
    let (class, mut bytes) = (class_of(&original, &normal), [b' '; 4]);
    let length = match normal.chars().next() {
        Some(first) if class != Class::Break => first.encode_utf8(&mut bytes).len() as u8,
        _ => 1,
    };
    Entry { class, bytes, length, takes_marks: original == normal && original.nfd().count() == 1 }
}

#[inline(always)]
fn look_up(character: char) -> Option<&'static Entry> {
    let (page, at) = (character as usize / PAGE, character as usize % PAGE);
    let fill = || Box::new(std::array::from_fn(|at| entry(page * PAGE + at)));
    Some(&PAGES.get(page)?.get_or_init(fill)[at])
}

/// [`normal::write_words`], apart from spaces, for `text` up to its first white space, whose position
/// it returns; or `None`, with some of that written.
#[inline]
pub(crate) fn write_words(text: &str, buffer: &mut Vec<u8>) -> Option<usize> {
    let (mut characters, mut word, mut last) = (text.chars(), Class::Break, look_up(' ')?);
    while let Some(character) = characters.next() {
        let entry = look_up(character)?;
        if entry.class == Class::Letter && matches!(word, Class::Letter | Class::Break) {
            word = Class::Letter;
        } else if character.is_ascii_whitespace() {
            return Some(text.len() - characters.as_str().len() - 1);
        } else {
            match (word, entry.class) {
                (_, Class::Other) | (Class::Break, Class::Mark | Class::OrderedMark) => {
                    return None;
                }
                (_, Class::OrderedMark) if last.class == Class::OrderedMark => return None,
                (_, Class::Mark | Class::OrderedMark) => last.takes_marks.then_some(())?,
                (Class::Alone, next)
                | (_, next @ Class::Alone)
                | (Class::Letter, next @ Class::Katakana)
                | (Class::Katakana, next @ Class::Letter) => {
                    buffer.push(b' ');
                    word = next;
                }
                (_, next) => word = next,
            }
        }
        let end = buffer.len() + usize::from(entry.length);
        buffer.extend_from_slice(&entry.bytes);
        buffer.truncate(end);
        last = entry;
    }
    Some(text.len())
}

/// [`normal::normalised`] text without its white space.
pub(crate) fn unspaced(text: &str) -> Vec<u8> {
    let mut buffer = Vec::with_capacity(text.len());
    for piece in text.split_ascii_whitespace() {
        let start = buffer.len();
        let written = piece.chars().try_for_each(|character| {
            let entry = look_up(character)?;
            match entry.class {
                Class::Letter | Class::Katakana | Class::Alone => {
                    buffer.extend_from_slice(&entry.bytes[..usize::from(entry.length)]);
                }
                _ if character.is_ascii_punctuation() => buffer.push(character as u8),
                _ => return None,
            }
            Some(())
        });
        if written.is_none() {
            buffer.truncate(start);
            buffer.extend(normal::normalised(piece).replace(char::is_whitespace, "").bytes());
        }
    }
    buffer
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use sketches::Seed;

    use super::*;

    /// Whether the table took it.
    fn agrees(piece: &str) -> bool {
        let (mut fast, mut slow) = (Vec::new(), Vec::new());
        normal::write_words(piece, &mut slow);
        let is_taken = write_words(piece, &mut fast).is_some();
        let [fast, slow] =
            [&fast, &slow].map(|it| it.split(|&byte| byte == b' ').filter(|it| !it.is_empty()));
        assert!(!is_taken || fast.eq(slow), "{:?}", piece.escape_unicode().to_string());
        is_taken
    }

    #[test]
    fn the_table_takes_ordinary_text() {
        for piece in [
            "«Привет»,",
            "Café_2…",
            "北京abc。",
            "カタカナと漢字",
            "हिन्दी",
            "한국어",
            "ΛΌΓΟΣ",
            "سلام",
        ] {
            assert!(agrees(piece), "{piece}");
        }
    }

    #[test]
    fn the_table_agrees_with_the_rules_for_every_character_and_any_neighbours() {
        let mut rng = Seed(1).rng();
        let near = Vec::from_iter(
            "aA1_.'=ßİiı²\u{307}アｶ字ひאकก가각é\u{301}\u{316}\u{338}\u{93f}\u{94d}\u{3099}ﾞ\u{200d}\u{5b4}"
                .chars(),
        );
        for character in '!'..='\u{1ffff}' {
            for round in 0..if character < '\u{3400}' { 6 } else { 1 } {
                let mut other =
                    || match char::from_u32(u32::from(character) ^ rng.random_range(0..64)) {
                        Some(same_script) if rng.random_bool(0.3) && same_script > ' ' => {
                            same_script
                        }
                        _ => near[rng.random_range(0..near.len())],
                    };
                let piece = [other(), other(), character, other()];
                agrees(&String::from_iter(&piece[round % 3..]));
            }
        }
    }

    #[test]
    fn unspaced_text_is_that_of_the_definition() {
        let pieces = "aZ9 \t\x0b-<=’İıßéЯΣ字アｶﾞ가\u{11a8}²½ﬁ\u{301}\u{307}\u{338}\u{a0}\u{200b}";
        let pieces = Vec::from_iter(pieces.chars());
        let threes = (0..pieces.len().pow(3)).map(|number| {
            String::from_iter(
                [0, 1, 2].map(|it| pieces[number / pieces.len().pow(it) % pieces.len()]),
            )
        });
        for text in threes.chain(('\0'..'\u{3100}').map(|it| format!("A{it}{it}1"))) {
            let expected = normal::normalised(&text).replace(char::is_whitespace, "");
            assert_eq!(unspaced(&text), expected.as_bytes(), "{text:?}");
        }
    }
}
