//! A row of an excerpt as bytes, in which an absent cell takes no room.
//!
//! A cell is its column's slot, its sort, the lengths of its text and of its Arrow bytes, and those two.

use crate::{Datum, Sort};

const SORTS: [Sort; 8] = [
    Sort::Missing,
    Sort::Text,
    Sort::Truth,
    Sort::Number,
    Sort::Moment,
    Sort::Nested,
    Sort::Duration,
    Sort::Error,
];

/// A cell that is copied.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry<'a> {
    /// Its value for any format.
    pub datum: Datum<'a>,
    /// Its value in its column's own Arrow type, or nothing.
    pub(crate) arrow: &'a [u8],
}

impl<'a> From<Datum<'a>> for Entry<'a> {
    fn from(datum: Datum<'a>) -> Self {
        Self { datum, arrow: &[] }
    }
}

pub(super) fn push(row: &mut Vec<u8>, slot: u32, Entry { datum, arrow }: Entry) {
    row.extend(slot.to_ne_bytes());
    row.push(datum.sort as u8);
    row.extend(datum.text.len().to_ne_bytes());
    row.extend(arrow.len().to_ne_bytes());
    row.extend_from_slice(datum.text.as_bytes());
    row.extend_from_slice(arrow);
}

/// Takes the first cell off `row`, with its slot.
pub(super) fn pop<'a>(row: &mut &'a [u8]) -> Option<(usize, Entry<'a>)> {
    let (slot, rest) = row.split_first_chunk()?;
    let (&sort, rest) = rest.split_first()?;
    let (text, rest) = rest.split_first_chunk()?;
    let (arrow, rest) = rest.split_first_chunk()?;
    let (text, rest) = rest.split_at(usize::from_ne_bytes(*text));
    let (arrow, rest) = rest.split_at(usize::from_ne_bytes(*arrow));
    *row = rest;
    let text = str::from_utf8(text).expect("it was text when it was pushed");
    let datum = Datum { sort: SORTS[usize::from(sort)], text };
    Some((u32::from_ne_bytes(*slot) as usize, Entry { datum, arrow }))
}
