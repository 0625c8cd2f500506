//! What each layout would cost, from laying out a sample of the sets.

use bruteforce_verify::{Bitmaps, SetSpace, Space, merge_reaches};
use cpu_kernels::budgeted::{BIT, Load, Prices, Scanner, WIDTHS};
use cpu_kernels::with_width;
use sketches::Seed;
use token_sets::{InvalidParameter, SetId, Sides};

use crate::bounds::{Bounds, Work};
use crate::index::{self, Index};
use crate::list::{Entry, List, entry_steps, fold};
use crate::{Layout, Strategy};

/// One set in this many is sampled, within these limits.
const SAMPLING: usize = 48;
const SAMPLE_SETS: (usize, usize) = (256, 16_384);

/// The pairs of the sample whose bitmaps are compared.
const SAMPLE_PAIRS: u64 = 1000;

/// Comparisons are counted by the length of their window, in powers of two up to this one.
const WINDOWS: usize = 16;

// Costs are in steps: vector instructions, of which a core does about 14 in a nanosecond.
/// A mispredicted branch, and fetching two wide bitmaps.
const CANDIDATE_STEPS: f64 = 170.0;
/// Fetching two sets, and what each of their tokens adds to that.
const VERIFY_STEPS: (f64, f64) = (300.0, 8.0);

/// The expected work of one layout.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The layout.
    pub layout: Layout,
    /// The pairs whose bitmaps are compared, by the logarithm of their window.
    comparisons: [f64; WINDOWS],
    /// The bits that their probes have set.
    ones: f64,
    /// The cost of building the lists.
    pub indexing_steps: f64,
    /// The cost of the pairs that pass.
    verifying_steps: f64,
    /// The pairs that match. It is about 0 unless they are over a thousandth of those that the sizes allow.
    pub matches: f64,
}

impl Estimate {
    /// The whole cost, on a back end with these prices.
    pub fn steps(&self, prices: Prices) -> f64 {
        let comparing = self.comparisons.iter().enumerate().map(|(logarithm, pairs)| {
            let window = 1.5 * f64::from(1 << logarithm);
            let probes = window.min(Scanner::MAX_PROBES as f64);
            pairs * prices.steps(Load { words: self.layout.words, ones: self.ones, probes, window })
        });
        self.indexing_steps + comparing.sum::<f64>() + self.verifying_steps
    }

    /// The bits that a probe has set, on average over the comparisons.
    pub fn ones(&self) -> f64 {
        self.ones
    }

    /// The one of fewest [`Self::steps`].
    ///
    /// # Panics
    /// If there is none.
    pub fn cheapest(estimates: &[Self], prices: Prices) -> Self {
        let order = |a: &&Self, b: &&Self| a.steps(prices).total_cmp(&b.steps(prices));
        *estimates.iter().min_by(order).expect("an estimate")
    }
}

/// An estimate for both strategies at every useful width. It needs the tuned kernels.
pub fn estimates(space: &SetSpace) -> Result<Vec<Estimate>, InvalidParameter> {
    Ok(of(&Bounds::new(space)?))
}

pub(crate) fn of(bounds: &Bounds) -> Vec<Estimate> {
    let (sets, sides) = (bounds.space.sets(), bounds.space.sides());
    // Each side is sampled at its own rate, so that a small one is not missed.
    let (all, right) =
        (bounds.ids().len(), if let Sides::Two(_, right) = sides { right } else { 0 });
    let right = right as usize;
    let (left, left_scale) = sample(sets.len() - all, all - right);
    let (right, right_scale) = sample(sets.len() - right, right);
    let pair_scale = left_scale * if right.is_empty() { left_scale } else { right_scale };
    let ids = left.iter().chain(&right).copied().collect::<Vec<_>>().into_iter();

    let shared = |id: &SetId| {
        index::prefix(bounds, *id)
            .iter()
            .filter(|token| sets.frequencies()[token.index()] > 1)
            .count()
    };
    let entries = [(&left, left_scale), (&right, right_scale)]
        .map(|(ids, scale)| scale * ids.iter().map(shared).sum::<usize>() as f64);

    let whole = index::whole_list(bounds, ids.clone(), 1);
    let scales = [if right.is_empty() { left_scale } else { right_scale }, left_scale];
    let scan = Sample::of(bounds, Strategy::Scan, scales, [List::new(&whole, 1)].into_iter());
    let (index, mut buffer) = (Index::of(bounds, ids.clone()), Vec::new());
    let lists = index.build(bounds, ids, 0..sets.universe(), 1, &mut buffer);
    let prefix = Sample::of(bounds, Strategy::Prefix, scales, lists);

    let compared = scan.pairs.iter().sum::<u64>() as f64 * pair_scale;
    let (matches, mut estimates) =
        (compared * scan.matches as f64 / scan.tested.max(1) as f64, Vec::new());
    for (sample, entries) in [(scan, all as f64), (prefix, entries[0] + entries[1])] {
        let comparisons = sample.pairs.map(|pairs| pairs as f64 * pair_scale);
        let tested = sample.tested.max(1) as f64;
        for (words, Totals { ones, verifying_steps }) in WIDTHS.into_iter().zip(sample.totals) {
            if words <= bounds.bitmaps.words() {
                estimates.push(Estimate {
                    layout: Layout { strategy: sample.strategy, words },
                    comparisons,
                    ones: ones / tested,
                    indexing_steps: entries * entry_steps(words),
                    verifying_steps: comparisons.iter().sum::<f64>() * verifying_steps / tested,
                    matches,
                });
            }
        }
    }
    estimates
}

/// One id from each of equally long runs of `count` ids, and how many ids each stands for.
fn sample(first: usize, count: usize) -> (Vec<SetId>, f64) {
    let run = (count / (count / SAMPLING).clamp(SAMPLE_SETS.0, SAMPLE_SETS.1)).max(1);
    let pick = |start: usize| start + (Seed(0).branch(start as u64).0 % run as u64) as usize;
    let picked = (0..count).step_by(run).map(pick).filter(|&index| index < count);
    (picked.map(|index| SetId((first + index) as u32)).collect(), run as f64)
}

/// The comparisons within some lists.
struct Sample {
    strategy: Strategy,
    /// By the logarithm of the window that they stand for.
    pairs: [u64; WINDOWS],
    tested: u64,
    /// Of those, in a scan.
    matches: u64,
    totals: [Totals; WIDTHS.len()],
}

/// Over the tested pairs, at one width.
#[derive(Clone, Copy, Default)]
struct Totals {
    /// The probes' set bits.
    ones: f64,
    /// The cost of those that pass.
    verifying_steps: f64,
}

impl Sample {
    /// `scales` has, by the probes' side, how many members each sampled one stands for.
    fn of<'a>(
        bounds: &Bounds,
        strategy: Strategy,
        scales: [f64; 2],
        lists: impl Iterator<Item = List<'a>> + Clone,
    ) -> Self {
        let mut sample = Self {
            strategy,
            pairs: [0; WINDOWS],
            tested: 0,
            matches: 0,
            totals: Default::default(),
        };
        let mut work = Work::default();
        let mut each_list = |visit: &mut dyn FnMut(List, &Work, f64)| {
            for list in lists.clone() {
                for side in bounds.probing_sides() {
                    bounds.divide(list, (strategy, side), |_| true, &mut work);
                    visit(list, &work, scales[side]);
                }
            }
        };
        each_list(&mut |_, work, scale| {
            for members in work.probes.iter().map(|probe| probe.members.len() as u64) {
                let window = 1 + members.saturating_sub(1) * scale as u64;
                sample.pairs[(window.ilog2() as usize).min(WINDOWS - 1)] += members;
            }
        });
        let gap = sample.pairs.iter().sum::<u64>().div_ceil(SAMPLE_PAIRS) as usize;
        let mut skip = gap / 2;
        each_list(&mut |list, work, _| {
            for probe in &work.probes {
                while skip < probe.members.len() {
                    let member = work.members[probe.members.start as usize + skip];
                    let entries = [probe.item.at, member.at].map(|at| list.entry_before(at));
                    sample.test(bounds, entries, probe.item.budget + member.budget);
                    skip += gap;
                }
                skip -= probe.members.len();
            }
        });
        sample
    }

    fn test(&mut self, bounds: &Bounds, entries: [Entry; 2], budget: i64) {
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
        let mut steps = CANDIDATE_STEPS;
        if passes(differing) && !bitmaps.is_lossless() {
            let tokens = f64::from(entries[0].size) + f64::from(entries[1].size);
            steps += VERIFY_STEPS.0 + tokens * VERIFY_STEPS.1;
        }
        if self.strategy == Strategy::Scan && passes(differing) {
            let [x, y] = entries.map(|entry| bounds.space.sets().set(entry.id));
            let needed = bounds.space.min_overlap(entries[0].id, entries[1].size);
            self.matches +=
                u64::from(bitmaps.is_lossless() || merge_reaches(x, y, needed as usize));
        }
        self.tested += 1;
        let widths = WIDTHS.into_iter().take_while(|&words| words <= differing.len());
        for (words, totals) in widths.zip(&mut self.totals) {
            with_width!(words, W => {
                totals.ones += f64::from(ones(&fold::<W>(bitmaps.of(entries[0].id))));
                totals.verifying_steps += if passes(&fold::<W>(differing)) { steps } else { 0.0 };
            });
        }
    }
}
