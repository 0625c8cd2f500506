//! The options that an index is made with, and keeps for good.

use serde::{Deserialize, Serialize};
use token_sets::{Measure, Threshold};

use crate::error::{Error, Result};
use crate::options::{Algorithm, Keep, SimJoin, Tokens, Weights};

/// Each as the command takes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Definition {
    /// The least. Without one, the index gives best matches.
    pub(super) threshold: Option<String>,
    measure: String,
    tokens: String,
    weights: String,
    missing: Vec<String>,
    by_column: bool,
    fold_accents: bool,
    multiset: bool,
    pub(super) same: usize,
    hash_bits: u32,
}

impl Definition {
    pub(super) fn of(options: &SimJoin) -> Result<Self> {
        if options.is_by_edits() {
            return Err(Error::Invalid(
                "an index cannot search by edit distance; --tokens chars:3 comes nearest".into(),
            ));
        }
        if options.is_by_columns() {
            return Err(Error::Invalid(
                "an index takes no --column-weight; --by-column comes nearest".into(),
            ));
        }
        options.check()?;
        let SimJoin { measure, tokens, weights, rules, same, hash_bits, algorithm, .. } = options;
        let refusal = if *weights == Weights::Values {
            "an index takes the weights none or idf, and not values"
        } else if *algorithm != Algorithm::Auto || options.target() < 1.0 {
            "an index is exact and has one algorithm, and so takes no --algorithm or --recall"
        } else if options.keep != Keep::First {
            "an index keeps the record that came first, and so takes no other --keep"
        } else if tokens.to_string().parse::<Tokens>()? != *tokens {
            "an index cannot split at a backslash and a t, which stand for a tab"
        } else if options.one_to_one || options.unmatched {
            "an index takes no --one-to-one or --unmatched"
        } else {
            let mut missing = Vec::from_iter(rules.missing.iter().map(|it| it.trim().to_owned()));
            missing.sort();
            missing.dedup();
            return Ok(Self {
                threshold: options.floor().map(|it| it.to_string()),
                measure: measure.to_string(),
                tokens: tokens.to_string(),
                weights: weights.to_string(),
                missing,
                by_column: rules.by_column,
                fold_accents: rules.fold_accents,
                multiset: rules.multiset,
                same: *same,
                hash_bits: *hash_bits,
            });
        };
        Err(Error::Invalid(refusal.into()))
    }

    pub(super) fn is_weighted(&self) -> bool {
        self.weights != Weights::None.to_string()
    }

    /// The options that are set, but for the threshold and `same`, each by its name.
    pub(super) fn settings(&self) -> Vec<(&'static str, String)> {
        let values =
            [("measure", &self.measure), ("tokens", &self.tokens), ("weights", &self.weights)];
        let missing = self.missing.iter().map(|marker| ("missing", marker));
        let flags = [
            ("by-column", self.by_column),
            ("fold-accents", self.fold_accents),
            ("multiset", self.multiset),
        ];
        let flags = flags.into_iter().filter(|it| it.1).map(|(name, _)| (name, "true".into()));
        values
            .into_iter()
            .chain(missing)
            .map(|(name, value)| (name, value.clone()))
            .chain(flags)
            .collect()
    }

    pub(super) fn to_options(&self) -> Result<SimJoin> {
        let start = self.threshold.as_ref().map_or(Ok(SimJoin::for_link()), SimJoin::new)?;
        let options =
            self.settings().iter().try_fold(start, |it, (name, value)| it.set(name, value))?;
        let options = options.same(self.same).hash_bits(self.hash_bits);
        Self::of(&options).map(|_| options)
    }

    /// Refuses `given` unless it differs at most in its threshold.
    pub(super) fn check_same(&self, given: &Self) -> Result<()> {
        let written = |definition: &Self, name: &str| {
            let settings = definition.settings().into_iter().filter(|it| it.0 == name);
            let each = Vec::from_iter(settings.map(|(_, value)| match &*value {
                "true" if name != "missing" => format!("--{name}"),
                _ => format!("--{name} {value}"),
            }));
            if each.is_empty() { format!("no --{name}") } else { each.join(" ") }
        };
        let names = self.settings().into_iter().chain(given.settings()).map(|it| it.0);
        let mut both = names.map(|name| [self, given].map(|it| written(it, name)));
        let same = [self, given].map(|it| format!("{} of --same", counted_columns(it.same)));
        let bits = [self, given].map(|it| format!("hashes of {} bits", it.hash_bits));
        match both.by_ref().chain([same, bits]).find(|[own, other]| own != other) {
            None => Ok(()),
            Some([own, other]) => Err(Error::Invalid(format!(
                "the index was created with {own} and cannot take {other} instead; create another for that"
            ))),
        }
    }
}

fn counted_columns(count: usize) -> String {
    format!("{count} column{}", if count == 1 { "" } else { "s" })
}

/// The Jaccard similarity that each match has at least, if records are listed under their prefixes. If
/// not, they are listed under all their tokens.
pub(super) fn prefix_floor(options: &SimJoin) -> Option<f64> {
    let threshold = options.floor().filter(|_| options.weights == Weights::None)?;
    Some(floor_of(options.measure, threshold)).filter(|&floor| floor > 0.0)
}

pub(super) fn floor_of(measure: Measure, threshold: Threshold) -> f64 {
    token_sets::Predicate::new(measure, threshold).jaccard_floor()
}
