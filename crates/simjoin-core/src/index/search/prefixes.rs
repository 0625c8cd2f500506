//! Proposing the records of a segment that lists prefixes: from the lists, or by a scan of the bitmaps.

use hashed_prefix::Order;
use segments::{List, PAGE, Page, Shape, damaged};

use super::counter::{Counter, passing};
use super::verifier::Verifier;
use crate::error::Result;
use crate::index::prefix;
use crate::index::record::token_keys;
use crate::index::snapshot::Part;

/// In nanoseconds: looking a list up, counting one of its slots, and scanning a record and one of its words.
const LOOK_UP_COST: f64 = 500.0;
const SLOT_COST: f64 = 2.5;
const SCAN_COST: (f64, f64) = (0.2, 0.15);

/// Up to this many candidates are read at once, as a page for each would cost more than it saves.
const FEW: usize = 3;

/// A scan needs bitmaps in which unrelated sets differ by this many times what a match may.
const CONTRAST: f64 = 1.4;

/// Memory to reuse from search to search.
#[derive(Default)]
pub(super) struct Room {
    prefix: Vec<u64>,
    lists: Vec<List>,
    slots: Vec<usize>,
}

/// `packed` has the probe's hashes, and a match has at least the Jaccard similarity `floor`.
#[inline(always)]
pub(super) fn propose(
    verifier: &mut Verifier,
    part @ Part { segment, .. }: Part,
    (packed, floor): (&[u8], f64),
    (counter, Room { prefix, lists, slots }): (&mut Counter, &mut Room),
) -> Result<()> {
    let (layout, size, mut bitmap) = (segment.layout(), verifier.total, [0; Shape::MOST_WORDS]);
    let bitmap = &mut bitmap[..layout.words];
    prefix::flip(packed, bitmap);
    // Two sets that match differ in at most this share of their tokens together.
    let slope = (1.0 - floor) / (1.0 + floor);
    let bits = 64.0 * layout.words as f64;
    let can_scan = bits / 2.0 * (1.0 - (-4.0 * size / bits).exp()) > CONTRAST * 2.0 * size * slope;
    let scan_cost = f64::from(layout.records) * (SCAN_COST.0 + SCAN_COST.1 * layout.words as f64);
    let mut cost = LOOK_UP_COST * (1.0 + (1.0 - floor) * size);
    let is_too_dear = |cost: f64| can_scan && cost > scan_cost;
    if is_too_dear(cost) {
        return scan(verifier, part, bitmap, slope);
    }

    let order =
        Order::new(segment.order()?).ok_or_else(|| damaged(segment.path(), "it has no order"))?;
    let needed = prefix::fill(order, packed, floor, prefix);
    lists.clear();
    // The last are the most frequent, and so the first to show that a scan is cheaper.
    for key in prefix.iter().rev().copied().map(token_keys(verifier.key)) {
        let list = segment.list(key)?;
        cost += SLOT_COST * list.len() as f64;
        if is_too_dear(cost) {
            return scan(verifier, part, bitmap, slope);
        }
        lists.extend((!list.is_empty()).then_some(list));
    }
    if lists.len() < needed as usize {
        return Ok(());
    }
    slots.clear();
    counter.count(
        segment,
        lists.iter().map(|&list| (list, 1)),
        false,
        #[inline(always)]
        |page, counts| {
            slots.extend(passing(|at| counts[at] >= needed).map(|at| page * PAGE + at));
            Ok(())
        },
    )?;
    if slots.len() <= FEW {
        slots.iter().for_each(|&slot| verifier.propose_any(slot));
        return Ok(());
    }
    for slots in slots.chunk_by(|a, b| a / PAGE == b / PAGE) {
        let page = segment.page(slots[0] / PAGE, &verifier.snapshot.pages)?;
        for &slot in slots {
            let differing = page
                .words
                .iter()
                .zip(&*bitmap)
                .map(|(it, own)| (it[slot % PAGE] ^ own).count_ones());
            propose_by_distance(verifier, &page, slot, differing.sum());
        }
    }
    Ok(())
}

#[inline(always)]
fn propose_by_distance(verifier: &mut Verifier, page: &Page, slot: usize, distance: u32) {
    let total = f64::from(page.totals[slot % PAGE]);
    verifier.propose(slot, (verifier.total + total - f64::from(distance)) / 2.0, total);
}

#[inline(always)]
fn scan(
    verifier: &mut Verifier,
    Part { segment, .. }: Part,
    bitmap: &[u64],
    slope: f64,
) -> Result<()> {
    // Rounding may only let more pass.
    let (size, slope) = (verifier.total as f32, (slope * (1.0 + 1e-5)) as f32);
    for number in 0..segment.pages() {
        let (page, mut distances) = (segment.page(number, &verifier.snapshot.pages)?, [0u32; PAGE]);
        for (words, own) in page.words.iter().zip(bitmap) {
            for (distance, word) in distances.iter_mut().zip(words) {
                *distance += (word ^ own).count_ones();
            }
        }
        let totals = &*page.totals;
        for at in passing(|at| {
            (distances[at] as i32 as f32 <= (size + totals[at]) * slope) & (totals[at] > 0.0)
        }) {
            propose_by_distance(verifier, &page, number * PAGE + at, distances[at]);
        }
    }
    Ok(())
}
