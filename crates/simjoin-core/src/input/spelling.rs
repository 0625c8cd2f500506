//! Loading records as whole strings, for edit distance.

use edit_join::{Strings, TooLarge};
use text_tokens::{Chunk, Loaded};

use crate::error::{Error, Result};
use crate::options::SimJoin;

#[derive(Clone, Default)]
pub(super) struct Spelling {
    pub(super) strings: Strings,
    pub(super) noticed: Loaded,
}

impl Spelling {
    /// Empties `chunk`.
    pub(super) fn take(&mut self, chunk: &mut Chunk, options: &SimJoin) -> Result<()> {
        let (Self { strings, noticed }, mut outcome) = (self, Ok(()));
        chunk.for_each_string(&options.rules, options.verbatim, |text, traits| {
            noticed.tally.add(traits, 1);
            noticed.hazards.partial.extend(traits.is_partial().then_some(strings.len() as u32));
            let number = strings.len() + 1;
            outcome = outcome.and_then(|()| strings.push(text).map_err(|cause| (number, cause)));
        });
        chunk.clear();
        // The order of their characters counts, so texts of 0 and 1 are as good as any.
        noticed.tally.vectors = 0;
        outcome.map_err(|(number, cause)| {
            Error::TooLarge(format!(
                "{cause}, and the first {number} records of the inputs have more"
            ))
        })
    }
}

/// Refuses the last record of a chunk if it is too long, while its place is known.
pub(super) fn check_length(chunk: &Chunk, bytes: usize, options: &SimJoin) -> Result<()> {
    // Normalising makes at most six characters of a byte.
    let may_be_long = 8 * bytes > Strings::MAX_LENGTH;
    match if may_be_long { chunk.last_string_length(&options.rules, options.verbatim) } else { 0 } {
        ..=Strings::MAX_LENGTH => Ok(()),
        length => Err(Error::Records(format!(
            "{}, and this has {length}; compare it by --tokens shingles:5",
            TooLarge::Length
        ))),
    }
}
