//! JSON's values as the cells of another table.

use std::borrow::Cow;

use super::object::Value;
use super::record::{explain, in_value};
use crate::{Datum, Sort};

pub(super) fn typed(json: &str) -> Result<(Sort, Cow<'_, str>), String> {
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
