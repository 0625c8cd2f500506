//! Dropping the records that an index knows, and storing the rest.

use std::sync::Arc;

use super::batch::{Arrived, Start};
use super::history::History;
use super::id::Id;
use super::search::{Goal, Searchers, Wanted};
use super::snapshot::Snapshot;
use super::update::{Pending, Update};
use crate::error::{Error, Result};
use crate::execute::Engine;
use crate::input::Input;
use crate::ops::dedup;
use crate::options::SimJoin;

/// What [`Index::dedup`](crate::Index::dedup) made of a batch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Screened {
    /// Positions in the batch, from 0. These records are now stored.
    pub kept: Vec<usize>,
    /// All the others, in their order.
    pub removed: Vec<Duplicate>,
    /// Whether the index had had this very batch, and so stayed as it was.
    pub is_repeat: bool,
    /// If the records have no ids: the number of the first, from which all count on.
    pub first_number: Option<u64>,
}

/// A dropped record of a batch, and the reason.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Duplicate {
    /// Its position in the batch.
    pub removed: usize,
    /// Its id, or the number that it would have had in the index.
    pub id: Id,
    /// The first stored record that it resembles, which may be of the same batch.
    pub kept: Id,
    /// Their similarity.
    pub similarity: f64,
}

/// Refuses the options under which batches could not keep what one `dedup` keeps.
pub(super) fn check(options: &SimJoin) -> Result<()> {
    let cause = match options.floor() {
        _ if options.weights != crate::options::Weights::None => {
            "its weights would depend on the batches"
        }
        None => "it has no threshold",
        Some(_) => return Ok(()),
    };
    Err(Error::Invalid(format!("dedup cannot use this index, as {cause}; query it instead")))
}

/// Why each record is dropped, if it is: the record that it resembles, and their similarity.
type Reasons = Vec<Option<(Id, f64)>>;

/// It compares the batch with the records that were stored before its `start`, and with itself.
fn reasons(
    (engine, input): (&mut Engine, Input),
    (batch, start): (&Arrived, Start),
    (before, searchers): (&Arc<Snapshot>, &Searchers),
) -> Result<Reasons> {
    let threshold = Some(batch.about.options.threshold);
    let goal = Goal { threshold, wanted: Wanted::First, before: start.serial };
    let mut reasons = vec![None; batch.len() as usize];
    searchers.for_each(before, batch, goal, engine.context.monitor, |matches| {
        matches.into_iter().for_each(|it| reasons[it.left] = Some((it.right, it.similarity)));
        Ok(())
    })?;
    for it in dedup::among(engine, input, |record| reasons[record as usize].is_none())?.removed {
        reasons[it.removed] = Some((batch.id(it.kept as u32, start), it.similarity));
    }
    Ok(reasons)
}

/// A batch that comes again is compared only with what was stored before it, and so gets its first answer.
pub(super) fn run(
    (engine, input): (&mut Engine, Input),
    batch: &Arrived,
    mut update: Update,
    searchers: &Searchers,
) -> Result<(Screened, Pending)> {
    let before = Arc::clone(&update.before);
    let history = History::of(&before, batch)?;
    let mut start = history.start_if_stored()?.map_or_else(|| update.admit(batch), Ok)?;
    let reasons = reasons((engine, input), (batch, start), (&before, searchers))?;
    let kept =
        Vec::from_iter((0..batch.len()).filter(|&record| reasons[record as usize].is_none()));
    let repeated = history.start_if_repeated(&kept)?;
    start = repeated.unwrap_or(start);
    if repeated.is_none() && kept.is_empty() {
        engine.stats.warnings.extend(history.warning());
        engine.context.options.refuse_if_strict(&engine.stats.warnings)?;
    }

    let duplicate = |(removed, reason): (usize, Option<(Id, f64)>)| {
        let (kept, similarity) = reason?;
        Some(Duplicate { removed, id: batch.id(removed as u32, start), kept, similarity })
    };
    let screened = Screened {
        kept: kept.iter().map(|&it| it as usize).collect(),
        removed: reasons.into_iter().enumerate().filter_map(duplicate).collect(),
        is_repeat: repeated.is_some(),
        first_number: (!batch.has_ids()).then_some(start.number),
    };
    if screened.is_repeat || batch.len() == 0 {
        return Ok((screened, Pending(None)));
    }
    update.store((batch, &kept, start), engine.context.monitor)?;
    history.remember(start, &mut update.contents.batches);
    Ok((screened, update.finish()))
}
