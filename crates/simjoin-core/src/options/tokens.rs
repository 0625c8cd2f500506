//! The option that says how to cut a text into tokens.

use std::fmt;
use std::str::FromStr;

use text_tokens::Cutting;

use crate::error::{Error, Result};

/// The longest shingle, in words or characters. Each token of a text is stored in this many.
const MAX_SHINGLE: usize = 64;

/// How a text becomes a set of tokens. It parses from `words`, `shingles:5`, `chars:3`, `split`,
/// `split:,`, `bits` or `fuzzy`.
///
/// All but `Split` and `Bits` first normalise the text (NFKC) and fold its letter case.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tokens {
    /// Runs of letters, digits and underscores. In a script without spaces, such as Chinese, each
    /// character is a word.
    #[default]
    Words,
    /// Every run of this many words. A shorter text is one token.
    Shingles(usize),
    /// Every run of this many characters, with white space taken as one space. A shorter text is
    /// one token.
    Chars(usize),
    /// What stands between the separators, or with `None` between white space, as it is.
    Split(Option<String>),
    /// The positions of the ones in a vector of 0 and 1: a list, or a text such as `1001` or
    /// `1,0,0,1`. Several columns make one vector.
    Bits,
    /// For names and titles: every run of three characters, without punctuation and with a space
    /// around each word; every word; and its parts, such as `ps`, `lx` and `350` of `PS-LX350`.
    Fuzzy,
}

impl FromStr for Tokens {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let tokens = match text.split_once(':') {
            None if text == "words" => Some(Self::Words),
            None if text == "bits" => Some(Self::Bits),
            None if text == "fuzzy" => Some(Self::Fuzzy),
            None if text == "split" => Some(Self::Split(None)),
            Some(("shingles", length)) => length.parse().ok().map(Self::Shingles),
            Some(("chars", length)) => length.parse().ok().map(Self::Chars),
            Some(("split", r"\t")) => Some(Self::Split(Some("\t".into()))),
            Some(("split", separator)) => Some(Self::Split(Some(separator.into()))),
            _ => None,
        };
        let choices = "words, shingles:N, chars:N, fuzzy, split, split:SEP or bits";
        let tokens = tokens
            .ok_or_else(|| Error::Invalid(format!("no tokens {text:?}; choose {choices}")))?;
        tokens.check().map(|()| tokens)
    }
}

impl fmt::Display for Tokens {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Words => f.write_str("words"),
            Self::Shingles(length) => write!(f, "shingles:{length}"),
            Self::Chars(length) => write!(f, "chars:{length}"),
            Self::Split(None) => f.write_str("split"),
            Self::Split(Some(separator)) => {
                write!(f, "split:{}", if separator == "\t" { r"\t" } else { separator })
            }
            Self::Bits => f.write_str("bits"),
            Self::Fuzzy => f.write_str("fuzzy"),
        }
    }
}

impl Tokens {
    /// The tokens of `text` in order, repeats included.
    ///
    /// ```
    /// # use simjoin_core as simjoin;
    /// assert_eq!(simjoin::Tokens::Shingles(2).of("To be, or"), ["to be", "be or"]);
    /// ```
    pub fn of(&self, text: &str) -> Vec<String> {
        self.cutting().tokens(text)
    }

    pub(crate) fn cutting(&self) -> Cutting {
        match self {
            Self::Words => Cutting::Words,
            Self::Shingles(length) => Cutting::Shingles(*length),
            Self::Chars(length) => Cutting::Chars(*length),
            Self::Split(separator) => Cutting::Split(separator.clone()),
            Self::Bits => Cutting::Bits,
            Self::Fuzzy => Cutting::Fuzzy,
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self {
            Self::Shingles(length) | Self::Chars(length) if !(1..=MAX_SHINGLE).contains(length) => {
                Err(Error::Invalid(format!(
                    "shingles:N and chars:N take an N from 1 to {MAX_SHINGLE}"
                )))
            }
            Self::Split(Some(separator)) if separator.is_empty() => Err(Error::Invalid(
                "split:SEP needs a separator; split alone cuts at white space".into(),
            )),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(tokens: &str, text: &str) -> String {
        tokens.parse::<Tokens>().unwrap().of(text).join("|")
    }

    #[test]
    fn words_are_normalised_and_folded() {
        assert_eq!(cut("words", "Don't STOP_me, 007!"), "don|t|stop_me|007");
        assert_eq!(
            cut("words", "Cafe\u{301} Straße ＡＢ ﬁn co\u{ad}op"),
            "café|strasse|ab|fin|coop"
        );
        assert_eq!(cut("words", "北京abc。हिन्दी"), "北|京|abc|हिन्दी");
    }

    #[test]
    fn a_short_text_is_one_shingle() {
        assert_eq!(cut("shingles:2", "a, b c"), "a b|b c");
        assert_eq!(cut("shingles:5", "Yes, sir"), "yes sir");
        assert_eq!(cut("chars:3", " Äb \n c"), "äb |b c");
        assert_eq!(cut("chars:3", "ab"), "ab");
        assert_eq!(cut("shingles:2", " ") + &cut("chars:2", " "), "");
    }

    #[test]
    fn fuzzy_tokens_are_runs_words_and_their_parts() {
        assert_eq!(cut("fuzzy", "A, Bc!"), " a |a b| bc|bc | bc ");
        assert_eq!(cut("fuzzy", "(É-x1)"), " éx|éx1|x1 | éx1 | é | x | 1 ");
        assert_eq!(cut("fuzzy", "北京"), " 北京|北京 | 北京 | 北 | 京 ");
        assert_eq!(cut("fuzzy", " + "), "");
    }

    #[test]
    fn splitting_changes_nothing() {
        assert_eq!(cut("split", " A,b\tA "), "A,b|A");
        assert_eq!(cut("split:, ", "A, b c, , d"), "A|b c|d");
    }
}
