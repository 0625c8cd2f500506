//! One column's values in some records, with their types.

/// What a value is, beside its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sort {
    /// Its text is empty.
    #[default]
    Missing,
    /// Any text.
    Text,
    /// `true` or `false`.
    Truth,
    /// As JSON writes one.
    Number,
    /// A date, a time, or both with a space between. It has no time zone.
    Moment,
    /// A list or an object, as JSON on one line.
    Nested,
}

/// A value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Datum<'a> {
    /// Its type.
    pub sort: Sort,
    /// How it is written.
    pub text: &'a str,
}

impl Datum<'_> {
    /// It as JSON.
    pub fn json(self) -> String {
        match self.sort {
            Sort::Missing => "null".into(),
            Sort::Text | Sort::Moment => serde_json::Value::from(self.text).to_string(),
            Sort::Truth | Sort::Number | Sort::Nested => self.text.into(),
        }
    }

    /// A number that a float holds without the loss of a digit.
    pub fn float(self) -> Option<f64> {
        let number: f64 = self.text.parse().ok().filter(|_| self.sort == Sort::Number)?;
        let digits = |text: &str| {
            let mantissa = text.split(['e', 'E']).next().unwrap_or_default();
            mantissa.replace(['-', '.'], "").trim_matches('0').to_owned()
        };
        let own = digits(self.text);
        // A spreadsheet shows 15 digits of an integer, which may be an id.
        let fits =
            own == digits(&format!("{number:e}")) && (own.len() <= 15 || number.fract() != 0.0);
        fits.then_some(number)
    }
}

/// A column of an [`Excerpt`](super::Excerpt).
#[derive(Clone, Debug, Default)]
pub struct Copied {
    /// Its name in the file.
    pub name: String,
    text: String,
    /// By row: its type, and where its text ends. The rows after these are missing.
    cells: Vec<(Sort, usize)>,
    /// The same values as a columnar file had them.
    #[cfg(feature = "parquet")]
    pub(crate) arrays: Vec<(arrow_schema::FieldRef, arrow_array::ArrayRef)>,
}

impl Copied {
    pub(crate) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Its value in a row of the excerpt.
    pub fn get(&self, row: usize) -> Datum<'_> {
        let Some(&(sort, end)) = self.cells.get(row) else { return Datum::default() };
        Datum { sort, text: &self.text[row.checked_sub(1).map_or(0, |it| self.cells[it].1)..end] }
    }

    /// Up to the last one that is not missing.
    pub(crate) fn values(&self) -> impl Iterator<Item = Datum<'_>> + Clone {
        (0..self.cells.len()).map(|row| self.get(row))
    }

    /// Makes `row` its last.
    pub(crate) fn set(&mut self, row: usize, Datum { sort, text }: Datum) {
        self.cells.resize(row, (Sort::Missing, self.text.len()));
        self.text.truncate(self.cells.last().map_or(0, |cell| cell.1));
        self.text.push_str(text);
        self.cells.push((sort, self.text.len()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_a_float_only_if_it_keeps_its_digits() {
        let float = |text| Datum { sort: Sort::Number, text }.float();
        assert_eq!(
            ["-2.50", "0", "1E3", "0.30000000000000004"].map(float),
            [-2.5, 0.0, 1e3, 0.1 + 0.2].map(Some)
        );
        assert_eq!(
            ["1234567890123456", "0.12345678901234567891", "1e999", "1e-999"].map(float),
            [None; 4]
        );
    }
}
