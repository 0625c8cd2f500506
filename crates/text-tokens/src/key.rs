//! The columns on which two records must agree to be compared.

use unicode_normalization::UnicodeNormalization;

use crate::canonical::Canonical;
use crate::record::{Kind, Parts};
use crate::{Refusal, Result, Rules, accents, normal, survey};

/// The last columns of a record, without their letter case and outer spaces, and with numbers and
/// times in one form.
#[derive(Default)]
pub struct Key {
    columns: usize,
    /// Bytes that UTF-8 lacks end each item and column, so no two keys run together.
    bytes: Vec<u8>,
    is_blank: bool,
    marker: Option<&'static str>,
}

impl Key {
    /// Of this many columns.
    pub fn new(columns: usize) -> Self {
        Self { columns, ..Self::default() }
    }

    /// The last record's key, unless one of its columns is blank.
    pub fn get(&self) -> Option<&[u8]> {
        (!self.is_blank).then_some(&self.bytes)
    }

    /// What looks like a marker of a missing value in the last record's key, such as `NA`.
    pub fn marker(&self) -> Option<&'static str> {
        self.marker
    }

    /// Removes its columns from the unfinished record of `parts`.
    #[inline]
    pub(crate) fn take(&mut self, parts: &mut Parts, rules: &Rules) -> Result<()> {
        if self.columns == 0 { Ok(()) } else { self.take_columns(parts, rules) }
    }

    fn take_columns(&mut self, parts: &mut Parts, rules: &Rules) -> Result<()> {
        let (first, all) = (parts.finished(), parts.ends().len());
        let mut ends = (first..all).rev().filter(|&at| parts.ends()[at].0 == Kind::EndOfColumn);
        (self.is_blank, self.marker) = (first == all, None);
        let Some(end) = ends.nth(self.columns - 1) else {
            let cause =
                format!("--same needs a column to compare, and {} to agree on", self.columns);
            return if self.is_blank { Ok(()) } else { Err(Refusal::Records(cause)) };
        };
        self.bytes.clear();
        let mut is_filled = false;
        for (kind, text) in parts.parts_from(end + 1).chain([(Kind::EndOfColumn, "")]) {
            let text = text.trim();
            if kind == Kind::EndOfColumn {
                self.is_blank |= !std::mem::take(&mut is_filled);
                self.bytes.push(0xff);
            } else if !text.is_empty() && !rules.is_missing(text) {
                self.marker = self.marker.or_else(|| survey::marker(text));
                write(text, rules, &mut self.bytes);
                self.bytes.push(0xfe);
                is_filled = true;
            }
        }
        parts.truncate(end);
        Ok(())
    }
}

fn write(text: &str, rules: &Rules, to: &mut Vec<u8>) {
    if let Some(value) = Canonical::of(text) {
        value.write(to);
    } else if text.is_ascii() {
        to.extend(text.bytes().map(|byte| byte.to_ascii_lowercase()));
    } else {
        let buffer = &mut String::new();
        let text = if rules.fold_accents { accents::folded(text, buffer) } else { text };
        to.extend(String::from_iter(normal::folded(text.nfd()).nfc()).bytes());
    }
}
