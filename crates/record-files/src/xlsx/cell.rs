//! A cell of a sheet, as its user sees it.

use std::borrow::Cow;

use calamine::{DataRef, NumberFormat};

use super::{padding, serial};
use crate::datum::float_text;
use crate::{Sort, Temporal};

/// A cell that is not empty.
pub(super) struct Cell<'a> {
    /// From 0.
    pub(super) column: usize,
    pub(super) value: DataRef<'a>,
    pub(super) format: Option<&'a NumberFormat>,
    pub(super) is_1904: bool,
}

/// A spreadsheet shows 15 digits, so that 0.1 + 0.2 is 0.3.
fn shown(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) }
}

impl Cell<'_> {
    pub(super) fn number(&self) -> Option<f64> {
        match self.value {
            DataRef::Int(number) => Some(number as f64),
            DataRef::Float(number) => Some(number),
            DataRef::DateTime(moment) => Some(moment.as_f64()),
            _ => None,
        }
    }

    fn temporal(&self) -> Option<Temporal> {
        match &self.value {
            DataRef::DateTime(it) => serial::read(it.as_f64(), it.is_duration(), self.is_1904),
            DataRef::DateTimeIso(text) => Temporal::parse(text.trim_end_matches('Z')),
            _ => None,
        }
    }

    /// A code such as a postcode, which a format like `00000` or `000-0000` gives its leading zeros.
    fn padded(&self) -> Option<String> {
        let number = self.number().filter(|&it| it >= 0.0 && it.fract() == 0.0)?;
        padding::padded(number, &self.format?.format_code)
    }

    /// As the sheet's CSV would have it.
    pub(super) fn text(&self) -> Cow<'_, str> {
        match &self.value {
            DataRef::Bool(truth) => if *truth { "TRUE" } else { "FALSE" }.into(),
            &DataRef::Float(number) => {
                self.padded().unwrap_or_else(|| shown(number).to_string()).into()
            }
            _ => self.typed().1,
        }
    }

    /// Its text with all the digits that another file would have, unless the last are only noise.
    pub(super) fn key(&self) -> Cow<'_, str> {
        let text = self.text();
        let is_long = text.trim_start_matches(['-', '0', '.']).len() > 13;
        if is_long && matches!(self.value, DataRef::Float(_)) { self.typed().1 } else { text }
    }

    /// Its whole value.
    pub(super) fn typed(&self) -> (Sort, Cow<'_, str>) {
        if let Some(value) = self.temporal() {
            let sort =
                if let Temporal::Duration(_) = value { Sort::Duration } else { Sort::Moment };
            return (sort, value.to_string().into());
        }
        match &self.value {
            DataRef::SharedString(text) => (Sort::Text, (*text).into()),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                (Sort::Text, text.into())
            }
            DataRef::Bool(truth) => (Sort::Truth, truth.to_string().into()),
            DataRef::Error(error) => (Sort::Error, error.to_string().into()),
            _ => match (self.padded(), self.number()) {
                (Some(code), _) => (Sort::Text, code.into()),
                (_, Some(number)) if number.is_finite() => {
                    (Sort::Number, float_text(number).into())
                }
                (_, Some(number)) => (Sort::Text, number.to_string().into()),
                (_, None) => (Sort::Missing, "".into()),
            },
        }
    }
}

pub(super) fn is_blank(cells: &[Cell]) -> bool {
    cells.iter().all(|cell| cell.text().trim().is_empty())
}

/// With one column, an empty row is a blank record, as it is in CSV.
pub(super) fn has_blank_records(names: &[String]) -> bool {
    names.len() == 1
}
