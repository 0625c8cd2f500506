//! Candidate generation on the tuned kernels: the union of a probe's inverted lists.
//!
//! Short lists are merged by stamping each set as it is met. A list that holds a good share of
//! all sets is also kept as a bit vector, and many entries are merged by OR.

use std::ops::Range;

use cpu_kernels::select;
use token_sets::SetId;

use crate::index::{PrefixIndex, Step};

/// A list gets a bit vector if that has no more words than the list has entries.
const SETS_PER_ENTRY: usize = 64;

/// Lists are merged by OR if their entries are at least this dense among the ids that they span.
const IDS_PER_ENTRY: usize = 16;

const NO_VECTOR: u32 = u32::MAX;

pub(crate) struct ListUnion {
    /// By set: the last probe that met it.
    stamps: Vec<SetId>,
    /// By list: the number of its bit vector.
    vector_of: Vec<u32>,
    vectors: Vec<u64>,
    words: usize,
    /// The union under construction; all zero between probes.
    union: Vec<u64>,
    /// The current probe's lists that are not empty: each one's number and entries.
    probed: Vec<(usize, Range<usize>)>,
}

impl ListUnion {
    pub(crate) fn new(index: &PrefixIndex) -> Self {
        let (words, mut vectors) = (index.sets().div_ceil(64), 0);
        let vector_of = index
            .final_lengths()
            .map(|length| {
                let long = length * SETS_PER_ENTRY >= index.sets();
                vectors += u32::from(long);
                if long { vectors - 1 } else { NO_VECTOR }
            })
            .collect();
        Self {
            stamps: vec![SetId(u32::MAX); index.sets()],
            vector_of,
            vectors: vec![0; vectors as usize * words],
            words,
            union: vec![0; words],
            probed: Vec::new(),
        }
    }

    pub(crate) fn insert(&mut self, index: &PrefixIndex, step: &Step) {
        let (lists, id) = (index.own_lists(step.probe), step.probe.index());
        for token in step.indexing {
            let vector = self.vector_of[lists + token.index()];
            if vector != NO_VECTOR {
                self.vectors[vector as usize * self.words + id / 64] |= 1 << (id % 64);
            }
        }
    }

    /// Puts each set of the probed lists in `candidates` once, and returns the lists' total length.
    pub(crate) fn collect(
        &mut self,
        index: &mut PrefixIndex,
        step: &Step,
        candidates: &mut Vec<SetId>,
    ) -> u64 {
        let (lists, mut total, mut last) = (index.probed_lists(step.probe), 0, step.first_partner);
        self.probed.clear();
        for list in step.probing.iter().map(|token| lists + token.index()) {
            let entries = index.probe(list, step.first_partner);
            if !entries.is_empty() {
                total += entries.len();
                last = last.max(index.entries()[entries.end - 1]);
                self.probed.push((list, entries));
            }
        }
        candidates.clear();
        let ids = step.first_partner.index()..last.index() + 1;
        if self.probed.len() > 1 && IDS_PER_ENTRY * total >= ids.len() {
            self.merge_by_bits(index.entries(), ids, candidates);
        } else {
            self.merge_by_stamps(index.entries(), step.probe, candidates);
        }
        total as u64
    }

    fn merge_by_stamps(&mut self, entries: &[SetId], probe: SetId, candidates: &mut Vec<SetId>) {
        for (_, list) in &self.probed {
            candidates.extend_from_slice(&entries[list.clone()]);
        }
        if self.probed.len() > 1 {
            let stamps = &mut self.stamps[..];
            select::retain(candidates, |id| {
                std::mem::replace(&mut stamps[id.index()], probe) != probe
            });
        }
    }

    fn merge_by_bits(&mut self, entries: &[SetId], ids: Range<usize>, candidates: &mut Vec<SetId>) {
        let (union, span) = (&mut self.union[..], ids.start / 64..ids.end.div_ceil(64));
        for (list, range) in &self.probed {
            match self.vector_of[*list] {
                NO_VECTOR => {
                    for id in &entries[range.clone()] {
                        union[id.index() / 64] |= 1 << (id.index() % 64);
                    }
                }
                vector => {
                    let vector = &self.vectors[vector as usize * self.words..][span.clone()];
                    for (union, word) in union[span.clone()].iter_mut().zip(vector) {
                        *union |= word;
                    }
                }
            }
        }
        union[span.start] &= u64::MAX << (ids.start % 64);
        for word in span {
            let id = |bit: usize| SetId((64 * word + bit) as u32);
            match std::mem::take(&mut union[word]) {
                0 => {}
                u64::MAX => candidates.extend((0..64).map(id)),
                bits => candidates.extend(select::set_bits(bits).map(id)),
            }
        }
    }
}
