//! What can go wrong.

use hashed_prefix::Failure;
use text_tokens::Refusal;
use token_sets::{InvalidParameter, Stopped};

use crate::warning::Warning;

/// Why a join did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range, or does not go with another. The text says which.
    #[error("{0}")]
    Invalid(String),
    /// The input is past a limit. The text says which.
    #[error("{0}")]
    TooLarge(String),
    /// The records do not suit the options. The text says how.
    #[error("{0}")]
    Records(String),
    /// There are warnings, and the join is [`strict`](crate::SimJoin::strict).
    #[error("refused by --strict: {}", Vec::from_iter(.0.iter().map(Warning::to_string)).join(". Also, "))]
    Strict(Vec<Warning>),
    /// A callback asked to stop.
    #[error("the join was cancelled")]
    Cancelled,
    /// What does not fit in memory could not be stored in a temporary file.
    #[error("{}", spool::explain(.0))]
    Spill(std::io::Error),
    /// The system refused to start the threads.
    #[error("cannot start the threads: {0}")]
    Threads(std::io::Error),
    /// A stored index cannot be read or written. The text says why, and the kind is `InvalidData` if it is damaged
    /// or of another version, `WouldBlock` if another writer has it, and otherwise the system's.
    #[error("{0}")]
    Index(std::io::Error),
}

#[doc(hidden)]
impl From<Stopped> for Error {
    fn from(Stopped: Stopped) -> Self {
        Self::Cancelled
    }
}

#[doc(hidden)]
impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Stopped => Self::Cancelled,
            Failure::Spool(error) => Self::Spill(error),
        }
    }
}

#[doc(hidden)]
impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Records(text) => Self::Records(text),
            Refusal::TooLarge(text) => Self::TooLarge(text),
        }
    }
}

#[doc(hidden)]
impl From<segments::Error> for Error {
    fn from(error: segments::Error) -> Self {
        Self::Index(error.0)
    }
}

impl From<InvalidParameter> for Error {
    fn from(error: InvalidParameter) -> Self {
        Self::Invalid(error.to_string())
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
