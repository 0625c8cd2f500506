//! Saying that a result is probably not what its user meant.

use text_tokens::{Loaded, Tally, Traits};

use super::blocking::{BlockingKeys, SharedKeys};
use super::sets::Sets;
use crate::error::{Error, Result};
use crate::options::{SimJoin, Tokens};
use crate::warning::{Warning, blank_columns, counted_records};

/// The long records that are compared with each other, to see how alike any two of them are.
pub const LONG_SAMPLE: usize = 32;

/// Long records have used up their vocabulary if most pairs reach this share of the threshold.
const SATURATED: f64 = 0.75;

/// Two sides share hardly any key if each has this many for one that they share.
const KEYS_PER_SHARED: usize = 20;

/// The warnings about all records. `sample` has some of the `long` ones, as ascending tokens.
pub fn about_records<T: Ord>(
    options: &SimJoin,
    tally: Tally,
    long: u64,
    sample: &[Vec<T>],
) -> Result<Vec<Warning>> {
    let terms =
        |x: &Vec<T>, y: &Vec<T>| Ok([token_sets::overlap(x, y), x.len() as u32, y.len() as u32]);
    about_all(options, tally, long, is_saturated(options, sample, terms)?)
}

pub(crate) fn about_loaded(
    options: &SimJoin,
    sets: &Sets,
    loaded: &Loaded,
) -> Result<Vec<Warning>> {
    let sample = loaded.long.iter().step_by(loaded.long.len().div_ceil(LONG_SAMPLE).max(1));
    let terms =
        |&x: &u32, &y: &u32| Ok([sets.overlap([x, y])?, sets.size(x) as u32, sets.size(y) as u32]);
    let is_saturated = is_saturated(options, &Vec::from_iter(sample.copied()), terms)?;
    about_all(options, loaded.tally, loaded.long.len() as u64, is_saturated)
}

fn about_all(
    options: &SimJoin,
    tally: Tally,
    long: u64,
    is_saturated: bool,
) -> Result<Vec<Warning>> {
    let Tally { filled, partial, vectors, marked, greatest } = tally;
    if vectors >= 2 && 2 * vectors > filled {
        return Err(Error::Records(format!(
            "{vectors} records are vectors of 0 and 1, and as sets of those two would all match; \
             --tokens bits compares the positions of the ones"
        )));
    }
    let mut warnings = Vec::new();
    // One marker alone has nothing to match.
    if marked >= 2 {
        let holders = if options.is_by_columns() { "cells" } else { "records" };
        warnings.push(missing_markers(
            (marked, holders),
            Traits(greatest).marker(),
            "compared as text",
        ));
    }
    if partial > 0 && 100 * partial >= filled {
        warnings.push(blank_columns(partial));
    }
    if is_saturated {
        let message = format!(
            "{long} records are so long against their vocabulary that unrelated ones can match; \
             --tokens shingles:5 also compares the order of the words"
        );
        warnings.push(Warning::new("long-records", long, message));
    }
    Ok(warnings)
}

fn missing_markers((count, holders): (u64, &str), marker: &str, treatment: &str) -> Warning {
    let is_plain = marker.chars().all(|letter| letter.is_alphabetic() || letter == '/');
    let quoted = if is_plain { marker.to_owned() } else { format!("'{marker}'") };
    let message = format!(
        "{count} {holders} have a marker of a missing value, such as {marker}, which was {treatment}; \
         --missing {quoted} makes it blank"
    );
    Warning::new("missing-markers", count, message)
}

/// In R ⋈ S, `left` is the number of records in R.
pub(crate) fn about_keys(
    keys: &BlockingKeys,
    left: Option<usize>,
) -> impl Iterator<Item = Warning> {
    let marked = keys.marked.filter(|&(_, count)| count >= 2);
    let marked = marked.map(|(marker, count)| {
        missing_markers((count, "records"), marker, "taken for a key of --same")
    });
    let overlap = left.filter(|_| !keys.of.is_empty()).map(|left| keys.overlap(left));
    let unshared = overlap.and_then(|SharedKeys { keys: [own, others], shared, stranded, unpadded }| {
        let message = format!(
            "the two sides share {} of their {own} and {others} keys, so {} could match nothing; check \
             that the columns of --same hold the same thing, written alike",
            if shared == 0 { "none".into() } else { format!("only {shared}") },
            counted_records(stranded as u64)
        );
        if own.min(others) >= (KEYS_PER_SHARED * shared).max(1) {
            return Some(Warning::new("unshared-keys", stranded as u64, message));
        }
        let message = format!(
            "{} with a key such as 02134 matched nothing, as the other side has lost its leading zeros; \
             save the columns of --same as text on both sides",
            counted_records(unpadded as u64)
        );
        (unpadded > 0).then(|| Warning::new("leading-zeros", unpadded as u64, message))
    });
    let merged = Some(keys.respelled(left.unwrap_or(usize::MAX)) as u64).filter(|&count| count > 0);
    let merged = merged.map(|count| {
        let message = format!(
            "{} had a key of --same that is another's number with more or fewer zeros, as 1.10 is 1.1, \
             and so agrees with it; if they are codes, start each with a letter",
            counted_records(count)
        );
        Warning::new("merged-keys", count, message)
    });
    marked.into_iter().chain(unshared).chain(merged)
}

/// `terms` gives the overlap of two records of the sample, and their sizes.
fn is_saturated<R>(
    options: &SimJoin,
    sample: &[R],
    terms: impl Fn(&R, &R) -> Result<[u32; 3]>,
) -> Result<bool> {
    if matches!(options.tokens, Tokens::Shingles(5..)) || options.floor().is_none() {
        return Ok(false);
    }
    // The two halves are far apart in the input, where neighbours may be versions of one text.
    let ((first, second), mut near) = (sample.split_at(sample.len() / 2), 0);
    for (x, y) in first.iter().zip(second) {
        let [overlap, x, y] = terms(x, y)?;
        let similarity = options.measure.similarity(overlap, x, y);
        near += usize::from(similarity >= SATURATED * options.threshold.to_f64());
    }
    Ok(2 * near > first.len())
}
