//! The matches of one probe.

use std::ops::Range;

use memory_hints::prefetch_all;
use token_sets::Counters;

use crate::columns::{self, GROUP};
use crate::counts::{Counts, FULL};
use crate::index::List;
use crate::ranking::Ranking;
use crate::{Index, Match, Scorer};

/// What all of a probe's tokens count together. The rest of a count is room for rounding up.
const WHOLE: f64 = 60_000.0;

/// Lists are left out once they add at most this share of the overlap that the bar needs. With
/// more, too many members stay in the running.
const SPARED: f64 = 0.45;

/// The leaders are first tried after about this many entries, and then after this many times more.
const FIRST_ENTRIES: usize = 300;
const GROWTH: usize = 512;

/// A leader has this share of what a match at the bar would have so far.
const LEADING: f64 = 0.9;

/// The columns that are counted together differ in weight by at most this factor.
const SPREAD: f64 = 1.7;

/// More than the share of a probe's total that its sums can lose.
const ROUNDING: f64 = 1e-12;

/// A list or a member is fetched this many before its turn.
const AHEAD: usize = 4;

/// One of the probe's tokens.
#[derive(Clone, Copy)]
struct Term<'a> {
    list: List<'a>,
    /// Its weight in the probe, if weights vary.
    weight: f64,
    /// The most that it adds to an overlap; and the most that it and all later ones do.
    most: f64,
    rest: f64,
}

/// Searches an [`Index`].
pub struct Searcher<'a> {
    index: &'a Index<'a>,
    scorer: Scorer<'a>,
    counts: Counts,
    /// The probe, its total, and what an overlap of 1 counts.
    probe: u32,
    total: f64,
    scale: f64,
    /// Its tokens from the rarest, of which the first `counted` are in the counts.
    terms: Vec<Term<'a>>,
    counted: usize,
    order: Vec<u64>,
    selected: Vec<(u32, u16)>,
    /// Slots, each after a similarity that it may have.
    hopefuls: Vec<(f64, u32)>,
    /// By slot, whether it has been scored; and those that have.
    is_scored: Vec<bool>,
    scored: Vec<u32>,
    /// Its work so far.
    pub counters: Counters,
}

impl<'a> Searcher<'a> {
    pub(crate) fn new(index: &'a Index<'a>) -> Self {
        Self {
            index,
            scorer: Scorer::by(index.sets, index.measure),
            counts: Counts::new(index.totals.len()),
            probe: 0,
            total: 0.0,
            scale: 0.0,
            terms: Vec::new(),
            counted: 0,
            order: Vec::new(),
            selected: Vec::new(),
            hopefuls: Vec::new(),
            is_scored: vec![false; index.totals.len()],
            scored: Vec::new(),
            counters: Counters::default(),
        }
    }

    /// The `most` best matches of the record `probe`, in order. Of two slots with one score, that
    /// with the lower `rank` is the better; one without a rank is left out.
    pub fn best(
        &mut self,
        probe: u32,
        most: usize,
        rank: impl Fn(u32) -> Option<u32>,
    ) -> Vec<Match> {
        let mut matches = self.best_and_tied(probe, most, rank);
        matches.truncate(most);
        matches
    }

    /// [`Self::best`], and after them in no order all others with the score of the last.
    pub fn best_and_tied(
        &mut self,
        probe: u32,
        most: usize,
        rank: impl Fn(u32) -> Option<u32>,
    ) -> Vec<Match> {
        let [mut matches, tied] = self.run(probe, 0, most, &rank);
        matches.sort_unstable();
        matches.extend(tied);
        matches
    }

    /// All its matches from the slot `first` on, in no order.
    pub fn all(&mut self, probe: u32, first: u32) -> Vec<Match> {
        let [matches, _] = self.run(probe, first as usize, usize::MAX, &Some);
        matches
    }

    fn run(&mut self, probe: u32, first: usize, most: usize, rank: &Rank) -> [Vec<Match>; 2] {
        let threshold = self.index.sets.threshold.map_or(0.0, |it| it.to_f64());
        let mut ranking = Ranking::new(most, threshold);
        self.index.kernels.vectorised(
            #[inline(always)]
            || self.search(probe, first, &mut ranking, rank),
        );
        self.counters.pre_candidates += self.counts.entries as u64;
        self.counters.candidates += self.scored.len() as u64;
        self.scored.drain(..).for_each(|slot| self.is_scored[slot as usize] = false);
        let matches = ranking.into_matches();
        self.counters.reported += matches[0].len() as u64;
        matches
    }

    /// A good match found early raises the bar, and a higher bar lets more lists be left out.
    #[inline(always)]
    fn search(&mut self, probe: u32, first: usize, ranking: &mut Ranking, rank: &Rank) {
        (self.probe, self.total) = (probe, self.index.sets.total(probe));
        let mut range = self.reachable(first..self.index.totals.len(), ranking.bar);
        self.gather(range.clone());
        let has_limit = ranking.most < range.len();
        let mut budget = if has_limit { FIRST_ENTRIES + 8 * ranking.most } else { usize::MAX };
        loop {
            let is_done = self.count(budget, &range, ranking.bar);
            if has_limit && self.rest() > 0.0 {
                self.try_the_leaders(range.clone(), ranking, rank);
                range = self.reachable(range, ranking.bar);
            }
            if is_done {
                break;
            }
            budget = self.counts.entries.saturating_mul(GROWTH);
        }
        self.try_the_rest(range, ranking, rank);
    }

    /// The part of `range` whose totals allow the similarity `bar`.
    fn reachable(&self, range: Range<usize>, bar: f64) -> Range<usize> {
        let (totals, own) = (&self.index.totals[range.clone()], self.total);
        let needed = |total| self.index.measure.overlap_for(bar, own, total);
        let start = totals.partition_point(|&total| needed(total) > total);
        let length = totals[start..].partition_point(|&total| needed(total) <= own);
        range.start + start..range.start + start + length
    }

    /// Fills `terms` with the lists within `range`, and clears the counts.
    #[inline(always)]
    fn gather(&mut self, range: Range<usize>) {
        let (index, sets) = (self.index, self.index.sets);
        let entries = sets.entries(self.probe);
        self.terms.clear();
        for (at, &token) in sets.records().get(self.probe).iter().enumerate() {
            let mut list = index.list(token);
            if range.len() < index.totals.len() && list.column.is_empty() {
                let place = |end| list.slots.partition_point(|&slot| (slot as usize) < end);
                let span = place(range.start)..place(range.end);
                list.weights = list.weights.get(span.clone()).unwrap_or_default();
                (list.length, list.slots) = (span.len(), &list.slots[span]);
            }
            let (weight, most) = match entries {
                Some(own) => (own[at], sets.term(own[at], index.heaviest[token as usize])),
                None => (0.0, sets.terms[token as usize]),
            };
            if list.length > 0 {
                self.terms.push(Term { list, weight, most, rest: 0.0 });
            }
        }
        // Terms are large, and so are moved only once.
        self.order.clear();
        self.order
            .extend((0..).zip(&self.terms).map(|(at, term)| (term.list.length as u64) << 32 | at));
        self.order.sort_unstable();
        let count = self.terms.len();
        self.terms.extend_from_within(..);
        for (at, &key) in self.order.iter().enumerate() {
            self.terms[at] = self.terms[count + key as u32 as usize];
        }
        self.terms.truncate(count);
        self.terms.iter().take(AHEAD).for_each(|term| prefetch_all(term.list.slots));
        let all = self.terms.iter_mut().rfold(0.0, |later, term| {
            term.rest = later + term.most;
            term.rest
        });
        (self.counted, self.scale) = (0, WHOLE / all.max(1e-300));
        self.counts.restart(range);
    }

    /// The most that the lists which are not counted add to an overlap.
    #[inline(always)]
    fn rest(&self) -> f64 {
        self.terms.get(self.counted).map_or(0.0, |term| term.rest)
    }

    /// Counts lists up to about `budget` entries, and returns whether the others can be left out.
    #[inline(always)]
    fn count(&mut self, budget: usize, range: &Range<usize>, bar: f64) -> bool {
        let Index { sets, measure, .. } = *self.index;
        let scale = self.scale;
        let Some(&lightest) = self.index.totals[range.clone()].first() else { return true };
        let spared = SPARED * measure.overlap_for(bar, self.total, self.total);
        // Sparse counts do not show the members that are on no counted list, so none may match.
        let unseen = measure.overlap_for(bar, self.total, lightest);
        while let Some(&Term { list, weight, most, rest, .. }) = self.terms.get(self.counted) {
            if rest < spared && (rest < unseen || !self.counts.is_sparse()) {
                break;
            } else if self.counts.entries >= budget {
                return false;
            }
            self.terms.get(self.counted + AHEAD).inspect(|later| prefetch_all(later.list.slots));
            let gain = |term: f64| (term * scale) as u16 + 1;
            let greatest = gain(most);
            if !list.column.is_empty() {
                self.count_columns(spared);
                continue;
            }
            match list.weights {
                [] => self.counts.add(list.slots, greatest, |_| greatest),
                weights => {
                    self.counts.add(list.slots, greatest, |at| gain(sets.term(weight, weights[at])))
                }
            }
            self.counted += 1;
        }
        true
    }

    /// Counts the next columns, as many as weigh about the same, as if each were the heaviest.
    #[inline(always)]
    fn count_columns(&mut self, spared: f64) {
        let (mut group, mut entries, mut length) = ([&[][..]; GROUP], 0, 0);
        let (mut least, mut most) = (f64::MAX, 0.0f64);
        for term in self.terms[self.counted..].iter().take(GROUP) {
            let (with_least, with_most) = (least.min(term.most), most.max(term.most));
            let fits = with_most <= SPREAD * with_least
                && (length + 1) as f64 * with_most * self.scale <= WHOLE;
            if length > 0 && (!fits || term.list.column.is_empty() || term.rest < spared) {
                break;
            }
            (group[length], least, most) = (term.list.column, with_least, with_most);
            (length, entries) = (length + 1, entries + term.list.length);
        }
        self.counts.add_columns(&group[..length], entries, (most * self.scale) as u16 + 1);
        self.counted += length;
    }

    /// Fills `selected` with the members whose count and `rest` may give the similarity `bar`.
    #[inline(always)]
    fn select(&mut self, range: Range<usize>, bar: f64, rest: f64) {
        let Self { index, total, scale, .. } = *self;
        self.selected.clear();
        self.counts.select(
            range,
            #[inline(always)]
            |slot| {
                let needed = index.measure.overlap_for(bar, total, index.totals[slot]);
                (((needed - rest) * scale) as u16).max(u16::from(rest == 0.0))
            },
            &mut self.selected,
        );
        self.hopefuls.clear();
    }

    /// Scores the members that are ahead so far.
    #[inline(always)]
    fn try_the_leaders(&mut self, range: Range<usize>, ranking: &mut Ranking, rank: &Rank) {
        let (index, unit) = (self.index, 1.0 / self.scale);
        let share = 1.0 - self.rest() * self.scale / WHOLE;
        self.select(range, LEADING * share * ranking.bar, 0.0);
        for &(slot, count) in &self.selected {
            let needed = index.measure.overlap_for(1.0, self.total, index.totals[slot as usize]);
            self.hopefuls.push((f64::from(count) * unit / needed, slot));
        }
        let leaders = ranking.most + 2;
        if self.hopefuls.len() > leaders {
            self.hopefuls.select_nth_unstable_by(leaders, |a, b| b.0.total_cmp(&a.0));
        }
        (0..leaders.min(self.hopefuls.len())).for_each(|at| self.fetch(at));
        for at in 0..leaders.min(self.hopefuls.len()) {
            self.score(self.hopefuls[at].1, ranking, rank);
        }
    }

    /// Scores every member that may still reach the bar, the most hopeful first.
    #[inline(always)]
    fn try_the_rest(&mut self, range: Range<usize>, ranking: &mut Ranking, rank: &Rank) {
        self.select(range, ranking.bar, self.rest());
        let (index, measure, unit) = (self.index, self.index.measure, 1.0 / self.scale);
        let (rest, needed) = (self.rest(), |slot: u32| {
            measure.overlap_for(ranking.bar, self.total, index.totals[slot as usize])
        });
        // At first each has the overlap that it can spare, which every column that lacks it lowers.
        // The sums round at the scale of the probe, which may be far above that of an overlap.
        let uncounted = rest + ROUNDING * self.total;
        for &(slot, count) in &self.selected {
            let most = if count == FULL { f64::MAX } else { f64::from(count) * unit + uncounted };
            self.hopefuls.push((most - needed(slot), slot));
        }
        for (at, &Term { list: List { column, .. }, most, .. }) in
            self.terms[self.counted..].iter().enumerate()
        {
            if !column.is_empty() {
                let lost = [most, 0.0];
                for (spare, slot) in &mut self.hopefuls {
                    *spare -= lost[usize::from(columns::has(column, *slot as usize))];
                }
                if at % 4 == 0 {
                    self.hopefuls.retain(|&(spare, _)| spare >= 0.0);
                }
            }
        }
        for (hope, slot) in &mut self.hopefuls {
            let total = index.totals[*slot as usize];
            *hope = measure.weighted_similarity(
                (*hope + needed(*slot)).min(total).min(self.total),
                self.total,
                total,
            );
        }
        self.try_the_hopefuls(ranking, rank);
    }

    /// The best few raise the bar past most others, which then need no sorting.
    #[inline(always)]
    fn try_the_hopefuls(&mut self, ranking: &mut Ranking, rank: &Rank) {
        let by_hope = |a: &(f64, u32), b: &(f64, u32)| b.0.total_cmp(&a.0);
        let mut batch = ranking.most.saturating_add(8);
        while !self.hopefuls.is_empty() {
            batch = batch.saturating_mul(2).min(self.hopefuls.len());
            if ranking.most < self.hopefuls.len() {
                self.hopefuls.select_nth_unstable_by(batch - 1, by_hope);
                self.hopefuls[..batch].sort_unstable_by(by_hope);
            }
            (0..AHEAD).for_each(|at| self.fetch(at));
            for at in 0..batch {
                if self.hopefuls[at].0 >= ranking.bar {
                    self.fetch(at + AHEAD);
                    self.score(self.hopefuls[at].1, ranking, rank);
                }
            }
            self.hopefuls.drain(..batch);
            self.hopefuls.retain(|&(hope, _)| hope >= ranking.bar);
        }
    }

    /// Starts loading the tokens of one of the hopefuls.
    #[inline(always)]
    fn fetch(&self, at: usize) {
        if let Some(&(_, slot)) = self.hopefuls.get(at) {
            prefetch_all(self.index.sets.records().get(self.index.record(slot)));
        }
    }

    fn score(&mut self, slot: u32, ranking: &mut Ranking, rank: &Rank) {
        if let Some(rank) = rank(slot)
            && !std::mem::replace(&mut self.is_scored[slot as usize], true)
        {
            self.scored.push(slot);
            let score = self.scorer.score(self.probe, self.index.record(slot));
            if score.is_match {
                ranking.offer(Match { slot, rank, score });
            }
        }
    }
}

type Rank<'a> = dyn Fn(u32) -> Option<u32> + 'a;
