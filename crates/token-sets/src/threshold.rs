//! Thresholds as exact fractions.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Keeps every product of a threshold's terms and two set sizes within the integers that
/// [`Predicate`](crate::Predicate) uses.
const MAX_DENOMINATOR: u64 = 1_000_000_000;

/// A fraction above 0 and at most 1, parsed from `0.7` or `2/3`.
///
/// Floating point will not do: there `0.55 * 100.0` rounds up to 56, which loses true pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Threshold {
    pub(crate) numerator: u64,
    pub(crate) denominator: u64,
}

/// Why a text is not a [`Threshold`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ThresholdError {
    /// Not a number, or not in (0, 1].
    #[error("{0:?} is not a number above 0 and at most 1, such as 0.8")]
    OutOfRange(String),
    /// More than nine decimal places.
    #[error("{0:?} has more than 9 decimal places; round it, or write a fraction such as 2/3")]
    TooPrecise(String),
}

impl Threshold {
    /// The nearest floating-point number, for estimates. Never decide a pair with it.
    pub fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }

    /// The least whole number that is at least this share of `total`.
    pub fn share_of(self, total: u64) -> u64 {
        (u128::from(total) * u128::from(self.numerator)).div_ceil(self.denominator.into()) as u64
    }
}

/// A plain decimal or a fraction, as numerator and denominator.
pub(crate) fn parse_terms(text: &str) -> Option<(u128, u128)> {
    if let Some((numerator, denominator)) = text.split_once('/') {
        return Some((numerator.parse().ok()?, denominator.parse().ok()?));
    }
    let (whole, places) = text.split_once('.').unwrap_or((text, ""));
    let digits = format!("{whole}{places}");
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    Some((digits.parse().ok()?, 10u128.checked_pow(places.len().try_into().ok()?)?))
}

/// In lowest terms, and as a decimal if that has at most nine places.
pub(crate) fn write_fraction(f: &mut fmt::Formatter<'_>, above: u64, below: u64) -> fmt::Result {
    let divisor = gcd(above.into(), below.into()) as u64;
    let (above, below) = (above / divisor, below / divisor);
    if MAX_DENOMINATOR.is_multiple_of(below) {
        write!(f, "{}", above as f64 / below as f64)
    } else {
        write!(f, "{above}/{below}")
    }
}

pub(crate) fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl FromStr for Threshold {
    type Err = ThresholdError;

    fn from_str(text: &str) -> Result<Self, ThresholdError> {
        let (numerator, denominator) = parse_terms(text.trim())
            .filter(|&(numerator, denominator)| 0 < numerator && numerator <= denominator)
            .ok_or_else(|| ThresholdError::OutOfRange(text.to_owned()))?;
        let divisor = gcd(numerator, denominator);
        if denominator / divisor > MAX_DENOMINATOR.into() {
            return Err(ThresholdError::TooPrecise(text.to_owned()));
        }
        Ok(Self {
            numerator: (numerator / divisor) as u64,
            denominator: (denominator / divisor) as u64,
        })
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_fraction(f, self.numerator, self.denominator)
    }
}

impl Ord for Threshold {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.numerator * other.denominator).cmp(&(other.numerator * self.denominator))
    }
}

impl PartialOrd for Threshold {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl TryFrom<String> for Threshold {
    type Error = ThresholdError;

    fn try_from(text: String) -> Result<Self, ThresholdError> {
        text.parse()
    }
}

impl From<Threshold> for String {
    fn from(threshold: Threshold) -> Self {
        threshold.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_what_it_parsed_in_lowest_terms() {
        for (text, shown) in
            [("0.70", "0.7"), (".5", "0.5"), ("1.0", "1"), ("4/6", "2/3"), ("1/8", "0.125")]
        {
            assert_eq!(text.parse::<Threshold>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn refuses_what_is_not_in_the_unit_interval() {
        for text in ["0", "1.5", "80", "NaN", "-0.5", "", ".", "0.+5", "1/0", "0,8"] {
            assert_eq!(text.parse::<Threshold>(), Err(ThresholdError::OutOfRange(text.into())));
        }
        assert!(matches!("0.1234567891".parse::<Threshold>(), Err(ThresholdError::TooPrecise(_))));
    }

    #[test]
    fn a_share_is_exact_where_floating_point_is_not() {
        assert_eq!("0.55".parse::<Threshold>().unwrap().share_of(100), 55);
    }
}
