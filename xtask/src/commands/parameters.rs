//! The options of `reproduce` that change the algorithms.

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cpsjoin::{Params, Stopping};

#[derive(clap::Args)]
#[command(next_help_heading = "Parameters (the defaults are those of the paper's Table 3)")]
pub struct Parameters {
    /// The largest node that CPSJoin brute-forces outright [default: 250; 60 for cpsjoin-single]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// ℓ, the sketch length in 64-bit words [default: 8]
    #[arg(long, value_name = "N")]
    sketch_words: Option<usize>,

    /// t, the number of minhashes [default: 128]
    #[arg(long, value_name = "N")]
    minhashes: Option<usize>,

    /// ε, how readily CPSJoin brute-forces a set [default: 0.1]
    #[arg(long, value_name = "X")]
    epsilon: Option<f64>,

    /// δ, the sketches' false-negative probability [default: 0.05]
    #[arg(long, value_name = "X")]
    delta: Option<f64>,

    /// CPSJoin's stopping rule [default: adaptive]
    #[arg(long, value_name = "RULE", value_parser = one_of(&[
        ("adaptive", Stopping::Adaptive),
        ("adaptive-exact", Stopping::AdaptiveExact),
        ("individual", Stopping::Individual),
        ("global", Stopping::Global),
    ]))]
    stopping: Option<Stopping>,

    /// The minhashes in a MinHash bucket's key [default: the cheapest from 2 to 10]
    #[arg(long, value_name = "N")]
    pub k: Option<usize>,
}

impl Parameters {
    pub fn applied_to(&self, mut params: Params) -> Result<Params> {
        params.limit = self.limit.unwrap_or(params.limit);
        params.sketch_words = self.sketch_words.unwrap_or(params.sketch_words);
        params.minhashes = self.minhashes.unwrap_or(params.minhashes);
        params.epsilon = self.epsilon.unwrap_or(params.epsilon);
        params.delta = self.delta.unwrap_or(params.delta);
        params.stopping = self.stopping.unwrap_or(params.stopping);
        params.shape()?;
        let most = params.minhashes.min(64);
        ensure!(self.k.is_none_or(|k| (1..=most).contains(&k)), "k must be from 1 to {most}");
        Ok(params)
    }

    /// It has the sketches of `shared`, so that all algorithms use one embedding.
    pub fn for_single(&self, shared: Params) -> cpsjoin_single::Params {
        let mut params = cpsjoin_single::Params::default();
        params.limit = self.limit.unwrap_or(params.limit);
        (params.sketch_words, params.minhashes, params.delta) =
            (shared.sketch_words, shared.minhashes, shared.delta);
        params
    }
}

pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name)).try_map(|given| {
        choices.iter().find(|(name, _)| *name == given).map(|&(_, value)| value).ok_or("unknown")
    })
}
