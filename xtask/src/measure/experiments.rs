//! The cells of each experiment.

use cpsjoin::{Params, Stopping};
use token_sets::Threshold;

use super::manifest::Manifest;
use super::{readings, settings};
use crate::data::Summary;
use crate::runs::{
    Algorithm, Cell, Experiment, Generator, Goal, KernelSet, Machine, MapParams, Method, Plan,
};

/// The seeds over which the repetitions study counts.
const SEEDS: u32 = 100;

/// The paper gave BayesLSH 20 minutes.
const BAYESLSH_TIMEOUT_SECONDS: f64 = 1200.0;

pub const TIMEOUT_SECONDS: f64 = 3600.0;

const TABLE2: [Algorithm; 4] =
    [Algorithm::CPSJOIN, Algorithm::MINHASH_PRINTED, Algorithm::MINHASH, Algorithm::ALLPAIRS];

/// The thresholds of the paper's Table 4.
pub const TABLE4_TENTHS: [u8; 2] = [5, 7];

/// The scaling study joins one in this many of the sets.
pub const SAMPLE_DIVISORS: [u32; 5] = [16, 8, 4, 2, 1];

/// A parameter that Figure 3 varies.
pub struct Varied {
    pub name: &'static str,
    pub label: &'static str,
    pub values: &'static [f64],
    set: fn(&mut Params, f64),
}

impl Varied {
    pub fn applied(&self, mut params: Params, value: f64) -> Params {
        (self.set)(&mut params, value);
        params
    }
}

pub const VARIED: [Varied; 3] = [
    Varied {
        name: "limit",
        label: "Brute-force limit",
        values: &[10.0, 50.0, 100.0, 250.0, 500.0],
        set: |params, value| params.limit = value as usize,
    },
    Varied {
        name: "epsilon",
        label: "Aggressiveness ε",
        values: &[0.0, 0.1, 0.2, 0.3, 0.4, 0.5],
        set: |params, value| params.epsilon = value,
    },
    Varied {
        name: "sketch_words",
        label: "Sketch length ℓ, in words",
        values: &[1.0, 2.0, 4.0, 8.0, 16.0],
        set: |params, value| params.sketch_words = value as usize,
    },
];

/// What the user chose. Where it is `None`, each experiment has the paper's own setting.
pub struct Choices<'a> {
    pub datasets: Vec<Summary>,
    /// For the scaling study: the samples of each.
    pub samples: Vec<Summary>,
    pub thresholds: Option<Vec<Threshold>>,
    pub algorithms: Option<Vec<Algorithm>>,
    /// They join any of those in the experiments that take them.
    pub externals: &'a [Manifest],
    pub recall: Option<Threshold>,
    /// In the place of the recall.
    pub repetitions: Option<u64>,
    pub timeout_seconds: Option<f64>,
    pub runs: u32,
    pub synthetic_runs: Option<u32>,
    pub seed: u64,
    pub kernels: KernelSet,
    pub machine: Machine,
    /// The paper's final and test parameters, with the user's changes.
    pub final_params: Params,
    pub test_params: Params,
    pub single_params: cpsjoin_single::Params,
    pub k: Option<usize>,
    /// Data sets, each with an algorithm not to run on it.
    pub skipped: Vec<(String, Algorithm)>,
    /// The data sets for which the paper has times.
    pub published: Vec<String>,
    /// The one reading to test, beside that of Table 2.
    pub chosen_reading: Option<[String; 2]>,
}

pub fn tenths(tenths: u8) -> Threshold {
    format!("{tenths}/10").parse().expect("from 1 to 10 tenths")
}

impl Choices<'_> {
    pub fn plan(&self, experiment: Experiment) -> Plan {
        let (mut datasets, mut runs) = (self.datasets.clone(), self.runs);
        let (mut synthetic_runs, mut chosen_reading) = (self.synthetic_runs, None);
        if experiment == Experiment::Repetitions {
            datasets =
                datasets.into_iter().min_by_key(|summary| summary.sets).into_iter().collect();
            (runs, synthetic_runs) = (runs.max(SEEDS), None);
        } else if experiment == Experiment::Scaling {
            datasets = self.samples.clone();
        } else if experiment == Experiment::Readings {
            datasets.retain(|summary| self.published.contains(&summary.name));
            chosen_reading = self.chosen_reading.clone();
        }
        let mut cells = Vec::new();
        for dataset in &datasets {
            for threshold in self.thresholds(experiment) {
                let methods = self.methods(experiment).into_iter();
                cells.extend(
                    methods.map(|(method, goal)| self.cell(dataset, threshold, method, goal)),
                );
            }
        }
        cells.retain(|cell| {
            !self.skipped.contains(&(cell.dataset.clone(), cell.method.algorithm()))
        });
        let timeout_seconds = self.timeout_seconds.unwrap_or(match experiment {
            Experiment::Bayeslsh => BAYESLSH_TIMEOUT_SECONDS,
            _ => TIMEOUT_SECONDS,
        });
        let machine = self.machine.clone();
        Plan { machine, datasets, runs, synthetic_runs, timeout_seconds, cells, chosen_reading }
    }

    fn thresholds(&self, experiment: Experiment) -> Vec<Threshold> {
        let (papers, most): (&[u8], usize) = match experiment {
            Experiment::Table2
            | Experiment::Bayeslsh
            | Experiment::Exact
            | Experiment::Baseline
            | Experiment::Readings => (&[5, 6, 7, 8, 9], usize::MAX),
            Experiment::Table4 | Experiment::Validation => (&TABLE4_TENTHS, usize::MAX),
            _ => (&[5], 1),
        };
        let papers = || papers.iter().copied().map(tenths).collect();
        self.thresholds.clone().unwrap_or_else(papers).into_iter().take(most).collect()
    }

    fn methods(&self, experiment: Experiment) -> Vec<(Method, Goal)> {
        let params = self.final_params;
        let each = |algorithms: &[Algorithm], params| -> Vec<(Method, Goal)> {
            algorithms.iter().flat_map(|&algorithm| self.as_in_table2(algorithm, params)).collect()
        };
        let changed = |mut params, change: &dyn Fn(&mut Params)| {
            change(&mut params);
            params
        };
        match experiment {
            Experiment::Table1 | Experiment::Table3 => Vec::new(),
            Experiment::Table2 | Experiment::Scaling => each(&self.entrants(), params),
            Experiment::Exact => {
                let own = [Algorithm::ALLPAIRS, Algorithm::PPJOIN, Algorithm::GROUPJOIN];
                let others = self.externals.iter().map(|manifest| manifest.algorithm);
                each(&Vec::from_iter(own.into_iter().chain(others)), params)
            }
            Experiment::Frontier => {
                let varied = |(method, goal)| {
                    let goal = if goal == Goal::Once { goal } else { Goal::Plateau };
                    settings::around(method).into_iter().map(move |method| (method, goal))
                };
                each(&self.entrants(), params).into_iter().flat_map(varied).collect()
            }
            Experiment::Baseline => each(
                &[
                    Algorithm::CPSJOIN,
                    Algorithm::MINHASH,
                    Algorithm::MINHASH_MAP,
                    Algorithm::MINHASH_PRINTED,
                    Algorithm::MINHASH_LISTS,
                    Algorithm::CPSJOIN_SINGLE,
                ],
                params,
            ),
            Experiment::Readings => {
                let is_wanted = |name: &str| {
                    let chosen = self.chosen_reading.as_ref();
                    readings::AS_BUILT.contains(&name)
                        || chosen.is_none_or(|chosen| chosen.iter().any(|it| it == name))
                };
                let mut methods = readings::methods(params, MapParams::beside(params, self.k));
                methods.retain(|&it| readings::of(it).iter().any(|it| is_wanted(&it.name)));
                let goal = Goal::Recall(self.recall.unwrap_or(tenths(9)));
                methods.into_iter().map(|method| (method, goal)).collect()
            }
            Experiment::Validation => {
                each(&[Algorithm::CPSJOIN, Algorithm::MINHASH_PRINTED, Algorithm::ALLPAIRS], params)
            }
            Experiment::Table4 => {
                let papers = [Algorithm::ALLPAIRS, Algorithm::CPSJOIN];
                let mut algorithms = self.algorithms.clone().unwrap_or(papers.into());
                // An outside program has no counters.
                algorithms.retain(|algorithm| !algorithm.is_external());
                each(&algorithms, params)
            }
            Experiment::Bayeslsh => each(&[&TABLE2[..], &[Algorithm::BAYESLSH]].concat(), params),
            Experiment::Repetitions => each(&[Algorithm::CPSJOIN, Algorithm::MINHASH], params),
            Experiment::Figure3 => {
                let goal = Goal::Recall(self.recall.unwrap_or(tenths(8)));
                // The unchanged setting comes first, for the report to divide by.
                let mut methods = vec![(Method::Cpsjoin(self.test_params), goal)];
                for varied in &VARIED {
                    for &value in varied.values {
                        let params = varied.applied(self.test_params, value);
                        if params != self.test_params {
                            methods.push((Method::Cpsjoin(params), goal));
                        }
                    }
                }
                methods
            }
            Experiment::Stopping => [
                Stopping::Adaptive,
                Stopping::AdaptiveExact,
                Stopping::Individual,
                Stopping::Global,
            ]
            .into_iter()
            .flat_map(|rule| {
                each(&[Algorithm::CPSJOIN], changed(params, &|params| params.stopping = rule))
            })
            .collect(),
            Experiment::Recall => {
                let mut methods = each(
                    &[Algorithm::CPSJOIN, Algorithm::MINHASH, Algorithm::MINHASH_GUARANTEED],
                    params,
                );
                if params.minhashes != 64 {
                    let fewer = changed(params, &|params| params.minhashes = 64);
                    methods.extend(each(&[Algorithm::CPSJOIN, Algorithm::MINHASH], fewer));
                }
                methods.into_iter().map(|(method, _)| (method, Goal::Plateau)).collect()
            }
            Experiment::Tree => {
                [10, 1].map(|divisor| (Method::Cpsjoin(params), Goal::Tree(divisor))).to_vec()
            }
        }
    }

    /// The algorithms of Table 2.
    fn entrants(&self) -> Vec<Algorithm> {
        let mut entrants = self.algorithms.clone().unwrap_or(TABLE2.into());
        let others = self.externals.iter().map(|manifest| manifest.algorithm);
        entrants.extend(Vec::from_iter(others.filter(|other| !entrants.contains(other))));
        entrants
    }

    fn external(&self, algorithm: Algorithm) -> Option<&Manifest> {
        self.externals.iter().find(|manifest| manifest.algorithm == algorithm)
    }

    fn as_in_table2(&self, algorithm: Algorithm, params: Params) -> Vec<(Method, Goal)> {
        let (recall, k) = (self.recall.unwrap_or(tenths(9)), self.k);
        let Params { minhashes, sketch_words, delta, .. } = params;
        let in_map = MapParams::beside(params, k);
        let goal = self.repetitions.map_or(Goal::Recall(recall), Goal::Repetitions);
        let repeated = |method| vec![(method, goal)];
        match algorithm {
            Algorithm::MINHASH_PRINTED => repeated(Method::MinhashPrinted(in_map)),
            Algorithm::MINHASH_MAP => repeated(Method::MinhashMap(in_map)),
            Algorithm::MINHASH_LISTS => repeated(Method::MinhashLists(in_map)),
            Algorithm::MINHASH_MAP_LISTS => repeated(Method::MinhashMapLists(in_map)),
            Algorithm::CPSJOIN_SINGLE => repeated(Method::CpsjoinSingle(self.single_params)),
            Algorithm::CPSJOIN => repeated(Method::Cpsjoin(params)),
            Algorithm::MINHASH => repeated(Method::Minhash { minhashes, sketch_words, delta, k }),
            Algorithm::MINHASH_GUARANTEED => {
                vec![(Method::MinhashGuaranteed { k }, Goal::Guarantee(recall))]
            }
            Algorithm::BAYESLSH => [Generator::Allpairs, Generator::Lsh]
                .map(|generator| (Method::Bayeslsh { generator }, Goal::Once))
                .to_vec(),
            _ => {
                let (method, is_exact) = match self.external(algorithm) {
                    Some(manifest) => (Method::External { name: algorithm }, manifest.is_exact),
                    None => (Method::Named { algorithm }, algorithm.is_exact()),
                };
                vec![(method, if is_exact { Goal::Once } else { goal })]
            }
        }
    }

    fn cell(&self, dataset: &Summary, threshold: Threshold, method: Method, goal: Goal) -> Cell {
        let external = self.external(method.algorithm()).map(|manifest| manifest.source.clone());
        Cell {
            dataset: dataset.name.clone(),
            content: dataset.content.clone(),
            threshold,
            method,
            goal,
            seed: self.seed,
            kernels: self.kernels,
            backend: self.machine.backend.clone(),
            cpu: self.machine.cpu.clone(),
            source: external.or(method.algorithm().source()).unwrap_or_default(),
        }
    }
}
