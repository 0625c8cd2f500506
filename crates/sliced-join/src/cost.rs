//! What a join costs, in steps: vector instructions, of which a core does about 14 in a nanosecond.

use std::ops::Range;

use bruteforce_verify::SetSpace;
use cpu_kernels::budgeted::Prices;
use token_sets::SetId;

use crate::matcher::{Matcher, Part, margin};
use crate::pieces::Piece;
use crate::slices::BLOCK;

/// Fetching a member, and entering and clearing each of its tokens.
const FILL_STEPS: (f64, f64) = (150.0, 45.0);
/// Waiting for fresh memory, for each different token.
const UNIVERSE_STEPS: f64 = 120.0;
/// Starting and ending a probe.
const PROBE_STEPS: f64 = 120.0;
/// Finding a token's slice, with few different tokens and with more than the cache holds.
const LOOK_UP_STEPS: [f64; 2] = [3.0, 12.0];
const CACHED_TOKENS: usize = 1 << 18;

/// Reading out a pair whose prefixes share the margin.
const HIT_STEPS: f64 = 150.0;
/// Verifying a candidate, and what each token of the member adds to that.
const VERIFY_STEPS: (f64, f64) = (200.0, 6.0);

/// A sample has up to this many pieces, and members and probes of each.
const SAMPLED: [usize; 3] = [32, 32, 64];

/// Filling the tiles and probing them.
pub(crate) fn counting(space: &SetSpace, part: Part, pieces: &[Piece], prices: Prices) -> f64 {
    let sets = space.sets();
    let add = 2.0 * prices.column() + LOOK_UP_STEPS[usize::from(sets.universe() > CACHED_TOKENS)];
    // The tokens that count, as a member and as a probe.
    let lengths = |id: SetId| {
        let size = sets.sizes()[id.index()];
        let longer = |prefix: usize| (prefix + margin(size) as usize - 1).min(size as usize);
        if part == Part::Whole { [size as usize; 2] } else { space.prefix_lengths(id).map(longer) }
    };
    // For the first set of each size: it, the cost of probing with it, and with all sets before it.
    let mut firsts: Vec<(u32, f64, f64)> = Vec::new();
    let after =
        |(first, each, before): (u32, f64, f64), id: u32| before + f64::from(id - first) * each;
    for id in sets.first_of_each_size() {
        let each = PROBE_STEPS + add * lengths(id)[1].next_multiple_of(BLOCK) as f64;
        firsts.push((id.0, each, firsts.last().map_or(0.0, |&last| after(last, id.0))));
    }
    let before = |id: u32| after(firsts[firsts.partition_point(|first| first.0 <= id) - 1], id);
    let (mut steps, mut entered) = (0.0, 0);
    for Piece { members, probes } in pieces {
        entered += members.len() * lengths(SetId(members.start.midpoint(members.end)))[0];
        steps += FILL_STEPS.0 * members.len() as f64 + before(probes.end) - before(probes.start);
    }
    steps + FILL_STEPS.1 * entered as f64 + UNIVERSE_STEPS * sets.universe().min(entered) as f64
}

/// Reading out and verifying what prefixes let through, from a sample.
pub(crate) fn verifying(space: &SetSpace, pieces: &[Piece]) -> f64 {
    let (mut matcher, mut pairs) = (Matcher::new(space, Part::Prefix), Vec::new());
    let spread = |ids: &Range<u32>, count: usize| {
        let gap = ids.len().div_ceil(count).max(1);
        ids.clone().skip(gap / 2).step_by(gap).map(SetId)
    };
    let cost = |Piece { members, probes }: &Piece| {
        matcher.fill(spread(members, SAMPLED[1]));
        // A set would match itself.
        let is_other = |id: &SetId| matcher.members().binary_search(id).is_err();
        let ids = Vec::from_iter(spread(probes, SAMPLED[2]).filter(is_other));
        if ids.is_empty() {
            return 0.0;
        }
        let hits = matcher.propose(&ids, &mut pairs);
        let size = |[_, member]: [SetId; 2]| f64::from(space.sets().sizes()[member.index()]);
        let verifying: f64 =
            pairs.drain(..).map(|it| VERIFY_STEPS.0 + VERIFY_STEPS.1 * size(it)).sum();
        let share = (ids.len() * matcher.members().len()) as f64
            / (probes.len() as f64 * members.len() as f64);
        (HIT_STEPS * hits as f64 + verifying) / share
    };
    let gap = pieces.len().div_ceil(SAMPLED[0]).max(1);
    gap as f64 * pieces.iter().skip(gap / 2).step_by(gap).map(cost).sum::<f64>()
}
