//! Writing one segment, from the records of older segments and of a batch. All are cut anew, so each
//! segment has an order of its own, and nothing is merged but text.

use std::ops::Range;
use std::sync::Mutex;

use hashed_prefix::{HASH_BYTES, Order, Sample};
use rayon::prelude::*;
use segments::{Change, Entry, Shape, Writer};
use sketches::Seed;
use text_tokens::Texts;

use super::batch::{Arrived, RECORD_BYTES, RUN_BYTES, Start};
use super::contents::{Frequencies, Listed};
use super::cutter::Cutter;
use super::definition::prefix_floor;
use super::prefix;
use super::record::{Stored, malformed, name_key, token_keys};
use super::snapshot::Part;
use super::weights::{self, Counts, Idf};
use crate::error::{Error, Result};
use crate::options::SimJoin;
use crate::runtime::{Memory, Monitor, lock};

/// The order comes from an eighth of the tokens, within these bounds. It takes a byte or two for each.
const SAMPLED_TOKENS: (u64, u64) = (1 << 14, 1 << 20);

/// What counting a different token takes beside its text.
const COUNTED_BYTES: usize = 100;

/// Records that one thread takes.
enum Run<'a> {
    Old(Part<'a>, Range<u32>),
    New(&'a [u32]),
}

pub(super) struct Build<'a> {
    /// The index's, and the batch's memory.
    options: &'a SimJoin,
    memory: Memory,
    monitor: &'a Monitor,
    batch: &'a Arrived<'a>,
    start: Start,
    runs: Vec<Run<'a>>,
    pub(super) records: usize,
    /// An estimate.
    tokens: u64,
    /// Those that no thread is using.
    cutters: Mutex<Vec<Cutter>>,
}

/// The entries of one run.
#[derive(Default)]
struct Prepared {
    records: Texts,
    /// By record: its total for a page, and where its keys end.
    summaries: Vec<(f32, usize)>,
    bitmaps: Vec<u64>,
    keys: Vec<u32>,
    tokens: u64,
    text_bytes: u64,
}

/// How records are listed.
#[derive(Clone, Copy)]
enum Listing<'a> {
    Prefixes { order: Order<'a>, floor: f64 },
    AllTokens(Option<Idf<'a>>),
}

impl<'a> Build<'a> {
    /// Of the live records of the `old` parts, and then the `new` ones of the batch.
    pub(super) fn new(
        (options, monitor): (&'a SimJoin, &'a Monitor),
        old: &[Part<'a>],
        (batch, new, start): (&'a Arrived, &'a [u32], Start),
    ) -> Result<Self> {
        let (mut runs, mut records) = (Vec::new(), new.len());
        let mut tokens: u64 = new.iter().map(|&record| u64::from(batch.store.size(record))).sum();
        for &part in old {
            let (all, Listed { tokens: own, text_bytes, .. }) =
                (part.listed.layout.records, part.listed);
            let step =
                (RUN_BYTES / (RECORD_BYTES + (text_bytes / u64::from(all.max(1))) as usize)).max(1);
            let slots = |first: u32| first..all.min(first.saturating_add(step as u32));
            runs.extend((0..all).step_by(step).map(|first| Run::Old(part, slots(first))));
            records += part.listed.live();
            tokens += (*own as f64 * part.listed.live() as f64 / f64::from(all.max(1))) as u64;
        }
        if records > i32::MAX as usize {
            return Err(Error::TooLarge(format!("more records than the limit of {}", i32::MAX)));
        }
        runs.extend(batch.runs(new).into_iter().map(Run::New));
        let (memory, cutters) = (batch.about.options.memory, Mutex::default());
        Ok(Self { options, memory, monitor, batch, start, runs, records, tokens, cutters })
    }

    /// Shows `visit` the records of a run that are `wanted` by their place in it, with their packed hashes if
    /// it `needs_hashes`, or else loaded in the cutter.
    fn for_each(
        &self,
        run: &Run,
        wanted: impl Fn(usize) -> bool,
        needs_hashes: bool,
        mut visit: impl FnMut(Stored, &[u8], &mut Cutter) -> Result<()>,
    ) -> Result<()> {
        self.monitor.check()?;
        let mut cutter = lock(&self.cutters).pop().unwrap_or_else(|| Cutter::new(self.options));
        match run {
            Run::New(records) => {
                let records = records.iter().enumerate().filter(|it| wanted(it.0)).map(|it| *it.1);
                self.batch.for_each(&Vec::from_iter(records), self.start, |record, packed| {
                    if !needs_hashes {
                        cutter.load(record.text)?;
                    }
                    visit(record, packed, &mut cutter)
                })?;
            }
            Run::Old(Part { segment, listed }, slots) => {
                let (mut buffer, mut packed) = (Vec::new(), Vec::new());
                for (_, slot) in
                    slots.clone().enumerate().filter(|it| wanted(it.0) && !listed.is_removed(it.1))
                {
                    let record = Stored::read(segment, slot, &mut buffer)?;
                    cutter.load(record.text).map_err(|_| malformed(segment, slot))?;
                    if needs_hashes {
                        cutter.hash(&mut packed)?;
                    }
                    visit(record, &packed, &mut cutter)?;
                }
            }
        }
        lock(&self.cutters).push(cutter);
        Ok(())
    }

    /// Counts the records that have each token, and writes that as a segment of its own.
    pub(super) fn write_frequencies(&self, change: &mut Change) -> Result<Frequencies> {
        let (mut counts, mut bytes) = (Counts::default(), 0);
        for run in &self.runs {
            self.for_each(
                run,
                |_| true,
                false,
                |_, _, cutter| {
                    cutter.cut(None)?;
                    for token in (0..cutter.tokens.len()).map(|at| cutter.texts.get(at)) {
                        let count = counts.entry_ref(token).or_insert(0);
                        bytes += if *count == 0 { token.len() + COUNTED_BYTES } else { 0 };
                        *count += 1;
                    }
                    Ok(())
                },
            )?;
            self.memory.check(
                bytes,
                2 * bytes,
                "for weights the different tokens are counted in memory, and they",
            )?;
        }
        let layout = weights::write(change, counts, self.memory.share(16, 64))?;
        Ok(Frequencies { layout, records: self.records as u64 })
    }

    /// The classes of an [`Order`].
    fn sample(&self) -> Result<Vec<u8>> {
        let wanted = (self.tokens / 8).clamp(SAMPLED_TOKENS.0, SAMPLED_TOKENS.1).min(self.tokens);
        let bound = wanted as f64 / self.tokens.max(1) as f64 * u64::MAX as f64;
        let sample = Mutex::new(Sample::new(wanted as usize));
        self.runs.par_iter().enumerate().try_for_each(|(number, run)| {
            let is_sampled = |at: usize| Seed(number as u64).branch(at as u64).0 as f64 <= bound;
            self.for_each(run, is_sampled, true, |_, packed, _| {
                lock(&sample).add(packed);
                Ok(())
            })
        })?;
        Ok(crate::runtime::unwrap(sample).classes())
    }

    /// Returns once the segment is on the disk.
    pub(super) fn write(&self, change: &mut Change, idf: Option<Idf>) -> Result<Listed> {
        let floor = prefix_floor(self.options);
        let classes = if floor.is_some() { self.sample()? } else { Vec::new() };
        let (listing, words) = match floor.zip(Order::new(&classes)) {
            Some((floor, order)) => {
                (Listing::Prefixes { order, floor }, prefix::words_for(self.tokens, self.records))
            }
            None => (Listing::AllTokens(idf), 0),
        };
        let keys =
            ((1.0 - floor.unwrap_or(0.0)) * self.tokens as f64) as u64 + 4 * self.records as u64;
        let mut writer = change.writer(Shape { words, keys, memory: self.memory.share(16, 64) })?;
        let (mut ready, mut tokens, mut text_bytes) = (Vec::<Prepared>::new(), 0, 0);
        let round = 2 * rayon::current_num_threads();
        for (number, runs) in self.runs.chunks(round).chain([&[][..]]).enumerate() {
            self.monitor.advance((number * round) as f64 / (self.runs.len() + round) as f64);
            let (written, next) = rayon::join(
                || ready.iter().try_for_each(|prepared| prepared.write(&mut writer, words)),
                || {
                    runs.par_iter()
                        .map(|run| self.prepare(run, listing, words))
                        .collect::<Result<_>>()
                },
            );
            ready = written.and(next)?;
            tokens += ready.iter().map(|it| it.tokens).sum::<u64>();
            text_bytes += ready.iter().map(|it| it.text_bytes).sum::<u64>();
        }
        Ok(Listed { layout: writer.finish(&classes)?, tokens, text_bytes, removed: Vec::new() })
    }

    fn prepare(&self, run: &Run, listing: Listing, words: usize) -> Result<Prepared> {
        let (mut prepared, mut hashes, mut bytes) = (Prepared::default(), Vec::new(), Vec::new());
        let needs_hashes = matches!(listing, Listing::Prefixes { .. });
        self.for_each(
            run,
            |_| true,
            needs_hashes,
            |record, packed, cutter| {
                let Prepared { records, summaries, bitmaps, keys, tokens, text_bytes } =
                    &mut prepared;
                let first_word = bitmaps.len();
                bitmaps.resize(first_word + words, 0);
                hashes.clear();
                let (total, size) = match listing {
                    Listing::Prefixes { order, floor } => {
                        prefix::fill(order, packed, floor, &mut hashes);
                        prefix::flip(packed, &mut bitmaps[first_word..]);
                        ((packed.len() / HASH_BYTES) as f64, packed.len() / HASH_BYTES)
                    }
                    Listing::AllTokens(idf) => {
                        let total = cutter.cut(idf)?;
                        hashes.extend(cutter.terms().map(|term| term.0));
                        (total, hashes.len())
                    }
                };
                let same = cutter.key(record.key)?;
                if let Some(same) = same {
                    keys.extend(hashes.iter().copied().map(token_keys(same)));
                }
                keys.push(name_key(record.id.as_bytes()));
                summaries.push((if same.is_some() { total as f32 } else { 0.0 }, keys.len()));
                bytes.clear();
                Stored { total, ..record }.encode(&mut bytes);
                records.push(&bytes);
                (*tokens, *text_bytes) =
                    (*tokens + size as u64, *text_bytes + record.text.len() as u64);
                Ok(())
            },
        )?;
        Ok(prepared)
    }
}

impl Prepared {
    fn write(&self, writer: &mut Writer, words: usize) -> Result<()> {
        let mut start = 0;
        for (at, &(total, end)) in self.summaries.iter().enumerate() {
            let (record, bitmap) = (self.records.get(at), &self.bitmaps[at * words..][..words]);
            writer.add(Entry { record, total, bitmap, keys: &self.keys[start..end] })?;
            start = end;
        }
        Ok(())
    }
}
