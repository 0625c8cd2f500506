//! What every stage of a running join shares.

use cpu_kernels::{Backend, Kernels};
use text_tokens::Hazards;

use super::stats::Stats;
use crate::input::Input;
use crate::options::SimJoin;
use crate::runtime::Monitor;

pub(crate) struct Engine<'a> {
    pub(crate) options: &'a SimJoin,
    pub(crate) backend: Backend,
    pub(crate) monitor: &'a Monitor,
    pub(crate) stats: Stats,
    pub(crate) hazards: Hazards,
    /// By record, if the options need them: its key's number, its length, its numbers' order, and
    /// the fingerprints of its text.
    pub(crate) keys: Vec<u32>,
    pub(crate) lengths: Vec<u32>,
    pub(crate) numbers: Vec<u32>,
    pub(crate) spellings: Vec<Option<[u32; 2]>>,
    /// The memory that counting has beyond its needs on one thread.
    pub(crate) spare_bytes: usize,
}

impl<'a> Engine<'a> {
    pub(crate) fn new(
        options: &'a SimJoin,
        backend: Backend,
        monitor: &'a Monitor,
        Input { records, left }: &Input,
        threads: usize,
    ) -> Self {
        let of_size = |size| (0..records.len() as u32).filter(|&r| records.size(r) == size).count();
        let stats = Stats {
            records: records.len(),
            other_records: left.map(|left| records.len() - left as usize),
            blank_records: of_size(0),
            one_token_records: of_size(1),
            distinct_tokens: records.distinct_tokens(),
            exact: true,
            estimated_recall: 1.0,
            threads,
            backend: backend.name(),
            ..Stats::default()
        };
        let (hazards, keys, lengths, numbers, spellings, spare_bytes) = Default::default();
        Self {
            options,
            backend,
            monitor,
            stats,
            hazards,
            keys,
            lengths,
            numbers,
            spellings,
            spare_bytes,
        }
    }

    pub(crate) fn kernels(&self) -> Kernels {
        Kernels::Tuned(self.backend)
    }
}
