//! The tokens for matching names and titles.

use crate::{normal, words};

const RUN: usize = 3;

/// Buffers to reuse from text to text.
#[derive(Default)]
pub(crate) struct Scratch {
    spaced: String,
    starts: Vec<usize>,
    folded: Vec<u8>,
    pieces: Vec<u8>,
    /// Where each word that was joined from initials starts in `spaced`.
    initials: Vec<usize>,
}

/// Calls `emit` with bytes that start with a token, and the token's length. A token may repeat.
#[inline(always)]
pub(crate) fn for_each(text: &str, scratch: &mut Scratch, mut emit: impl FnMut(&[u8], usize)) {
    let Scratch { spaced, starts, folded, pieces, initials } = scratch;
    let has_parts = fill(spaced, initials, text);
    let length = spaced.len();
    // Whoever takes a token reads eight bytes at once, where there are so many.
    spaced.push_str("        ");
    let (spaced, bytes) = (&spaced[..length], spaced.as_bytes());
    if spaced.is_ascii() {
        (RUN..=length).for_each(|end| emit(&bytes[end - RUN..], RUN));
    } else {
        starts.clear();
        starts.extend(spaced.char_indices().map(|(start, _)| start).chain([length]));
        starts.windows(RUN + 1).for_each(|run| emit(&bytes[run[0]..], run[RUN] - run[0]));
    }
    // A word keeps the space at each end, so that it is no run from within another.
    let mut start = 0;
    for end in (1..length).filter(|&at| bytes[at] == b' ') {
        if !initials.is_empty() && initials.binary_search(&(start + 1)).is_ok() {
            for token in of_initials(&spaced[start..=end]) {
                emit(token.as_bytes(), token.len());
            }
        } else if spaced[start + 1..end].chars().nth(1).is_some() {
            emit(&bytes[start..], end + 1 - start);
        }
        start = end;
    }
    if !has_parts {
        return;
    }
    let has_one_kind = |word: &[u8]| {
        word.iter().all(|byte| byte.is_ascii_alphabetic()) || word.iter().all(u8::is_ascii_digit)
    };
    for word in text.split_whitespace().filter(|word| !has_one_kind(word.as_bytes())) {
        let mut parts = 0;
        pieces.clear();
        starts.clear();
        words::for_each(word, folded, |word, length| {
            for part in word[..length].chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
                starts.push(pieces.len());
                pieces.push(b' ');
                pieces.extend_from_slice(part);
                parts += 1;
            }
        });
        starts.push(pieces.len());
        pieces.extend_from_slice(b"        ");
        for ends in starts.windows(2).filter(|_| parts > 1) {
            emit(&pieces[ends[0]..], ends[1] + 1 - ends[0]);
        }
    }
}

/// The tokens for a `word` between spaces that was joined from initials: each letter, as the parts of
/// `J.K.` are, and the word. Two letters keep their space in it, or they would outweigh a whole name.
#[cold]
fn of_initials(word: &str) -> Vec<String> {
    let letters = Vec::from_iter(word.trim().chars());
    let whole =
        if let [first, second] = letters[..] { format!("{first} {second}") } else { word.into() };
    letters.iter().map(|letter| format!(" {letter} ")).chain([whole]).collect()
}

/// Writes the normalised text without its punctuation, and with one space around each word. Single
/// letters in a row become one word, whose start is added to `initials`. It returns whether a word may have
/// parts.
fn fill(spaced: &mut String, initials: &mut Vec<usize>, text: &str) -> bool {
    let normalised;
    let (text, mut has_parts) = match text.is_ascii() {
        true => (text, false),
        false => {
            normalised = normal::normalised(text);
            (&normalised[..], true)
        }
    };
    spaced.clear();
    initials.clear();
    spaced.push(' ');
    let (mut last, mut has_dropped) = (' ', false);
    let mut words = Words { end: spaced.len(), end_of_initial: 0, first_initial: None, initials };
    for character in text.chars() {
        if character.is_ascii_alphanumeric()
            || character == '_'
            || !character.is_ascii() && !normal::is_break(character)
        {
            has_parts |=
                last != ' ' && (has_dropped || last.is_ascii_digit() != character.is_ascii_digit());
            (last, has_dropped) = (character, false);
            spaced.push(character.to_ascii_lowercase());
        } else if !character.is_whitespace() {
            has_dropped = true;
        } else if last != ' ' {
            words.end(spaced, std::mem::replace(&mut last, ' '));
        }
    }
    if last != ' ' {
        words.end(spaced, last);
    }
    has_parts
}

/// Where the words so far end.
struct Words<'a> {
    /// After the space that follows the last word, and the last single letter.
    end: usize,
    end_of_initial: usize,
    /// Where that letter starts, if it is the first in a row.
    first_initial: Option<usize>,
    initials: &'a mut Vec<usize>,
}

impl Words<'_> {
    /// Ends the word whose `last` character ends `spaced`.
    #[inline(always)]
    fn end(&mut self, spaced: &mut String, last: char) {
        if spaced.len() - self.end == last.len_utf8() && last.is_alphabetic() {
            self.add_initial(spaced);
        }
        spaced.push(' ');
        self.end = spaced.len();
    }

    #[cold]
    fn add_initial(&mut self, spaced: &mut String) {
        if self.end_of_initial == self.end {
            spaced.remove(self.end - 1);
            self.initials.extend(self.first_initial.take());
        } else {
            self.first_initial = Some(self.end);
        }
        self.end_of_initial = spaced.len() + 1;
    }
}
