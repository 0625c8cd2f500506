//! The ways of building CPSJoin and MinHash that the paper's text allows.

use cpsjoin::{Params, Sampling, Splitting};

use crate::runs::{MapParams, Method, Run};

/// One way of building and of timing a join.
pub struct Reading {
    /// Its answer to each of the open choices, with slashes between them.
    pub name: String,
    clock: Clock,
}

/// What counts as the join time. One run gives all of them.
#[derive(Clone, Copy)]
enum Clock {
    ToRecall,
    /// Repetitions are independent and alike, so ten take ten times the mean of one.
    TenRepetitions,
    WithSearch,
}

/// What the words in the names mean.
pub const KEY: &str = "CPSJoin takes each position `independent`ly or a `rounded` number of them; keeps \
    its buckets in an `array` or in a map of `lists`; and runs `to-recall` or for `ten` repetitions. \
    MinHash evaluates `fresh` functions or takes `stored` values; has an `array` or `lists` too; in its \
    search for k a bucket is `priced` at its cost or `counted` as one comparison; and that search is \
    `untimed` or `timed`.";

/// The readings of `cpsjoin` and `minhash-printed`, which Table 2 has.
pub const AS_BUILT: [&str; 2] = ["independent/array/to-recall", "fresh/array/priced/untimed"];

/// Each method that has to run for all readings, with these settings.
pub fn methods(params: Params, in_map: MapParams) -> Vec<Method> {
    let mut methods = Vec::new();
    for sampling in [Sampling::Independent, Sampling::Rounded] {
        for splitting in [Splitting::Array, Splitting::Lists] {
            let mut params = params;
            (params.sampling, params.splitting) = (sampling, splitting);
            methods.push(Method::Cpsjoin(params));
        }
    }
    use Method::{MinhashLists, MinhashMap, MinhashMapLists, MinhashPrinted};
    for method in [MinhashPrinted, MinhashLists, MinhashMap, MinhashMapLists] {
        methods.extend([None, Some(1)].map(|it| method(MapParams { bucket_price: it, ..in_map })));
    }
    methods
}

/// The readings that the runs of `method` give.
pub fn of(method: Method) -> Vec<Reading> {
    let minhash = |functions: &str, buckets: &str, params: MapParams| {
        let k = if params.bucket_price.is_some() { "counted" } else { "priced" };
        let clocks = [("untimed", Clock::ToRecall), ("timed", Clock::WithSearch)];
        (format!("{functions}/{buckets}/{k}"), clocks)
    };
    let (built, clocks) = match method {
        Method::Cpsjoin(Params { sampling, splitting, .. }) => (
            format!("{sampling:?}/{splitting:?}").to_lowercase(),
            [("to-recall", Clock::ToRecall), ("ten", Clock::TenRepetitions)],
        ),
        Method::MinhashPrinted(params) => minhash("fresh", "array", params),
        Method::MinhashLists(params) => minhash("fresh", "lists", params),
        Method::MinhashMap(params) => minhash("stored", "array", params),
        Method::MinhashMapLists(params) => minhash("stored", "lists", params),
        _ => return Vec::new(),
    };
    clocks.map(|(word, clock)| Reading { name: format!("{built}/{word}"), clock }).into()
}

impl Reading {
    /// The mean join time of a cell with these runs.
    pub fn seconds(&self, runs: &[&Run]) -> f64 {
        let sum = |figure: fn(&Run) -> f64| runs.iter().map(|run| figure(run)).sum::<f64>();
        let (join, count) = (sum(|run| run.join_seconds), runs.len() as f64);
        match self.clock {
            Clock::ToRecall => join / count,
            Clock::TenRepetitions => 10.0 * join / sum(|run| run.repetitions as f64),
            Clock::WithSearch => (join + sum(|run| run.k_search_seconds.unwrap_or(0.0))) / count,
        }
    }
}
