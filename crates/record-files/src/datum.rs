//! A cell's value with its type, on its way from one format to another.

use std::fmt;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

/// JSON has no word for them, and its readers take these numbers for them.
pub(crate) const INFINITIES: [&str; 2] = ["1e999", "-1e999"];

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
    /// As `-26:00:00`, or as a count and its unit: `90 s`, or in `ms`, `us` or `ns`.
    Duration,
    /// A spreadsheet's, such as `#N/A`.
    Error,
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
            Sort::Text | Sort::Moment | Sort::Duration | Sort::Error => {
                serde_json::Value::from(self.text).to_string()
            }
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
        let is_short = own.len() <= 15 && number.abs() < 1e15;
        let fits = own == digits(&format!("{number:e}"))
            && (is_short || number.fract() != 0.0 || self.text.contains(['e', 'E']));
        fits.then_some(number)
    }

    /// The date, the time or the duration that it is.
    pub fn temporal(self) -> Option<Temporal> {
        match self.sort {
            Sort::Moment => Temporal::parse(self.text),
            Sort::Duration => duration(self.text).map(Temporal::Duration),
            _ => None,
        }
    }
}

/// A finite float as a [`Sort::Number`]. Without an exponent, readers would take a large one for an
/// integer, and for another one.
#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(crate) fn float_text(number: f64) -> String {
    match number.abs() {
        1e15.. => format!("{number:e}").replace('e', "e+"),
        0.0 | 1e-7.. => number.to_string(),
        _ => format!("{number:e}"),
    }
}

/// A value of the calendar or the clock, without a time zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Temporal {
    Date(NaiveDate),
    DateTime(NaiveDateTime),
    Time(NaiveTime),
    Duration(TimeDelta),
}

impl Temporal {
    /// From ISO 8601, with a `T` or a space.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        match text.split_once([' ', 'T']) {
            Some((date, time)) => {
                Some(Self::DateTime(NaiveDateTime::new(date.parse().ok()?, time.parse().ok()?)))
            }
            None if text.contains(':') => text.parse().ok().map(Self::Time),
            None => text.parse().ok().map(Self::Date),
        }
    }
}

impl fmt::Display for Temporal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Date(date) => date.fmt(f),
            Self::DateTime(moment) => moment.fmt(f),
            Self::Time(time) => time.fmt(f),
            Self::Duration(span) => {
                let (sign, hours) =
                    (if *span < TimeDelta::zero() { "-" } else { "" }, span.abs().num_hours());
                let rest = NaiveTime::MIN + (span.abs() - TimeDelta::hours(hours));
                write!(f, "{sign}{hours:02}:{}", rest.format("%M:%S%.f"))
            }
        }
    }
}

fn duration(text: &str) -> Option<TimeDelta> {
    if let Some((count, unit)) = text.split_once(' ') {
        let count = count.parse().ok()?;
        return match unit {
            "s" => TimeDelta::try_seconds(count),
            "ms" => TimeDelta::try_milliseconds(count),
            "us" => Some(TimeDelta::microseconds(count)),
            _ => Some(TimeDelta::nanoseconds(count)),
        };
    }
    let (hours, rest) = text.trim_start_matches('-').split_once(':')?;
    let rest = format!("00:{rest}").parse::<NaiveTime>().ok()? - NaiveTime::MIN;
    let span = TimeDelta::try_hours(hours.parse().ok()?)?.checked_add(&rest)?;
    Some(if text.starts_with('-') { -span } else { span })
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

    #[test]
    fn times_are_printed_as_they_were_parsed() {
        let moments = ["0001-01-01", "9999-12-31 23:59:59.999999", "00:00:00.001"];
        let durations = ["-02:00:00", "1000:59:00.500", "00:00:00"];
        for (sort, texts) in [(Sort::Moment, moments), (Sort::Duration, durations)] {
            assert_eq!(
                texts.map(|text| Datum { sort, text }.temporal().unwrap().to_string()),
                texts
            );
        }
    }
}
