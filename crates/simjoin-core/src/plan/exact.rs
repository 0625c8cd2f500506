//! An exact join in memory, with all its settings.

use std::fmt;

use allpairs::AllPairs;
use bitmap_join::{BitmapJoin, Layout};
use bruteforce_verify::{Exhaustive, SetSpace};
use sliced_join::{Part, SlicedJoin};
use token_sets::Join;

use crate::error::Result;
use crate::options::Algorithm;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exact {
    Bitmap(Layout),
    Sliced(Part),
    AllPairs,
    BruteForce,
}

impl Exact {
    pub(crate) fn algorithm(self) -> Algorithm {
        match self {
            Self::Bitmap(_) => Algorithm::Bitmap,
            Self::Sliced(_) => Algorithm::Sliced,
            Self::AllPairs => Algorithm::AllPairs,
            Self::BruteForce => Algorithm::BruteForce,
        }
    }

    pub(crate) fn prepare<'a>(self, space: &'a SetSpace) -> Result<Box<dyn Join + Sync + 'a>> {
        Ok(match self {
            Self::Bitmap(layout) => Box::new(BitmapJoin::prepare(space, Some(layout))?),
            Self::Sliced(part) => Box::new(SlicedJoin::new(space, part)),
            Self::AllPairs => Box::new(AllPairs::new(space)),
            Self::BruteForce => Box::new(Exhaustive::new(space)),
        })
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.algorithm())?;
        match self {
            Self::Bitmap(layout) => write!(f, ", {layout}"),
            Self::Sliced(Part::Prefix) => write!(f, ", on prefixes"),
            _ => Ok(()),
        }
    }
}
