//! A record, as it is read.

use std::borrow::Cow;

use crate::Place;

/// The longest line or row, after decompression.
pub(crate) const MAX_RECORD_BYTES: usize = 64 << 20;

/// A record's value in one column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cell<'a> {
    /// Text, or a number as text. A missing value is empty.
    Text(Cow<'a, str>),
    /// A list of those, without its missing values.
    List(Vec<Cow<'a, str>>),
}

/// A record.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// Where it starts.
    pub place: Place,
    /// Its values in [`Options::columns`](crate::Options::columns), and then in [`Options::keys`](crate::Options::keys).
    pub compared: &'a [Cell<'a>],
    /// Its value in [`Options::id`](crate::Options::id).
    pub id: Option<&'a Cell<'a>>,
    /// Whether the file stores that as an integer, and not as text.
    pub id_is_integer: bool,
    /// Its value in [`Options::shown`](crate::Options::shown).
    pub shown: Option<&'a Cell<'a>>,
    /// Its values in [`Options::more_shown`](crate::Options::more_shown), if it has columns.
    pub more_shown: &'a [Cell<'a>],
}
