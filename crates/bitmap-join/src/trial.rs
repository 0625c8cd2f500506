//! Trying the filter at every width on some pairs of a sample's lists.

use bruteforce_verify::{Bitmaps, merge_reaches};
use cpu_kernels::budgeted::{BIT, WIDTHS};
use cpu_kernels::with_width;
use token_sets::SetId;

use crate::Strategy;
use crate::bounds::{Bounds, Work};
use crate::list::{Entry, List, fold};

/// The pairs of the sample whose bitmaps are compared.
const SAMPLE_PAIRS: u64 = 1000;

/// In a scan, few pairs can pass the widest bitmaps and still be most of the cost. So this many are
/// tried on those alone, and up to this many of the survivors are verified.
const WIDEST_PAIRS: (u64, usize) = (16_000, 200);

/// Comparisons are counted by the length of their window, in powers of two up to this one.
pub(crate) const WINDOWS: usize = 16;

// Costs are in steps: vector instructions, of which a core does about 14 in a nanosecond.
/// A mispredicted branch, and fetching two wide bitmaps.
const CANDIDATE_STEPS: f64 = 170.0;
/// Fetching two sets, and what each token that is looked up adds to that.
const VERIFY_STEPS: (f64, f64) = (300.0, 12.0);
/// The tokens that it looks up in any case.
const FIRST_READ: usize = 32;
/// In prefix lists, tokens and wide bitmaps cost this many times more to fetch, as two candidates
/// seldom have a set in common.
const SCATTERED: f64 = 3.0;

/// The comparisons within some lists. Its costs and matches are those of all of them.
pub(crate) struct Trial {
    pub(crate) strategy: Strategy,
    /// By the logarithm of the window that they stand for.
    pub(crate) pairs: [u64; WINDOWS],
    pub(crate) tested: u64,
    pub(crate) totals: [Totals; WIDTHS.len()],
    /// The cost of those that pass the widest bitmaps, and so all.
    pub(crate) verifying_steps: f64,
    /// In prefix lists a pair counts each time that it meets.
    pub(crate) matches: f64,
}

/// At one width.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    /// The set bits of the tested pairs' probes.
    pub(crate) ones: f64,
    /// The cost of the pairs that pass at this width, but not at the widest.
    pub(crate) stray_steps: f64,
}

impl Trial {
    /// `scales` has, by the probes' side, how many members each sampled one stands for.
    pub(crate) fn of<'a>(
        bounds: &Bounds,
        strategy: Strategy,
        scales: [f64; 2],
        lists: impl Iterator<Item = List<'a>> + Clone,
    ) -> Self {
        let (pairs, tested, totals, verifying_steps, matches) = Default::default();
        let mut trial = Self { strategy, pairs, tested, totals, verifying_steps, matches };
        each_list(bounds, strategy, lists.clone(), |_, work, side| {
            for members in work.probes.iter().map(|probe| probe.members.len() as u64) {
                let window = 1 + members.saturating_sub(1) * scales[side] as u64;
                trial.pairs[(window.ilog2() as usize).min(WINDOWS - 1)] += members;
            }
        });
        let all: u64 = trial.pairs.iter().sum();
        let gap = all.div_ceil(SAMPLE_PAIRS) as usize;
        each_pair(bounds, strategy, lists.clone(), gap, |entries, budget| {
            if trial.test(bounds, entries, budget, gap) && strategy == Strategy::Prefix {
                trial.verify(bounds, entries.map(|entry| entry.id), gap);
            }
        });
        if strategy == Strategy::Scan {
            let (gap, mut pairs) = (all.div_ceil(WIDEST_PAIRS.0) as usize, Vec::new());
            each_pair(bounds, strategy, lists, gap, |entries, _| {
                pairs.push(entries.map(|it| it.id))
            });
            bounds.space.retain_possible(&mut pairs, |sets| sets);
            let further = pairs.len().div_ceil(WIDEST_PAIRS.1).max(1);
            pairs
                .into_iter()
                .step_by(further)
                .for_each(|sets| trial.verify(bounds, sets, gap * further));
        }
        trial
    }

    fn scatter(&self) -> f64 {
        if self.strategy == Strategy::Prefix { SCATTERED } else { 1.0 }
    }

    /// Counts a pair as `weight` of them, and returns whether it passes the widest bitmaps.
    fn test(&mut self, bounds: &Bounds, entries: [Entry; 2], budget: i64, weight: usize) -> bool {
        let (bitmaps, mut differing) = (bounds.bitmaps, [0; Bitmaps::MAX_WORDS]);
        let differing = &mut differing[..bitmaps.words()];
        for Entry { id, position, .. } in entries {
            differing.iter_mut().zip(bitmaps.of(id)).for_each(|(word, own)| *word ^= own);
            for &token in &bounds.space.sets().set(id)[..position as usize] {
                differing[bitmaps.bit(token) / 64] ^= 1 << (bitmaps.bit(token) % 64);
            }
        }
        let ones = |words: &[u64]| words.iter().map(|word| word.count_ones()).sum::<u32>();
        let passes = |words: &[u64]| BIT * i64::from(ones(words)) <= budget;
        let is_possible = passes(differing);
        let steps =
            if is_possible { 0.0 } else { weight as f64 * CANDIDATE_STEPS * self.scatter() };
        self.tested += 1;
        let widths = WIDTHS.into_iter().take_while(|&words| words <= differing.len());
        for (words, totals) in widths.zip(&mut self.totals) {
            with_width!(words, W => {
                totals.ones += f64::from(ones(&fold::<W>(bitmaps.of(entries[0].id))));
                totals.stray_steps += if passes(&fold::<W>(differing)) { steps } else { 0.0 };
            });
        }
        is_possible
    }

    /// Counts a probe and a member that pass the widest bitmaps as `weight` such pairs.
    fn verify(&mut self, bounds: &Bounds, ids: [SetId; 2], weight: usize) {
        let (mut steps, mut is_match) = (CANDIDATE_STEPS, true);
        if !bounds.bitmaps.is_lossless() {
            let [x, y] = ids.map(|id| bounds.space.sets().set(id));
            let needed = bounds.space.min_overlap(ids[0], y.len() as u32) as usize;
            is_match = merge_reaches(x, y, needed);
            // Verification ends when the member has missed too many tokens.
            let read = if is_match { y.len() } else { y.len().saturating_sub(needed) + FIRST_READ };
            steps += VERIFY_STEPS.0 + read.min(y.len()) as f64 * VERIFY_STEPS.1 * self.scatter();
        }
        self.verifying_steps += weight as f64 * steps;
        self.matches += weight as f64 * f64::from(is_match);
    }
}

/// Shows `visit` each list's comparisons with the probes of each side.
fn each_list<'a>(
    bounds: &Bounds,
    strategy: Strategy,
    lists: impl Iterator<Item = List<'a>>,
    mut visit: impl FnMut(List, &Work, usize),
) {
    let mut work = Work::default();
    for list in lists {
        for side in bounds.probing_sides() {
            bounds.divide(list, (strategy, side), |_| true, &mut work);
            visit(list, &work, side);
        }
    }
}

/// Shows `visit` one comparison in `gap`: its probe and member, and their budget.
fn each_pair<'a>(
    bounds: &Bounds,
    strategy: Strategy,
    lists: impl Iterator<Item = List<'a>>,
    gap: usize,
    mut visit: impl FnMut([Entry; 2], i64),
) {
    let mut skip = gap / 2;
    each_list(bounds, strategy, lists, |list, work, _| {
        for probe in &work.probes {
            while skip < probe.members.len() {
                let member = work.members[probe.members.start as usize + skip];
                let entries = [probe.item.at, member.at].map(|at| list.entry_before(at));
                visit(entries, probe.item.budget + member.budget);
                skip += gap;
            }
            skip -= probe.members.len();
        }
    });
}
