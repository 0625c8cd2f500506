//! Adding up lists, in a window that moves over the slots. So its memory does not grow with a segment.

use std::ops::Range;

use segments::{List, PAGE, Segment};

use crate::error::Result;

/// The counts of a window stay in the first cache.
const WINDOW_PAGES: usize = 32;
const WINDOW: usize = WINDOW_PAGES * PAGE;

pub(super) struct Counter {
    /// All 0 between searches.
    counts: Box<[u32; WINDOW]>,
    /// The slots of all lists, and for each list those that are still to count and what they gain.
    slots: Vec<u32>,
    lists: Vec<(Range<usize>, u32)>,
    buffer: Vec<u8>,
}

impl Counter {
    pub(super) fn new() -> Self {
        let (slots, lists, buffer) = Default::default();
        Self { counts: Box::new([0; WINDOW]), slots, lists, buffer }
    }

    /// Shows `visit` the number and the counts of each page that the lists have a slot on, or if it `sees_all` of
    /// every page, in their order. The gains must not add up to more than a count holds. After an error it is of no further use.
    #[inline(always)]
    pub(super) fn count(
        &mut self,
        segment: &Segment,
        lists: impl Iterator<Item = (List, u32)>,
        sees_all: bool,
        mut visit: impl FnMut(usize, &[u32; PAGE]) -> Result<()>,
    ) -> Result<()> {
        let Self { counts, slots, lists: open, buffer } = self;
        slots.clear();
        for (list, gain) in lists {
            let start = slots.len();
            segment.read_list(list, slots, buffer)?;
            open.push((start..slots.len(), gain));
        }
        let mut windows = 0..segment.pages().div_ceil(WINDOW_PAGES);
        loop {
            open.retain(|(rest, _)| !rest.is_empty());
            let next = match sees_all {
                true => windows.next(),
                false => open.iter().map(|(rest, _)| slots[rest.start] as usize / WINDOW).min(),
            };
            let (Some(window), mut is_touched) = (next, [sees_all; WINDOW_PAGES]) else {
                return Ok(());
            };
            for (rest, gain) in open.iter_mut() {
                let (gain, own) = (*gain, &slots[rest.clone()]);
                let is_within = |slot: u32| slot as usize / WINDOW == window;
                let whole =
                    16 * own.as_chunks::<16>().0.iter().take_while(|it| is_within(it[15])).count();
                let own = &own
                    [..whole + own[whole..].iter().take(16).filter(|&&it| is_within(it)).count()];
                own.iter().for_each(|&slot| counts[slot as usize % WINDOW] += gain);
                match own.len() {
                    ..WINDOW_PAGES => own
                        .iter()
                        .for_each(|&slot| is_touched[slot as usize % WINDOW / PAGE] = true),
                    _ => is_touched.fill(true),
                }
                rest.start += own.len();
            }
            for (page, counts) in counts.as_chunks_mut().0.iter_mut().enumerate() {
                if is_touched[page] && window * WINDOW_PAGES + page < segment.pages() {
                    visit(window * WINDOW_PAGES + page, counts)?;
                    counts.fill(0);
                }
            }
        }
    }
}

/// The places on a page that pass a `test` without a branch.
#[inline(always)]
pub(super) fn passing(test: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
    let (mut flags, mut masks) = ([0u8; PAGE], [0; PAGE / 64]);
    for (at, flag) in flags.iter_mut().enumerate() {
        *flag = test(at).into();
    }
    for (mask, flags) in masks.iter_mut().zip(flags.as_chunks().0) {
        *mask = cpu_kernels::byte_mask(flags, |flag| flag != 0);
    }
    let places = move |word: usize| {
        cpu_kernels::select::set_bits(masks[word]).map(move |bit| 64 * word + bit)
    };
    (0..if masks == [0; _] { 0 } else { masks.len() }).flat_map(places)
}
