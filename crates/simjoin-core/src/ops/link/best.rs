//! From the best sets of a search to their best records.

use counting_join::Match;

/// The `most` best records of the sets that `matches` names, each as a match whose rank is the
/// record. `records` gives those of a slot, ascending.
pub(super) fn best_records<I: Iterator<Item = u32>>(
    matches: &[Match],
    most: usize,
    records: impl Fn(u32) -> I,
) -> Vec<Match> {
    let mut best = Vec::new();
    for tied in matches.chunk_by(is_tie) {
        for &found in tied {
            best.extend(records(found.slot).take(most).map(|rank| Match { rank, ..found }));
            if best.len() / 2 > most {
                best.select_nth_unstable(most);
                best.truncate(most);
            }
        }
        if best.len() >= most {
            break;
        }
    }
    best.sort_unstable();
    best.truncate(most);
    best.shrink_to_fit();
    best
}

fn is_tie(a: &Match, b: &Match) -> bool {
    a.score.units() == b.score.units()
}

/// Whether `left` has more equally good matches among `best` than `top` allows.
pub(super) fn is_tied(left: u32, best: &[Match], top: usize) -> bool {
    tie_at(left, best, top).is_some()
}

/// The last match that `top` allows, if the next is as good.
pub(super) fn tie_at(left: u32, best: &[Match], top: usize) -> Option<Match> {
    let mut rest = best.iter().filter(|found| found.rank != left).skip(top - 1);
    rest.next().zip(rest.next()).filter(|(last, next)| is_tie(last, next)).map(|it| *it.0)
}
