//! The options by their names, as the command and Python both take them.

use std::fmt::Display;
use std::str::FromStr;

use super::builder::SimJoin;
use super::choices::Keep;
use crate::error::{Error, Result};

/// An option that can be [set](SimJoin::set) from text.
#[non_exhaustive]
pub struct Setting {
    /// As in the command, without its dashes in front.
    pub name: &'static str,
    /// The one operation that it is for, if it is not for all: `link`, `clusters` or `dedup`.
    pub only_for: Option<&'static str>,
    /// What it takes.
    pub takes: Takes,
    /// What it does, and its default if `takes` has none.
    pub help: &'static str,
    apply: fn(SimJoin, &str) -> Result<SimJoin>,
}

/// What an option takes. A text here is the word for its value in the help.
#[derive(Clone, Copy)]
pub enum Takes {
    /// `true` or `false`; by default the latter.
    Flag,
    /// A value, and its default if that can be written as one.
    One(&'static str, Option<&'static str>),
    /// A value that adds to the earlier ones.
    Many(&'static str),
}

/// In the order of the command's help.
pub const SETTINGS: &[Setting] = &[
    Setting {
        name: "top",
        only_for: Some("link"),
        takes: Takes::One("K", Some("1")),
        help: "Give each record up to K matches, the best first",
        apply: |join, text| Ok(join.top(parsed(text)?)),
    },
    Setting {
        name: "ties",
        only_for: Some("link"),
        takes: Takes::One("first|all", Some("first")),
        help: "Of equally good matches beyond K, give the first (the same text, or else the \
               earliest) or all",
        apply: |join, text| Ok(join.ties(text.parse()?)),
    },
    Setting {
        name: "one-to-one",
        only_for: Some("link"),
        takes: Takes::Flag,
        help: "Use each record at most once, greedily from the best pair down",
        apply: |join, text| Ok(join.one_to_one(parsed(text)?)),
    },
    Setting {
        name: "unmatched",
        only_for: Some("link"),
        takes: Takes::Flag,
        help: "Keep the records of INPUT that have no match, as a left join does",
        apply: |join, text| Ok(join.unmatched(parsed(text)?)),
    },
    Setting {
        name: "threshold",
        only_for: None,
        takes: Takes::One("THRESHOLD", None),
        help: "The least similarity of a pair: above 0 and at most 1, as 0.8 or 2/3 [default: 0.8]",
        apply: |join, text| join.threshold(text),
    },
    Setting {
        name: "measure",
        only_for: None,
        takes: Takes::One("MEASURE", Some("jaccard")),
        help: "jaccard, cosine, dice, braun-blanquet, overlap (of the smaller set), containment \
               (of left in right), tversky:ALPHA,BETA to weigh what only left or only right has, or levenshtein \
               for 1 − edits / the longer length",
        apply: |join, text| match text.parse() {
            _ if text.eq_ignore_ascii_case("levenshtein") => Ok(join.levenshtein()),
            Err(cause) if !text.contains(':') => {
                Err(Error::Invalid(format!("{cause}; or levenshtein")))
            }
            measure => Ok(join.measure(measure?)),
        },
    },
    Setting {
        name: "edits",
        only_for: None,
        takes: Takes::One("K", None),
        help: "Compare whole strings, and allow a pair K insertions, deletions or substitutions of a character. A \
               threshold then holds only if it is given",
        apply: |join, text| {
            Ok(join.edits(parsed(text).map_err(|_| {
                Error::Invalid(format!("it must be a whole number from 0 to {}", u32::MAX))
            })?))
        },
    },
    Setting {
        name: "verbatim",
        only_for: None,
        takes: Takes::Flag,
        help: "Under edit distance, compare the text as it stands: with its letter case and its white space",
        apply: |join, text| Ok(join.verbatim(parsed(text)?)),
    },
    Setting {
        name: "tokens",
        only_for: None,
        takes: Takes::One("TOKENS", Some("words")),
        help: "words, shingles:N of words, chars:N, fuzzy for names and titles, split[:SEP] to take \
               tokens verbatim, or bits for the positions of the ones in a vector of 0 and 1",
        apply: |join, text| Ok(join.tokens(text.parse()?)),
    },
    Setting {
        name: "weights",
        only_for: None,
        takes: Takes::One("WEIGHTS", Some("none")),
        help: "none, or idf to let common tokens count for little",
        apply: |join, text| Ok(join.weights(text.parse()?)),
    },
    Setting {
        name: "column-weight",
        only_for: None,
        takes: Takes::Many("NAME=W"),
        help: "Compare this column, and score each one apart: the similarity is their weighted mean, over the columns \
               that both records fill. Those need more than half of the weight. A plain --column weighs 1",
        // Only the reader of the records knows the columns' order, and then sets all anew.
        apply: SimJoin::with_column_weight,
    },
    Setting {
        name: "same",
        only_for: None,
        takes: Takes::Many("COLUMN"),
        help: "Compare only records that agree on this column, apart from letter case and outer \
               spaces; repeat it for several. A blank agrees with nothing",
        // The reader of the records puts these columns last.
        apply: |join, _| {
            let columns = join.same + 1;
            Ok(join.same(columns))
        },
    },
    Setting {
        name: "missing",
        only_for: None,
        takes: Takes::Many("TEXT"),
        help: "Take a cell that is TEXT, such as NA, for blank; repeat it for several",
        apply: |join, text| Ok(join.missing(text)),
    },
    Setting {
        name: "by-column",
        only_for: None,
        takes: Takes::Flag,
        help: "Let a token match only within its column",
        apply: |join, text| Ok(join.by_column(parsed(text)?)),
    },
    Setting {
        name: "fold-accents",
        only_for: None,
        takes: Takes::Flag,
        help: "Take the accents off letters, so that Café is Cafe",
        apply: |join, text| Ok(join.fold_accents(parsed(text)?)),
    },
    Setting {
        name: "multiset",
        only_for: None,
        takes: Takes::Flag,
        help: "Count a token as often as it occurs in a record",
        apply: |join, text| Ok(join.multiset(parsed(text)?)),
    },
    Setting {
        name: "strict",
        only_for: None,
        takes: Takes::Flag,
        help: "Make warnings errors, before any output is replaced",
        apply: |join, text| Ok(join.strict(parsed(text)?)),
    },
    Setting {
        name: "recall",
        only_for: None,
        takes: Takes::One("SHARE", None),
        help: "Allow a faster join that is 95% confident of this share of the pairs [default: 1; \
               0.9 if an approximate algorithm is named]",
        apply: |join, text| Ok(join.recall(parsed(text)?)),
    },
    Setting {
        name: "algorithm",
        only_for: None,
        takes: Takes::One("ALGORITHM", Some("auto")),
        help: "auto; the exact bitmap, sliced, allpairs, bruteforce, hashed-prefix or counting; or \
               the approximate cpsjoin, cpsjoin-single, minhash or bayeslsh. For edit distance: deletions, \
               parts, bitmap or bruteforce",
        apply: |join, text| Ok(join.algorithm(text.parse()?)),
    },
    Setting {
        name: "seed",
        only_for: None,
        takes: Takes::One("SEED", Some("0")),
        help: "Fixes the pairs that an approximate join finds",
        apply: |join, text| Ok(join.seed(parsed(text)?)),
    },
    Setting {
        name: "threads",
        only_for: None,
        takes: Takes::One("N", None),
        help: "The number of threads, which never changes the result [default: one for each core]",
        apply: |join, text| Ok(join.threads(parsed(text)?)),
    },
    Setting {
        name: "memory",
        only_for: None,
        takes: Takes::One("SIZE", None),
        help: "The memory to stay within, as 512MiB or 8GiB; what does not fit goes to TMPDIR, or \
               TMP on Windows [default: half of the machine's]",
        apply: |join, text| Ok(join.memory(text.parse()?)),
    },
    Setting {
        name: "linkage",
        only_for: Some("clusters"),
        takes: Takes::One("single|average", Some("single")),
        help: "Merge two groups if any of their pairs matches, or only while the mean similarity of all their pairs \
               reaches the threshold",
        apply: |join, text| Ok(join.linkage(text.parse()?)),
    },
    Setting {
        name: "keep",
        only_for: Some("dedup"),
        takes: Takes::One("WHICH", Some("first")),
        help: "Which of the records that resemble each other stays: first, last, longest, or max:COLUMN or \
               min:COLUMN for the greatest or least number or date there; a blank loses",
        // The reader of the records puts that column last.
        apply: |join, text| Ok(join.keep(Keep::with_column(text)?.0)),
    },
];

fn parsed<T: FromStr<Err: Display>>(text: &str) -> Result<T> {
    text.parse().map_err(|cause: T::Err| Error::Invalid(cause.to_string()))
}

impl SimJoin {
    /// Sets one of the [`SETTINGS`] from its value as text.
    #[doc(hidden)]
    pub fn set(self, name: &str, value: &str) -> Result<Self> {
        let setting = SETTINGS.iter().find(|setting| setting.name == name);
        (setting.ok_or_else(|| Error::Invalid(format!("no option {name:?}")))?.apply)(self, value)
    }
}
