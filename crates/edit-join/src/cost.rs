//! What each filter would cost a band, in nanoseconds, from a sample of its pairs.

use sketches::Seed;
use token_sets::Counters;

use crate::band::{Band, Pairing};
use crate::deletions::choices;
use crate::filter::Filter;
use crate::strings::Entry;
use crate::verifier::may_match;
use crate::{counts, deletions, parts, scan};

/// Hashing and placing one value of a table, and looking one hash up.
const INDEXING: f64 = 12.0;
const LOOK_UP: f64 = 6.0;

/// Meeting a part in a list, and a candidate whose counts of characters are then compared.
const PART: f64 = 2.4;
const CANDIDATE: f64 = 6.0;

/// One character against 64 rows of one member, and against a tile of members.
const BLOCK_STEP: f64 = 2.0;
const TILE_STEP: f64 = 3.5;

/// Counting a character, comparing one class with a tile, and comparing the 2-grams of a pair.
const COUNTING: f64 = 2.0;
const ROW: f64 = 1.6;
const GRAMS: f64 = 8.0;

/// A string in a walk and its tree, each of its characters, and comparing two sketches.
const WALKING: [f64; 2] = [1000.0, 6.5];
const SKETCH: f64 = 1.5;

/// What a table takes for each value while it is made.
const BYTES_PER_DELETION: f64 = 48.0;
const BYTES_PER_PART: usize = 28;

/// The table of parts so long is no larger than a caller must allow for in any case.
const SMALL_TABLE: usize = 5;

/// A sample has at most so many members and probes, and at most this share of either.
const SAMPLE: [usize; 2] = [1024, 48];
const SAMPLED_SHARE: usize = 8;

/// A scan that takes no longer than this is not worth a sample.
const NEGLIGIBLE: f64 = 30_000.0;

/// Nor is one of so few pairs, of which a sample would be a large share.
const FEW_PAIRS: f64 = 64.0;

fn sample<'a>(entries: &[Entry<'a>], most: usize, seed: Seed) -> Vec<Entry<'a>> {
    let count = entries.len().div_ceil(SAMPLED_SHARE).min(most);
    let mut places = rand::seq::index::sample(&mut seed.rng(), entries.len(), count).into_vec();
    places.sort_unstable();
    places.into_iter().map(|at| entries[at]).collect()
}

impl Band<'_> {
    /// The filter that is estimated to be the cheapest within about this `memory`, and its nanoseconds.
    pub fn cheapest(&self, memory: usize) -> (Filter, f64) {
        self.cheapest_of(memory, |_| true)
    }

    /// The same among those that are `wanted`; or a scan, if it allows none of them.
    pub fn cheapest_of(&self, memory: usize, wanted: impl Fn(Filter) -> bool) -> (Filter, f64) {
        let pairs = self.pairs();
        let (worst, is_free) = (self.scan_cost(pairs, 1.0), wanted(Filter::Scan));
        if is_free && (worst <= NEGLIGIBLE || pairs <= FEW_PAIRS) {
            return (Filter::Scan, worst);
        }
        let members = &sample(self.members, SAMPLE[0], Seed(0));
        let probes = &sample(self.probes, SAMPLE[1], Seed(1));
        let sample = Band { members, probes, pairing: Pairing::Longer(0), ..*self };
        let few = members.iter().step_by(members.len().div_ceil(32));
        let tried = probes.iter().flat_map(|probe| few.clone().map(move |member| (probe, member)));
        let tried = tried.filter(|(probe, member)| probe.text.len() <= member.text.len());
        let passing = (1 + tried.clone().filter(|it| self.may_verify(it.0, it.1)).count()) as f64
            / (1 + tried.count()) as f64;

        let mut costs = vec![(Filter::Scan, self.scan_cost(pairs, passing))];
        costs.extend(self.deletions_cost(memory).map(|cost| (Filter::Deletions, cost)));
        if self.allows(Filter::Counts) && wanted(Filter::Counts) {
            costs.push((Filter::Counts, self.counts_cost(&sample, pairs)));
        }
        let (mut length, mut last) = (parts::longest(self), f64::MAX);
        let characters = self.members.len() * self.lengths()[1];
        let shortest = (BYTES_PER_PART * characters).div_ceil(memory.max(1)).clamp(1, SMALL_TABLE);
        // Shorter parts meet more often, but give fewer candidates.
        while length >= shortest && wanted(Filter::Parts(length)) {
            let (meeting, cost) = self.parts_cost(&sample, pairs, length);
            costs.push((Filter::Parts(length), cost));
            if meeting > 0.7 * cost.min(last) {
                break;
            }
            (length, last) = (length - length.div_ceil(5), cost.min(last));
        }
        let cheapest = costs.iter().filter(|it| wanted(it.0)).min_by(|a, b| a.1.total_cmp(&b.1));
        *cheapest.unwrap_or(&costs[0])
    }

    /// The nanoseconds of one search of its [embedding](crate::Cgk) that does this `work`.
    pub fn walk_cost(&self, work: Counters) -> f64 {
        let [length, _] = self.lengths();
        let apart = if let Pairing::Later = self.pairing { 0 } else { self.members.len() };
        let matching = BLOCK_STEP * (length * (2 + self.most_edits() / 64)) as f64;
        (self.probes.len() + apart) as f64 * (WALKING[0] + WALKING[1] * length as f64)
            + SKETCH * work.pre_candidates as f64
            + self.verifying_cost() * work.candidates as f64
            + 2.0 * matching * work.reported as f64
    }

    fn pairs(&self) -> f64 {
        let step = self.probes.len().div_ceil(64);
        let of_probe = |at: usize| {
            (self.members.len() - self.first_member(at)) * step.min(self.probes.len() - at)
        };
        (0..self.probes.len()).step_by(step).map(of_probe).sum::<usize>() as f64
    }

    fn may_verify(&self, probe: &Entry, member: &Entry) -> bool {
        let limit = self.limit.of(member.text.len());
        let surplus = member.text.len().checked_sub(probe.text.len());
        probe.id != member.id
            && surplus.is_some_and(|it| it <= limit)
            && may_match(probe, member, limit)
    }

    /// Of two strings that do not match, which a long comparison sees after about twice the limit.
    fn verifying_cost(&self) -> f64 {
        let (length, edits) = (self.lengths()[1], self.most_edits());
        let steps =
            if length <= 64 { length } else { length.min(2 * edits + 16) * (2 + edits / 64) };
        BLOCK_STEP * steps as f64
    }

    fn scan_cost(&self, pairs: f64, passing: f64) -> f64 {
        let tiles = self.members.len().div_ceil(scan::LANES) as f64 / self.members.len() as f64;
        match scan::has_tiles(self) {
            true => pairs * tiles * TILE_STEP * (4 + self.lengths()[1]) as f64,
            false => pairs * (2.0 + passing * self.verifying_cost()),
        }
    }

    fn deletions_cost(&self, memory: usize) -> Option<f64> {
        let values =
            self.members.len() as f64 * choices(self.lengths()[1], self.most_edits().min(4));
        if !self.allows(Filter::Deletions)
            || values * BYTES_PER_DELETION > (memory as f64).min(1e11)
        {
            return None;
        }
        let of_length = |probes: &[Entry]| {
            let length = probes[0].text.len();
            probes.len() as f64
                * deletions::counts(self, length)
                    .map(|count| 2.0 + choices(length, count))
                    .sum::<f64>()
        };
        let look_ups: f64 =
            self.probes.chunk_by(|a, b| a.text.len() == b.text.len()).map(of_length).sum();
        // Where next to nothing is left, most pairs meet.
        let meeting =
            if self.lengths()[0] < self.most_edits() + 3 { self.pairs() * CANDIDATE } else { 0.0 };
        Some(INDEXING * values + LOOK_UP * look_ups + meeting)
    }

    fn counts_cost(&self, sample: &Band, pairs: f64) -> f64 {
        let (index, mut searcher, mut cost) =
            (counts::Index::new(sample), counts::Searcher::default(), 0.0);
        for (at, probe) in sample.probes.iter().enumerate() {
            cost += GRAMS * index.search(probe.text, sample.first_member(at), &mut searcher) as f64;
            cost += self.candidates_cost(probe, sample, &searcher.candidates);
        }
        let (length, records) =
            (self.lengths()[1] as f64, (self.probes.len() + self.members.len()) as f64);
        let tiles = pairs / counts::LANES as f64 + self.probes.len() as f64;
        let rows = 8.0 + length.powf(0.7).min(24.0);
        ROW * tiles * rows + COUNTING * length * records + cost * pairs / sample.pairs().max(1.0)
    }

    fn candidates_cost(&self, probe: &Entry, sample: &Band, candidates: &[u32]) -> f64 {
        let others = candidates
            .iter()
            .map(|&it| &sample.members[it as usize])
            .filter(|it| it.id != probe.id);
        others
            .map(|it| {
                CANDIDATE + if self.may_verify(probe, it) { self.verifying_cost() } else { 0.0 }
            })
            .sum()
    }

    /// What finding the candidates costs, and that with verifying them.
    fn parts_cost(&self, sample: &Band, pairs: f64, length: usize) -> (f64, f64) {
        let index = parts::Index::new(sample, length);
        let (mut searcher, mut seen, mut verifying, mut by_chance) =
            (index.searcher(), 0, 0.0, 0.0);
        for (at, probe) in sample.probes.iter().enumerate() {
            let first = sample.first_member(at);
            seen += searcher.search(probe.text, first);
            verifying += self.candidates_cost(probe, sample, &searcher.candidates);
            by_chance += probe.text.len() as f64
                * index.load()
                * (1.0 - first as f64 / sample.members.len() as f64);
        }
        // Parts that only share a list with a probe's do not grow with the members.
        let (scale, longest) = (pairs / sample.pairs().max(1.0), self.lengths()[1] as f64);
        let characters = longest * (LOOK_UP * self.probes.len() as f64 + self.members.len() as f64);
        let meeting = characters + scale * PART * (seen as f64 - by_chance).max(0.0);
        (meeting, meeting + scale * verifying)
    }
}
