//! The two weights of Tversky's index, as exact fractions.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::InvalidParameter;
use crate::threshold::{gcd, parse_terms, write_fraction};

/// These keep a weight times a size, or times a threshold's term, well within 64 bits.
const MAX_WEIGHT: u128 = 1000;
const MAX_DENOMINATOR: u128 = 1_000_000;

/// What the tokens that only the left set has weigh, α, and those that only the right one has, β.
/// It parses from `0.9,0.1` or `1/3,2/3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tversky {
    /// The numerators, in lowest terms over one denominator.
    pub(crate) alpha: u32,
    pub(crate) beta: u32,
    pub(crate) denominator: u32,
    /// Whether α is for the smaller set, whichever side it is on.
    pub(crate) is_by_size: bool,
}

impl Tversky {
    /// The sizes that α and β apply to.
    #[inline(always)]
    pub(crate) fn sizes<T: PartialOrd>(self, left: T, right: T) -> (T, T) {
        if self.is_by_size && right < left { (right, left) } else { (left, right) }
    }

    /// α, β and 1, as multiples of one unit.
    #[inline(always)]
    pub(crate) fn terms<T: From<u32>>(self) -> [T; 3] {
        [self.alpha.into(), self.beta.into(), self.denominator.into()]
    }
}

impl FromStr for Tversky {
    type Err = InvalidParameter;

    fn from_str(text: &str) -> Result<Self, InvalidParameter> {
        let weight = |text: &str| {
            let (above, below) = parse_terms(text.trim()).filter(|terms| terms.1 > 0)?;
            let (above, below) = (above / gcd(above, below), below / gcd(above, below));
            (below <= MAX_DENOMINATOR && above <= MAX_WEIGHT * below).then_some((above, below))
        };
        let weights = || {
            let (alpha, beta) = text.split_once(',')?;
            let (alpha, beta) = (weight(alpha)?, weight(beta)?);
            let denominator = alpha.1 / gcd(alpha.1, beta.1) * beta.1;
            let [alpha, beta] = [alpha, beta].map(|(above, below)| above * (denominator / below));
            (denominator <= MAX_DENOMINATOR && alpha + beta > 0).then_some(Self {
                alpha: alpha as u32,
                beta: beta as u32,
                denominator: denominator as u32,
                is_by_size: false,
            })
        };
        let rule = "two numbers from 0 to 1000, not both 0, with at most 6 decimal places or as \
                    fractions over one denominator up to a million, such as tversky:0.9,0.1";
        weights().ok_or(InvalidParameter::new("Tversky's weights", rule))
    }
}

impl fmt::Display for Tversky {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_fraction(f, self.alpha.into(), self.denominator.into())?;
        f.write_str(",")?;
        write_fraction(f, self.beta.into(), self.denominator.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_what_it_parsed_in_lowest_terms() {
        for (text, shown) in [("0.90, .1", "0.9,0.1"), ("2/6,2", "1/3,2"), ("0,1000", "0,1000")] {
            assert_eq!(text.parse::<Tversky>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn refuses_weights_past_its_limits() {
        let past =
            ["0,0", "1", "1,2,3", "-1,1", "1,", "1/0,1", "1001,1", "0.0000001,1", "1/9973,1/997"];
        past.into_iter().for_each(|text| assert!(text.parse::<Tversky>().is_err(), "{text}"));
    }
}
