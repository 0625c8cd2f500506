//! What a cell of an output holds.

use std::borrow::Cow;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Number,
    Similarity,
    Text,
}

pub(super) enum Value<'a> {
    Number(i64),
    Similarity(f64),
    Text(Cow<'a, str>),
}
