//! Taking the accents off letters.

use unicode_normalization::UnicodeNormalization;

/// The marks that people leave out: those of Latin, Greek and Cyrillic letters, and the vowel points
/// of Hebrew and Arabic. In other scripts a mark makes another letter.
fn is_accent(character: char) -> bool {
    matches!(
        character,
        '\u{300}'..='\u{36f}'
            | '\u{591}'..='\u{5bd}'
            | '\u{5bf}'
            | '\u{5c1}'..='\u{5c2}'
            | '\u{5c7}'
            | '\u{64b}'..='\u{65f}'
            | '\u{670}'
            | '\u{1ab0}'..='\u{1aff}'
            | '\u{1dc0}'..='\u{1dff}'
    )
}

/// Letters with a stroke, the dotless i and the ligatures, which Unicode does not decompose.
fn plain_form(letter: char) -> Option<&'static str> {
    const LETTERS: &str = "øØłŁđĐðÐħĦŧŦıæÆœŒ";
    const PLAIN: [&str; 17] =
        ["o", "O", "l", "L", "d", "D", "d", "D", "h", "H", "t", "T", "i", "ae", "AE", "oe", "OE"];
    let may_be = ('\u{c6}'..='\u{167}').contains(&letter);
    may_be.then(|| LETTERS.chars().position(|other| other == letter))?.map(|index| PLAIN[index])
}

/// `text` without accents, in `buffer` if it has any.
pub(crate) fn folded<'a>(text: &'a str, buffer: &'a mut String) -> &'a str {
    if text.is_ascii() {
        return text;
    }
    buffer.clear();
    for character in text.nfd().filter(|&character| !is_accent(character)).nfc() {
        match plain_form(character) {
            Some(plain) => buffer.push_str(plain),
            None => buffer.push(character),
        }
    }
    buffer
}
