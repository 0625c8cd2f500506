//! The records that become sets: the first of those that are equal.

use std::ops::Range;

use token_sets::Predicate;

use super::blocking;
use super::sets::Input;
use crate::context::Context;
use crate::error::Result;
use crate::runtime::Phase;

pub(super) const NONE: u32 = u32::MAX;

pub(crate) struct Firsts {
    /// Each ascending.
    pub(crate) left: Vec<u32>,
    pub(crate) right: Option<Vec<u32>>,
    /// What a pair must meet. In a self-join it is symmetric.
    pub(crate) predicate: Predicate,
    /// By record: the next one that is equal to it. It is empty if none is.
    pub(super) next_equal: Vec<u32>,
}

impl Firsts {
    /// Of the `wanted` records among those of each side.
    pub(crate) fn new(
        context: Context,
        Input { records, keys, .. }: &Input,
        left: Range<u32>,
        right: Option<Range<u32>>,
        wanted: impl Fn(u32) -> bool,
    ) -> Result<Self> {
        context.monitor.enter(Phase::Ordering)?;
        let mut next_equal = Vec::new();
        let mut firsts = |side: Range<u32>| -> Result<Vec<u32>> {
            let mut firsts = records.first_equal(side.clone(), context.monitor)?;
            if !keys.is_empty() {
                let key =
                    |record: u32| Some(keys[record as usize]).filter(|&it| it != blocking::BLANK);
                blocking::split_equal(&mut firsts, side.start, |record| key(record).map(u64::from));
            }
            // Going backwards leaves each chain in ascending order.
            for (record, &first) in side.clone().zip(&firsts).rev().filter(|it| it.0 != *it.1) {
                next_equal.resize(records.len(), NONE);
                next_equal[record as usize] =
                    std::mem::replace(&mut next_equal[first as usize], record);
            }
            let mut records = side;
            firsts.retain(|&first| {
                records.next() == Some(first)
                    && wanted(first)
                    && keys.get(first as usize) != Some(&blocking::BLANK)
            });
            Ok(firsts)
        };
        let (left, right) = (firsts(left)?, right.map(&mut firsts).transpose()?);
        let predicate = context.options.predicate();
        let predicate = if right.is_some() { predicate } else { predicate.symmetric() };
        Ok(Self { left, right, predicate, next_equal })
    }

    pub(crate) fn len(&self) -> usize {
        self.left.len() + self.right.as_ref().map_or(0, Vec::len)
    }

    /// Keeps those that `may_match` another set, or that match their own copies.
    pub(crate) fn retain(&mut self, may_match: &[bool]) {
        let copies = if self.right.is_some() { &[] } else { &self.next_equal[..] };
        for side in [&mut self.left].into_iter().chain(&mut self.right) {
            cpu_kernels::select::retain(side, |record| {
                may_match[record as usize]
                    | copies.get(record as usize).is_some_and(|&it| it != NONE)
            });
            side.shrink_to_fit();
        }
    }
}
