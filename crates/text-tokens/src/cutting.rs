//! The ways to cut a text into tokens.

use crate::{bits, fuzzy, normal, words};

/// A way to cut a text. `simjoin::Tokens` describes each, and checks its parameter.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Cutting {
    #[default]
    Words,
    Shingles(usize),
    Chars(usize),
    Split(Option<String>),
    Bits,
    Fuzzy,
}

/// Buffers to reuse from text to text.
#[derive(Default)]
pub(crate) struct Scratch {
    words: Vec<u8>,
    joined: Vec<u8>,
    /// Where each word or character starts in `joined`.
    starts: Vec<usize>,
    fuzzy: fuzzy::Scratch,
}

impl Cutting {
    /// The tokens of `text` in order, repeats included.
    pub fn tokens(&self, text: &str) -> Vec<String> {
        let mut tokens = Vec::new();
        self.cut(text, &mut Scratch::default(), |bytes, length| {
            tokens.push(String::from_utf8_lossy(&bytes[..length]).into_owned());
        });
        tokens
    }

    /// Calls `emit` with bytes that start with a token, and the token's length.
    #[inline(always)]
    pub(crate) fn cut(
        &self,
        text: &str,
        scratch: &mut Scratch,
        mut emit: impl FnMut(&[u8], usize),
    ) {
        let Scratch { words, joined, starts, fuzzy } = scratch;
        let verbatim = |token: &str| {
            if !token.is_empty() {
                emit(&text.as_bytes()[token.as_ptr().addr() - text.as_ptr().addr()..], token.len());
            }
        };
        let (length, gap) = match self {
            Self::Split(None) => return text.split_whitespace().for_each(verbatim),
            Self::Split(Some(separator)) => {
                return text.split(separator.as_str()).for_each(verbatim);
            }
            Self::Bits => {
                let mut positions = 0usize..;
                let ones = bits::for_each(text, |bit| {
                    if let Some(position) = positions.next().filter(|_| bit) {
                        let mut digits = itoa::Buffer::new();
                        let digits = digits.format(position);
                        emit(digits.as_bytes(), digits.len());
                    }
                });
                return ones.unwrap_or_default();
            }
            Self::Fuzzy => return fuzzy::for_each(text, fuzzy, emit),
            Self::Words => return words::for_each(text, words, emit),
            Self::Shingles(length) => {
                joined.clear();
                starts.clear();
                words::for_each(text, words, |bytes, length| {
                    starts.push(joined.len());
                    joined.extend_from_slice(&bytes[..length]);
                    joined.push(b' ');
                });
                (*length, 1)
            }
            Self::Chars(length) => {
                let spaced = Vec::from_iter(normal::normalised(text).split_whitespace()).join(" ");
                *starts = spaced.char_indices().map(|(start, _)| start).collect();
                *joined = spaced.into_bytes();
                (*length, 0)
            }
        };
        let length = length.min(starts.len());
        starts.push(joined.len());
        if length > 0 {
            for run in starts.windows(length + 1) {
                emit(&joined[run[0]..], run[length] - gap - run[0]);
            }
        }
    }
}
