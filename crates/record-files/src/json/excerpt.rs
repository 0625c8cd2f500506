//! JSON's values as those of an excerpt.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::object::Value;
use super::record::{explain, in_value};
use super::syntax;
use crate::datum::INFINITIES;
use crate::excerpt::TEXT;
use crate::{Datum, Excerpt, Sort};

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

fn typed(json: &str) -> Result<(Sort, Cow<'_, str>), String> {
    Ok(match json.as_bytes().first() {
        None | Some(b'n') => (Sort::Missing, "".into()),
        Some(b't' | b'f') => (Sort::Truth, json.into()),
        Some(b'"') => (Sort::Text, serde_json::from_str::<String>(json).map_err(explain)?.into()),
        // No string has a line break in it.
        Some(b'[' | b'{') => {
            (Sort::Nested, json.split(['\n', '\r']).map(str::trim_ascii).collect())
        }
        Some(_) => (Sort::Number, json.into()),
    })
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

/// The field at a dotted `path` within a list or an object, if it has one. Where the path leads
/// through a list, the field is a list.
pub(crate) fn field_of(json: &str, path: &str) -> Result<Option<(Sort, String)>, String> {
    let mut leaves = Vec::new();
    in_value(serde_json::from_str(json).map_err(explain)?, path, &mut leaves)?;
    let leaves = Vec::from_iter(leaves.iter().map(|leaf| match leaf {
        Value::Raw(raw) => raw.get().to_owned(),
        Value::Text(text) => Datum { sort: Sort::Text, text }.json(),
    }));
    let json = if leaves.len() > 1 { format!("[{}]", leaves.join(",")) } else { leaves.concat() };
    let (sort, text) = typed(&json)?;
    Ok((!leaves.is_empty()).then(|| (sort, text.into())))
}
