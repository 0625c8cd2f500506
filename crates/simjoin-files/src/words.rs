//! The wording that messages share.

use indicatif::HumanCount;
use simjoin_core::Error;

/// Such as `1 pair` and `2,500 pairs`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

/// A refusal of what was asked for, whatever the files hold.
pub fn misuse(message: impl Into<String>) -> Error {
    Error::Invalid(message.into())
}
