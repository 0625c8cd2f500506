//! Writing rows as JSON objects, one a line or in an array.

use std::io::{self, Write};

use crate::Format;
use crate::table::{Output, Value};

pub(crate) struct Writer<'a> {
    to: Output<'a>,
    /// Each column's name as JSON.
    names: Vec<String>,
    /// In an array, whether a row has been written.
    array: Option<bool>,
}

impl<'a> Writer<'a> {
    pub(crate) fn start<'n>(
        to: Output<'a>,
        format: Format,
        names: impl Iterator<Item = &'n str>,
    ) -> io::Result<Self> {
        let names = names.map(serde_json::to_string).collect::<Result<_, _>>()?;
        Ok(Self { to, names, array: (format == Format::Json).then_some(false) })
    }

    pub(crate) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        let Self { to, names, array } = self;
        if let Some(has_rows) = array {
            to.write_all(if std::mem::replace(has_rows, true) { b",\n" } else { b"[\n" })?;
        }
        for (index, (name, value)) in names.iter().zip(values).enumerate() {
            write!(to, "{}{name}:", if index == 0 { '{' } else { ',' })?;
            write_value(&mut *to, value)?;
        }
        to.write_all(if array.is_some() { b"}" } else { b"}\n" })
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        match self.array {
            Some(true) => self.to.write_all(b"\n]\n"),
            Some(false) => self.to.write_all(b"[]\n"),
            None => Ok(()),
        }
    }
}

#[inline]
fn write_value(mut to: impl Write, value: &Value) -> io::Result<()> {
    Ok(match value {
        Value::Number(number) => serde_json::to_writer(to, number),
        Value::Similarity(similarity) => serde_json::to_writer(to, similarity),
        Value::Text(text) => serde_json::to_writer(to, text),
        other => return to.write_all(other.datum().json().as_bytes()),
    }?)
}
