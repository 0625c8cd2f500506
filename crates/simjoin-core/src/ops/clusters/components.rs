//! Connected components, linked as the pairs come.
//!
//! [Clumps](crate::ops::clumps) are linked through their leaders first. The joins that follow leave out
//! the pairs within each.

use std::sync::Mutex;

use bruteforce_verify::SetSpace;
use cpu_kernels::Kernels;
use hashbrown::HashMap;
use token_sets::{Collection, Forest, Predicate, SetId};

use crate::error::Result;
use crate::execute::{Engine, Matches, search};
use crate::input::Distinct;
use crate::ops::clumps::Clumps;
use crate::runtime::lock;

/// The pairs of a smaller clump cost less than keeping it apart.
const LEAST_CLUMP: u32 = 32;

/// The clump of a set that is in none.
const LOOSE: u32 = u32::MAX;

/// Links the first records of the sets in each component.
pub(super) fn link(engine: &mut Engine, distinct: &Distinct, forest: &mut Forest) -> Result<()> {
    match link_clumps(engine, distinct, forest)? {
        Some(clumps) => link_between(engine, distinct, &clumps, forest),
        None => link_all(engine, distinct, forest),
    }
}

fn link_all(engine: &mut Engine, distinct: &Distinct, forest: &mut Forest) -> Result<()> {
    let (forest, origin) = (Mutex::new(forest), |id| distinct.origin(id));
    search::find(engine, distinct, || {
        |Matches { pairs, .. }: Matches| {
            let mut forest = lock(&forest);
            pairs.iter().for_each(|pair| forest.link(origin(pair.left), origin(pair.right)));
            Ok(())
        }
    })
}

/// If there are clumps, it returns each set's, numbered from 0. Each is connected.
fn link_clumps(
    engine: &mut Engine,
    distinct: &Distinct,
    forest: &mut Forest,
) -> Result<Option<Vec<u32>>> {
    let Some(mut clumps) = Clumps::new(engine.context.options, distinct) else { return Ok(None) };
    let mut open = Vec::from_iter(distinct.sides().ids());
    while let Some(leaders) = clumps.leaders(engine, &open, |_, _, _| true)? {
        let mut is_linked = vec![false; open.len()];
        clumps.comparer.compare(engine.context, &open, &leaders, |at, leader, _| {
            forest.link(distinct.origin(open[at]), distinct.origin(leaders[leader]));
            is_linked[at] = true;
        })?;
        open = open.into_iter().zip(is_linked).filter(|it| !it.1).map(|it| it.0).collect();
    }
    if open.len() == distinct.sides().total() {
        return Ok(None);
    }
    let roots = Vec::from_iter(distinct.sides().ids().map(|id| forest.root(distinct.origin(id))));
    let mut sizes = vec![0; roots.iter().max().map_or(0, |&root| root as usize + 1)];
    roots.iter().for_each(|&root| sizes[root as usize] += 1);
    let mut numbers = HashMap::new();
    let clump = |root: u32| {
        let next = numbers.len() as u32;
        if sizes[root as usize] < LEAST_CLUMP {
            LOOSE
        } else {
            *numbers.entry(root).or_insert(next)
        }
    };
    Ok(Some(roots.into_iter().map(clump).collect()))
}

/// Links every pair but those within a clump. Two clumps' numbers differ in some bit.
fn link_between(
    engine: &mut Engine,
    distinct: &Distinct,
    clumps: &[u32],
    forest: &mut Forest,
) -> Result<()> {
    let (loose, clumped): (Vec<_>, Vec<_>) =
        distinct.sides().ids().partition(|id| clumps[id.index()] == LOOSE);
    let boundary =
        distinct.in_memory().map_or(clumped, |sets| boundary(sets, distinct.predicate, clumps));
    let mut link = |left: &[SetId], right: Option<&[SetId]>| match right {
        Some(right) if right.is_empty() || left.is_empty() => Ok(()),
        _ => link_all(engine, &distinct.subset(left, right), forest),
    };
    let greatest = boundary.iter().map(|id| clumps[id.index()]).max().unwrap_or(0);
    for bit in 0..u32::BITS - greatest.leading_zeros() {
        let (left, right): (Vec<_>, Vec<_>) =
            boundary.iter().partition(|id| clumps[id.index()] >> bit & 1 == 0);
        link(&left, Some(&right))?;
    }
    link(&loose, Some(&boundary))?;
    link(&loose, None)
}

/// The sets in a clump that may match one outside it: those that share a token of their prefixes.
fn boundary(sets: &Collection, predicate: Predicate, clumps: &[u32]) -> Vec<SetId> {
    const UNSEEN: u32 = LOOSE - 1;
    let space = SetSpace::new(sets, predicate, Kernels::Plain);
    let prefix = |id| &sets.set(id)[..space.prefix_lengths(id).into_iter().max().unwrap_or(0)];
    // By token: the one clump that has it in a prefix.
    let mut owners = vec![UNSEEN; sets.universe()];
    for (id, &clump) in sets.sides().ids().zip(clumps) {
        for token in prefix(id) {
            let owner = &mut owners[token.index()];
            *owner = if *owner == UNSEEN || *owner == clump { clump } else { LOOSE };
        }
    }
    let is_on_boundary = |&id: &SetId| {
        clumps[id.index()] != LOOSE && prefix(id).iter().any(|token| owners[token.index()] == LOOSE)
    };
    sets.sides().ids().filter(is_on_boundary).collect()
}
