//! Which sets on disk are read back and joined in memory, a block against a block.

use std::ops::Range;

use sketches::Seed;
use text_tokens::Census;
use token_sets::{Counters, SetId, Sides};

use super::demand::BASE_BYTES;
use super::sampling;
use super::shortcuts::{LEAST_SAMPLED_PAIRS, are_many};
use super::steps::Plan;
use super::storage::{RECORD_BYTES, SET_BYTES, TOKEN_BYTES};
use crate::input::{Distinct, Store};
use crate::options::SimJoin;

/// Counting an entry of a list on disk, and verifying a candidate on its text.
const ENTRY_COST: f64 = 30.0;
const CANDIDATE_COST: f64 = 7000.0;

/// Reading a token back and joining it, and what a different token adds to that and to the memory.
const TOKEN_COST: f64 = 400.0;
const DISTINCT_COST: f64 = 2000.0;
const DISTINCT_BYTES: usize = 150;

const INDEX_BYTES: usize = 8 << 20;

pub(crate) enum ReadBack {
    None,
    /// The candidates of a few leaders.
    Templates,
    All,
}

/// The memory for one block. Two are joined at a time, beside a copy of the first and a part of an index.
pub(crate) fn block_bytes(SimJoin { memory, .. }: &SimJoin, store: &Store) -> usize {
    let taken = BASE_BYTES + INDEX_BYTES + RECORD_BYTES[1] * store.entries.len();
    (memory.bytes().saturating_sub(taken) / 4).clamp(memory.share(32, 64), memory.share(6, 512))
}

/// What a block takes of that.
pub(crate) fn bytes_in_block(Census { sets, tokens, bytes, .. }: Census) -> usize {
    TOKEN_BYTES * tokens + SET_BYTES * sets + bytes
}

fn all_pairs(sides: Sides) -> f64 {
    sides.ranges().iter().map(|ids| ids.len() as f64).product()
}

/// The sets of each side whose candidates show templates; `None` if no sample could.
pub(crate) fn sample_for_templates(options: &SimJoin, sides: Sides) -> Option<[Vec<SetId>; 2]> {
    let drawn = |ids: Range<u32>| {
        let places = sampling::small_sample(ids.len(), Seed(0));
        Vec::from_iter(places.map(|at| SetId(ids.start + at as u32)))
    };
    (options.is_planned() && are_many(all_pairs(sides), sides)).then(|| sides.ranges().map(drawn))
}

/// The cost of joining all sets in blocks.
fn cost_in_blocks(options: &SimJoin, distinct: &Distinct, store: &Store) -> f64 {
    let sides = distinct.sides();
    let tokens: usize = sides.ids().map(|id| distinct.size(id) as usize).sum();
    let different = store.distinct_tokens.min(tokens);
    let bytes = TOKEN_BYTES * tokens + SET_BYTES * sides.total() + DISTINCT_BYTES * different;
    let blocks = bytes.div_ceil(block_bytes(options, store)) as f64;
    blocks * (TOKEN_COST * tokens as f64 + DISTINCT_COST * different as f64)
}

impl Plan {
    /// If the lists of a `sample` of each side took this `work`.
    pub(crate) fn reads_back(
        &mut self,
        options: &SimJoin,
        distinct: &Distinct,
        store: &Store,
        sample: [&[SetId]; 2],
        work: Counters,
    ) -> ReadBack {
        let scale = all_pairs(distinct.sides()) / (sample[0].len() * sample[1].len()).max(1) as f64;
        let [entries, candidates] = [work.pre_candidates, work.candidates].map(|count| {
            if count < LEAST_SAMPLED_PAIRS as u64 { 0.0 } else { scale * count as f64 }
        });
        let reason = format!("a sample shows about {candidates:.0} candidates");
        if ENTRY_COST * entries + CANDIDATE_COST * candidates
            > cost_in_blocks(options, distinct, store)
        {
            self.add("templates", "all sets are read back and joined in memory", &reason);
            ReadBack::All
        } else if are_many(candidates, distinct.sides()) {
            self.add("templates", "their sets are read back and joined in memory", &reason);
            ReadBack::Templates
        } else {
            ReadBack::None
        }
    }
}
