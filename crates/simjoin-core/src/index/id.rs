//! What a stored record is called.

use std::fmt;

/// The name of a stored record. Ids are compared as text, so `7` is `"7"`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Id {
    /// One that was given as an integer, or that the index gave.
    Number(i64),
    /// Any other.
    Text(String),
}

impl Id {
    /// The longest, in bytes.
    pub const MAX_BYTES: usize = u16::MAX as usize;

    pub(super) fn of(text: &str, is_integer: bool) -> Self {
        let number = is_integer.then(|| text.parse().ok()).flatten();
        number.map_or_else(|| Self::Text(text.into()), Self::Number)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl From<i64> for Id {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

impl From<String> for Id {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Id {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// An id for a message.
pub(super) fn quoted(id: &str) -> String {
    format!("{:?}", String::from_iter(id.chars().take(80)))
}
