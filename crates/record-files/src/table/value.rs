//! What a cell of an output holds.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::{Copied, Datum, Entry, Sort};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    Similarity,
    Text,
}

/// What a column of an output holds.
#[derive(Clone, Copy)]
pub enum Heading<'a> {
    Always(Kind),
    OrMissing(Kind),
    /// The values of an input's column.
    Copied(&'a Copied),
}

impl From<Kind> for Heading<'_> {
    fn from(kind: Kind) -> Self {
        Self::Always(kind)
    }
}

pub enum Value<'a> {
    Missing,
    Number(i64),
    Similarity(f64),
    Text(Cow<'a, str>),
    Copied(Entry<'a>),
}

impl From<Option<f64>> for Value<'_> {
    fn from(similarity: Option<f64>) -> Self {
        similarity.map_or(Self::Missing, Self::Similarity)
    }
}

impl Value<'_> {
    /// Any but a number of our own.
    #[inline]
    pub fn datum(&self) -> Datum<'_> {
        match self {
            Self::Text(text) => Datum { sort: Sort::Text, text },
            Self::Copied(entry) => entry.datum,
            _ => Datum::default(),
        }
    }
}

/// `names`, with `_2`, `_3` and so on after those that would come twice.
pub fn distinct_names(names: impl IntoIterator<Item = String>) -> Vec<String> {
    let names = Vec::from_iter(names);
    let (mut taken, mut seen) = (HashSet::<_>::from_iter(names.clone()), HashSet::new());
    let distinct = |name: String| match seen.insert(name.clone()) {
        true => name,
        false => (2..)
            .map(|number| format!("{name}_{number}"))
            .find(|it| taken.insert(it.clone()))
            .unwrap_or(name),
    };
    names.into_iter().map(distinct).collect()
}
