//! What is known of one column of an excerpt.

use super::row::{self, Entry};
use crate::json::field_of;
use crate::{Datum, Sort};

/// A column of an [`Excerpt`](super::Excerpt), or a field within one.
#[derive(Default)]
pub struct Copied {
    /// Its name in the file; or for a field, the dotted way to it from its column.
    pub(crate) name: String,
    /// Its place in a row, if it is wanted whole.
    pub(super) slot: Option<u32>,
    /// The fields of it that are wanted.
    pub(crate) fields: Vec<Copied>,
    /// Whether a row has it: a column with a value, and a field even as `null`.
    pub(crate) is_met: bool,
    /// Whether a value is more than white space.
    pub(super) has_text: bool,
    /// Its type, if it is to be written as Arrow or Parquet.
    #[cfg(feature = "parquet")]
    pub(crate) typing: Option<crate::columnar::typing::Typing>,
}

impl Copied {
    /// Its cell in a row of the excerpt.
    pub fn get<'a>(&self, row: &[Entry<'a>]) -> Entry<'a> {
        self.slot.and_then(|slot| row.get(slot as usize)).copied().unwrap_or_default()
    }

    #[cfg(feature = "parquet")]
    pub(crate) fn is_wanted_whole(&self) -> bool {
        self.slot.is_some()
    }

    /// Adds its cell to `row`, and those of its fields.
    pub(crate) fn set(&mut self, row: &mut Vec<u8>, datum: Datum) -> Result<(), String> {
        self.set_whole(row, datum.into());
        self.fields.iter_mut().try_for_each(|field| field.set_within(row, datum))
    }

    pub(crate) fn set_whole(&mut self, row: &mut Vec<u8>, entry: Entry) {
        if entry.datum.sort == Sort::Missing && entry.arrow.is_empty() {
            return;
        }
        self.is_met = true;
        self.has_text |= !entry.datum.text.trim_start().is_empty();
        let Some(slot) = self.slot else { return };
        #[cfg(feature = "parquet")]
        self.typing.iter_mut().for_each(|typing| typing.see(entry));
        row::push(row, slot, entry);
    }

    /// Adds a field's cell to `row`, from the value of its column.
    pub(crate) fn set_within(&mut self, row: &mut Vec<u8>, column: Datum) -> Result<(), String> {
        if column.sort == Sort::Nested
            && let Some((sort, text)) = field_of(column.text, &self.name)?
        {
            self.is_met = true;
            self.set_whole(row, Datum { sort, text: &text }.into());
        }
        Ok(())
    }
}
