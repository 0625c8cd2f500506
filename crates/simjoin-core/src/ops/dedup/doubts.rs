//! Warning of removals that are probably not meant.

use text_tokens::Hazards;

use super::removal::Removal;
use crate::context::Context;
use crate::error::Result;
use crate::execute::Engine;
use crate::input::Storage;
use crate::warning::{Warning, blank_columns, counted_records};

/// The other side's records are numbered from `first_other`.
pub(super) fn warn(
    engine: &mut Engine,
    storage: &Storage,
    Hazards { symbols, partial }: &Hazards,
    numbers: &[u32],
    removed: &[Removal],
    first_other: usize,
) -> Result<()> {
    let Context { options, monitor, .. } = engine.context;
    let warnings = &mut engine.stats.warnings;
    // A few blanks are no news, unless they cost a record.
    let is_partial = |removal: &Removal| partial.binary_search(&(removal.removed as u32)).is_ok();
    let blanks = blank_columns(partial.len() as u64);
    if !warnings.contains(&blanks) && removed.iter().any(is_partial) {
        warnings.push(blanks);
    }

    // Records on disk are searched for symbols only now, when few are in question.
    let store = if let Storage::Stored { store, .. } = storage { Some(store) } else { None };
    let mut reader = store.map(|store| (store.reader(), &store.without_text));
    let mut of = |record: u32| match &mut reader {
        Some((reader, without)) if !without.iter().any(|it| it.contains(&record)) => {
            reader.symbols(record)
        }
        _ => Ok(symbols.binary_search_by_key(&record, |it| it.0).map_or(0, |at| symbols[at].1)),
    };
    let mut counts = [0; 2];
    for removal in removed.iter().filter(|removal| removal.similarity == 1.0) {
        monitor.check()?;
        let kept = removal.kept + if removal.kept_is_other { first_other } else { 0 };
        let (records, mut differ) = ([removal.removed as u32, kept as u32], [false; 2]);
        let mut compare = |[x, y]: [u32; 2]| -> Result<()> {
            differ[0] |= of(x)? != of(y)?;
            differ[1] |= numbers.get(x as usize) != numbers.get(y as usize);
            Ok(())
        };
        match storage {
            Storage::Table { table, .. } => {
                let cells = |at: usize| records.map(|row| row * table.width() as u32 + at as u32);
                table.both_fill(records).map(cells).try_for_each(compare)
            }
            _ => compare(records),
        }?;
        counts = [0, 1].map(|kind| counts[kind] + usize::from(differ[kind]));
    }
    let differences = [
        ("symbols", "other symbols, such as + or #; --tokens split tells them apart"),
        (
            "numbers",
            "its numbers in another order, or repeated; --tokens shingles:2 --multiset tells them \
             apart, and across columns --by-column",
        ),
    ];
    let means_same_words = options.measure.tells_subsets_apart();
    for (count, (kind, difference)) in counts.into_iter().zip(differences) {
        // Below a threshold of 1 small differences are meant to be lost, unless these are much of all.
        let is_unmeant = options.threshold.to_f64() == 1.0 || 4 * count >= removed.len();
        if count > 0 && is_unmeant && means_same_words {
            let records = counted_records(count as u64);
            let message =
                format!("removed {records} with the same words as the kept one but {difference}");
            warnings.push(Warning::new(kind, count as u64, message));
        }
    }
    Ok(())
}
