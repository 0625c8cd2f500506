//! A record of JSON as a row of an excerpt.

use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::record::explain;
use super::syntax;
use super::values::typed;
use crate::datum::INFINITIES;
use crate::excerpt::TEXT;
use crate::{Datum, Excerpt};

/// Takes an object's fields in their order.
struct InOrder;

impl<'j> Visitor<'j> for InOrder {
    type Value = Vec<(String, &'j RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'j>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

/// Adds a record's columns, and if it `is_wanted` their values.
pub(crate) fn add_record(excerpt: &mut Excerpt, json: &str, is_wanted: bool) -> Result<(), String> {
    let mended = syntax::repaired_with(json, INFINITIES);
    let json = mended.as_deref().unwrap_or(json).trim();
    let fields = match json.starts_with('{') {
        true => serde_json::Deserializer::from_str(json).deserialize_map(InOrder),
        false => serde_json::from_str(json).map(|whole| vec![(TEXT.into(), whole)]),
    };
    for (name, value) in fields.map_err(explain)? {
        let place = excerpt.place(&name)?;
        if is_wanted {
            let (sort, text) = typed(value.get())?;
            excerpt.set(place, Datum { sort, text: &text })?;
        }
    }
    Ok(())
}
