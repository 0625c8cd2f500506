//! Finding the sets that have many candidates, as the pages of one template have if they match.
//!
//! Verifying those on the text would take a microsecond each. So the sets are read back, and joined in
//! [blocks](super::blocks). Which ones are changes no result.

use std::sync::Mutex;

use hashed_prefix::Filter;
use token_sets::{Forest, Pair, Predicate, SetId, Sides};

use super::candidates::OnDisk;
use crate::error::Result;
use crate::plan::{Plan, ReadBack, sample_for_templates};
use crate::runtime::{lock, unwrap};

/// A template's sets are the candidates of its leader at this share of the threshold.
const LOOSER: f64 = 0.85;

/// By set, whether the plan wants it read back. It is empty if none is.
pub(super) fn choose(disk: &OnDisk, plan: &mut Plan, is_dry_run: bool) -> Result<Vec<bool>> {
    let (sides, options) = (disk.distinct.sides(), disk.context.options);
    let Some([left, right]) = sample_for_templates(options, sides) else { return Ok(Vec::new()) };
    let candidates = Mutex::new(Vec::new());
    let other = matches!(sides, Sides::Two(..)).then_some(&right[..]);
    let share = (left.len() + other.map_or(0, <[_]>::len)) as f64 / sides.total() as f64;
    let filter = Filter::new(disk.distinct.predicate, other.is_some()).for_sample(share);
    let work = disk.propose(&left, other, filter, || {
        |pairs| {
            lock(&candidates).extend(pairs);
            Ok(())
        }
    })?;
    match plan.reads_back(options, disk.distinct, disk.store, [&left, &right], work) {
        ReadBack::All => Ok(vec![true; sides.total()]),
        ReadBack::Templates if !is_dry_run => members(disk, &leaders(sides, &unwrap(candidates))),
        _ => Ok(Vec::new()),
    }
}

/// One set of each template that some `candidates` show, ascending.
fn leaders(sides: Sides, candidates: &[Pair]) -> Vec<SetId> {
    let mut forest = Forest::new(sides.total() as u32);
    candidates.iter().for_each(|pair| forest.link(pair.left.0, pair.right.0));
    let mut leaders = Vec::from_iter(candidates.iter().map(|pair| SetId(forest.root(pair.left.0))));
    leaders.sort_unstable();
    leaders.dedup();
    leaders
}

/// By set, whether it is from the template of one of the `leaders`.
fn members(disk: &OnDisk, leaders: &[SetId]) -> Result<Vec<bool>> {
    let (sides, predicate) = (disk.distinct.sides(), disk.distinct.predicate);
    let looser = format!("{:.6}", LOOSER * disk.context.options.threshold.to_f64()).parse();
    let looser = looser.map_or(predicate, |it| Predicate::new(predicate.measure(), it));
    let is_templated = Mutex::new(vec![false; sides.total()]);
    disk.propose(&Vec::from_iter(sides.ids()), Some(leaders), Filter::new(looser, true), || {
        |pairs: Vec<Pair>| {
            let is_templated = &mut lock(&is_templated);
            pairs
                .iter()
                .flat_map(|it| [it.left, it.right])
                .for_each(|id| is_templated[id.index()] = true);
            Ok(())
        }
    })?;
    Ok(unwrap(is_templated))
}
