//! What can be a record.

use std::collections::{BTreeSet, HashSet};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Text,
    Token,
    /// A token that is the position of a one, and so no bit itself.
    Position,
    /// A token that the rules have already made.
    Finished,
    EndOfColumn,
    EndOfRecord,
}

impl Kind {
    /// By their numbers in an [`Encoded`](crate::Encoded) record.
    pub(crate) const ENCODED: [Self; 5] =
        [Self::Text, Self::Token, Self::Position, Self::Finished, Self::EndOfColumn];

    /// Appends a part of this kind to such a record.
    pub(crate) fn encode(self, text: &str, bytes: &mut Vec<u8>) {
        bytes.extend(Self::ENCODED.iter().position(|&kind| kind == self).map(|it| it as u8));
        let mut length = text.len();
        while length >= 0x80 {
            bytes.push(length as u8 | 0x80);
            length >>= 7;
        }
        bytes.push(length as u8);
        bytes.extend_from_slice(text.as_bytes());
    }
}

/// Takes the content of a [`Record`], which is the set of the tokens of all its parts.
#[derive(Clone, Default)]
pub struct Parts {
    /// A line feed follows each part, so that no word runs on into the next.
    text: String,
    /// Each part's kind, and where it ends in `text`.
    parts: Vec<(Kind, usize)>,
}

impl Parts {
    /// Adds a text, to be cut into tokens.
    #[inline]
    pub fn text(&mut self, text: &str) {
        self.add(Kind::Text, text);
    }

    /// Adds one token as it stands.
    #[inline]
    pub fn token(&mut self, token: impl Token) {
        token.with_text(|text| self.add(Kind::Token, text));
    }

    /// Adds the position of a one in a sparse vector: a token that `bits`
    /// takes as it stands.
    #[inline]
    pub fn position(&mut self, position: u64) {
        position.with_text(|text| self.add(Kind::Position, text));
    }

    /// Starts the record's next column. See [`Columns`].
    #[inline]
    pub fn next_column(&mut self) {
        self.end_part(Kind::EndOfColumn);
    }

    /// The parts since the last whole record.
    pub(crate) fn unfinished(&self) -> impl Iterator<Item = (Kind, &str)> {
        self.parts_from(self.finished())
    }

    pub(crate) fn drop_unfinished(&mut self) {
        self.truncate(self.finished());
    }

    pub(crate) fn truncate(&mut self, parts: usize) {
        self.parts.truncate(parts);
        self.text.truncate(self.parts.last().map_or(0, |&(_, end)| end + 1));
    }

    /// The parts of the last whole record, which nothing follows.
    pub(crate) fn last_record(&self) -> impl Iterator<Item = (Kind, &str)> {
        self.parts_from(self.finished_before(self.parts.len().saturating_sub(1)))
    }

    /// The number of the whole records' parts.
    pub(crate) fn finished(&self) -> usize {
        self.finished_before(self.parts.len())
    }

    fn finished_before(&self, end: usize) -> usize {
        self.parts[..end]
            .iter()
            .rposition(|&(kind, _)| kind == Kind::EndOfRecord)
            .map_or(0, |last| last + 1)
    }

    /// The text of all parts, with a line feed after each.
    pub(crate) fn all_text(&self) -> &str {
        &self.text
    }

    /// Each part's kind, and where it ends in [`Self::all_text`].
    pub(crate) fn ends(&self) -> &[(Kind, usize)] {
        &self.parts
    }

    #[inline]
    pub(crate) fn end_record(&mut self) {
        self.end_part(Kind::EndOfRecord);
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.text.len()
    }

    pub(crate) fn split_columns(&mut self) {
        let ends = self.parts.iter_mut().filter(|part| part.0 == Kind::EndOfColumn);
        ends.for_each(|part| part.0 = Kind::EndOfRecord);
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.parts.clear();
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Kind, &str)> {
        self.parts_from(0)
    }

    pub(crate) fn parts_from(&self, first: usize) -> impl Iterator<Item = (Kind, &str)> {
        let mut start = first.checked_sub(1).map_or(0, |before| self.parts[before].1 + 1);
        self.parts[first..].iter().map(move |&(kind, end)| {
            (kind, &self.text[std::mem::replace(&mut start, end + 1)..end])
        })
    }

    #[inline]
    pub(crate) fn add(&mut self, kind: Kind, text: &str) {
        self.text.push_str(text);
        self.end_part(kind);
    }

    #[inline]
    fn end_part(&mut self, kind: Kind) {
        self.parts.push((kind, self.text.len()));
        self.text.push('\n');
    }
}

/// A string or an integer. Tokens are compared as text, so `7` is `"7"` and not `"007"`.
pub trait Token {
    /// Calls `take` with its text.
    fn with_text(&self, take: impl FnOnce(&str));
}

impl<T: Token + ?Sized> Token for &T {
    #[inline]
    fn with_text(&self, take: impl FnOnce(&str)) {
        T::with_text(self, take);
    }
}

macro_rules! tokens {
    ($($type:ty)*, $token:ident => $text:expr) => {$(
        impl Token for $type {
            #[inline]
            fn with_text(&self, take: impl FnOnce(&str)) {
                let $token = self;
                take($text);
            }
        }
    )*};
}

tokens!(str String Box<str> std::borrow::Cow<'_, str>, token => token);
tokens!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize, token => itoa::Buffer::new().format(*token));

/// A text, a collection of [`Token`]s, any iterator of them in a [`Set`], or an `Option` of one
/// of those. `None` matches nothing.
pub trait Record {
    /// Hands over its content.
    fn write(self, to: &mut Parts);
}

/// Makes a [`Record`] of any iterator of [`Token`]s.
#[derive(Clone, Copy, Debug)]
pub struct Set<I>(pub I);

impl<I: IntoIterator<Item: Token>> Record for Set<I> {
    fn write(self, to: &mut Parts) {
        self.0.into_iter().for_each(|token| to.token(token));
    }
}

/// Makes one [`Record`] of several, as the columns of a row. Their tokens are pooled, unless
/// `by_column` is set.
#[derive(Clone, Copy, Debug)]
pub struct Columns<I>(pub I);

impl<I: IntoIterator<Item: Record>> Record for Columns<I> {
    #[inline]
    fn write(self, to: &mut Parts) {
        for (index, column) in self.0.into_iter().enumerate() {
            if index > 0 {
                to.next_column();
            }
            column.write(to);
        }
    }
}

impl<R: Record> Record for Option<R> {
    fn write(self, to: &mut Parts) {
        self.into_iter().for_each(|record| record.write(to));
    }
}

macro_rules! texts {
    ($($type:ty),*) => {$(
        impl Record for $type {
            #[inline]
            fn write(self, to: &mut Parts) {
                to.text(&self);
            }
        }
    )*};
}

texts!(&str, &&str, String, &String);

macro_rules! collections {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        impl<T: Token, $($generics)*> Record for $type {
            fn write(self, to: &mut Parts) {
                Set(self).write(to);
            }
        }
    )*};
}

collections!(
    [] Vec<T>, [] &Vec<T>, [] &[T], [const N: usize] [T; N], [const N: usize] &[T; N],
    [S] HashSet<T, S>, [S] &HashSet<T, S>, [] BTreeSet<T>, [] &BTreeSet<T>
);
