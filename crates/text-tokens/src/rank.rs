//! A cell's place in the order of its column's numbers, dates or times.

use std::fmt;

use crate::canonical::Canonical;

/// Numbers are told apart by so many digits, and by powers of ten up to this far from 0.
const DIGITS: usize = 30;
const POWERS: i64 = 1 << 20;

/// What can be ordered. A column must keep to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Scale {
    Number,
    Instant,
    Duration,
}

impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Number => "a number",
            Self::Instant => "a date",
            Self::Duration => "a time or a duration",
        })
    }
}

/// A text's scale, and a value that ascends with it. `None` if it has neither.
pub(crate) fn of(text: &str) -> Option<(Scale, i128)> {
    // Those such as `007` and `+44` are codes to a key, but have an order all the same.
    let as_float = || {
        Canonical::of(
            &format!("{:e}", text.parse::<f64>().ok()?).replace('e', "e+").replace("+-", "-"),
        )
    };
    Some(match Canonical::of(text).or_else(as_float)? {
        Canonical::Instant(nanos) => (Scale::Instant, nanos),
        Canonical::Duration(nanos) => (Scale::Duration, nanos),
        Canonical::Number(digits, _) if digits.is_empty() => (Scale::Number, 0),
        Canonical::Number(signed, power) => {
            let digits = signed.trim_start_matches('-');
            let magnitude = (power + digits.len() as i64).clamp(-POWERS, POWERS) + POWERS;
            let leading: i128 = format!("{digits:0<DIGITS$.DIGITS$}").parse().ok()?;
            let value = i128::from(magnitude) * 10i128.pow(DIGITS as u32) + leading;
            (Scale::Number, if digits == signed { value } else { -value })
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_ascend_as_numbers_and_dates_do() {
        let numbers =
            "-1e+30 -10 -9.5 -0.001 0 2e-05 .5 007 9 10 +44 1E5 9007199254740992 9007199254740993";
        let dates = "1969-12-31 2024-03-01T00:30+01:00 2024-03-01 2024-03-01T00:00:00.001";
        for (texts, scale) in [(numbers, Scale::Number), (dates, Scale::Instant)] {
            let ranks = Vec::from_iter(texts.split(' ').map(|text| of(text).unwrap()));
            assert!(
                ranks.is_sorted_by(|a, b| a.1 < b.1 && (a.0, b.0) == (scale, scale)),
                "{texts}"
            );
        }
        assert_eq!(["01/03/2024", "v2", "NaN", "inf", "1,5"].map(of), [None; 5]);
    }
}
