//! Where the sets are kept: in memory as numbers, or on disk as text and hashes.
//!
//! Loading starts with a vocabulary. It moves to the disk if the first records show that to be a
//! waste, or if the memory runs out. So this is decided again after each chunk of records.

use text_tokens::Census;

use super::demand::{BASE_BYTES, Demand};
use super::steps::Plan;
use crate::error::Result;
use crate::input::{Loader, Sets, blocking};
use crate::options::{Algorithm, SimJoin, Tokens};

/// A chunk this large has a record whose shingles would take many times its room in a vocabulary.
const LONG_CHUNK_BYTES: usize = 256 << 10;

/// What is kept of each record, with its result, if the sets are in memory and if they are on disk.
pub(super) const RECORD_BYTES: [usize; 2] = [70, 150];

/// On disk, the rest of the memory is for the work.
const PERCENT_FOR_RECORDS: usize = 40;

/// What a join in memory adds for each token and for each set.
pub(super) const TOKEN_BYTES: usize = 8;
pub(super) const SET_BYTES: usize = 60;
const MINHASH_BYTES: usize = 600;

/// The same under edit distance, with a character's share of the parts.
const CHARACTER_BYTES: usize = 8;
const STRING_BYTES: usize = 90;

/// Under column weights: for each cell, for each token in one, and for each row in the join of one column.
const CELL_BYTES: usize = 60;
const CELL_TOKEN_BYTES: usize = 10;
const COLUMN_JOIN_BYTES: usize = 120;

/// What to do with the sets that are in memory.
pub(crate) enum Move {
    Stay,
    ToDisk,
    /// They cannot fit, and are from now on only a sum for the refusal.
    GiveUp,
}

/// What the planner knows of the input beyond the records that the loader holds.
#[derive(Clone, Default)]
pub(crate) struct Budget {
    /// The share of the input that has been read, if the caller knows it.
    pub(crate) share: Option<f64>,
    /// Whether to go on to the end of records that are too many to count with, so as to say exactly
    /// what they need.
    pub(crate) reads_on: bool,
    pub(crate) given_up: Option<Demand>,
}

impl Plan {
    /// A plan for no records yet.
    pub(crate) fn start(options: &SimJoin) -> (Self, Move) {
        let mut plan = Self::default();
        let reason = match options.algorithm {
            _ if options.is_by_columns() => "column weights need the cells there".into(),
            _ if options.is_by_edits() => "edit distance needs the strings there".into(),
            _ if options.is_for_index => {
                let start = plan.keep_on_disk("an index needs the records' text");
                return (plan, start);
            }
            Algorithm::HashedPrefix => {
                let start = plan.keep_on_disk("hashed-prefix keeps no vocabulary");
                return (plan, start);
            }
            _ if options.needs_counting() => "counting needs the sets there".into(),
            Algorithm::Auto => "the sets fit there".into(),
            named => format!("{named} needs the sets there"),
        };
        plan.add("storage", "memory", &reason);
        (plan, Move::Stay)
    }

    pub(crate) fn before_chunk(&mut self, options: &SimJoin, loader: &Loader) -> Move {
        let must_stay = options.needs_counting() || options.is_by_columns();
        let may_move = options.is_planned() && !must_stay && !loader.is_on_disk();
        let has_long_shingles = loader.chunk_bytes() >= LONG_CHUNK_BYTES
            && matches!(options.tokens, Tokens::Shingles(3..));
        match may_move && has_long_shingles {
            true => self.keep_on_disk("a record's shingles would swell a vocabulary"),
            false => Move::Stay,
        }
    }

    /// It refuses what no plan can hold.
    pub(crate) fn after_chunk(
        &mut self,
        options: &SimJoin,
        loader: &Loader,
        budget: &Budget,
    ) -> Result<Move> {
        let SimJoin { algorithm, memory, .. } = *options;
        if options.needs_counting() {
            return budget.check_counting(options, loader);
        }
        let [in_memory, on_disk] = RECORD_BYTES.map(|bytes| bytes * loader.len() + loader.held());
        let on_disk = on_disk * 100 / PERCENT_FOR_RECORDS;
        let check = |needed: usize, subject: &str| {
            memory.check(needed, (needed as f64 / budget.share()) as usize, subject)
        };
        if options.is_by_columns() {
            let (census, cells) = (loader.census(), options.column_weights.len() * loader.len());
            let tokens = census.map(|it| it.tokens).or(loader.characters()).unwrap_or(0);
            let table =
                CELL_BYTES * cells + CELL_TOKEN_BYTES * tokens + census.map_or(0, |it| it.bytes);
            let needed = BASE_BYTES + in_memory + table + COLUMN_JOIN_BYTES * loader.len();
            return check(needed, "for column weights the cells stay in memory, and they")
                .map(|()| Move::Stay);
        }
        if let Some(characters) = loader.characters() {
            let strings = BASE_BYTES + CHARACTER_BYTES * characters + STRING_BYTES * loader.len();
            return check(
                in_memory + strings,
                "for edit distance the strings stay in memory, and they",
            )
            .map(|()| Move::Stay);
        }
        let Some(census) = loader.census() else {
            return check(on_disk, "the list of the records").map(|()| Move::Stay);
        };
        let in_memory = in_memory + peak_bytes(options, census);
        if !options.is_planned() {
            let subject = format!("unlike auto, {algorithm} keeps the sets in memory, and they");
            return check(in_memory, &subject).map(|()| Move::Stay);
        }
        check(in_memory.min(on_disk), "the list of the records")?;
        // Where tokens are frequent the disk is much slower, and so the last resort.
        let has_rare_tokens = 16 * census.distinct >= census.tokens;
        let is_crammed = in_memory > memory.bytes() && has_rare_tokens && memory.can_hold(on_disk);
        Ok(if !memory.can_hold(in_memory) || is_crammed {
            self.keep_on_disk(&format!("the sets outgrow {memory} of memory"))
        } else if loader.has_long_new_tokens() && memory.can_hold(on_disk) {
            self.keep_on_disk(
                "most tokens are long and occur once, so a vocabulary would be a waste",
            )
        } else {
            Move::Stay
        })
    }

    /// No other step has been taken yet.
    fn keep_on_disk(&mut self, reason: &str) -> Move {
        self.steps.clear();
        self.add("storage", "disk", reason);
        Move::ToDisk
    }
}

/// About the peak of loading and joining these sets. The vocabulary is gone by the join.
fn peak_bytes(options: &SimJoin, Census { sets, tokens, bytes, .. }: Census) -> usize {
    let hashing = usize::from(options.target() < 1.0) * MINHASH_BYTES;
    let copies = if options.same > 0 { 3 } else { 1 };
    let joining = copies * TOKEN_BYTES * tokens + sets * (SET_BYTES + hashing);
    BASE_BYTES + joining.max(bytes + 4 * tokens)
}

impl Budget {
    fn share(&self) -> f64 {
        self.share.unwrap_or(1.0).max(1e-6)
    }

    /// The demand of the records that `loader` has in memory.
    pub(crate) fn demand(&self, loader: &Loader) -> Demand {
        let Some(Census { tokens, distinct, bytes, .. }) = loader.census() else {
            return Demand::default();
        };
        let records = loader.len() - self.given_up.unwrap_or_default().records;
        let keys = loader.gatherer.extras.keys.len();
        Demand { records, tokens, distinct, keys, vocabulary: bytes, held: loader.held() }
    }

    fn check_counting(&self, options: &SimJoin, loader: &Loader) -> Result<Move> {
        let demand = self.demand(loader);
        let outcome = demand.spare(options, demand.distinct, self.share());
        // The allocator keeps some of what was given up, so later parts get less room.
        let is_full = outcome.is_err()
            || self.given_up.is_some()
                && demand.bytes(options, demand.distinct) > options.memory.bytes() / 2;
        if !(is_full && self.reads_on) {
            return outcome.map(|_| Move::Stay);
        }
        Ok(Move::GiveUp)
    }

    /// Adds what `loader` has in memory to the sum for the refusal.
    pub(crate) fn give_up(&mut self, loader: &Loader) {
        self.given_up = Some(self.demand(loader) + self.given_up.unwrap_or_default());
    }

    /// The memory that counting has beyond its needs, once all records are in; or else a refusal.
    pub(crate) fn spare_bytes(
        &self,
        options: &SimJoin,
        demand: Demand,
        sets: &Sets,
        keys: &[u32],
    ) -> Result<usize> {
        // A job that only later turns out to count has not been measured, and so is not held back.
        let (true, Sets::InMemory(records)) = (options.needs_counting(), sets) else {
            return Ok(options.memory.bytes());
        };
        let all = demand + self.given_up.unwrap_or_default();
        let distinct = match self.given_up.is_none() && !keys.is_empty() {
            true => blocking::distinct_tokens(records, keys),
            false => all.most_distinct(),
        };
        let spare = all.spare(options, distinct, 1.0)?;
        assert!(self.given_up.is_none(), "all records need more than those that did not fit");
        Ok(spare)
    }
}
