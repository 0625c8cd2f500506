//! Reading a side again, for the cells of some of its records.

use anyhow::{Result, anyhow, bail};
use record_files::{Copied, Entry, Excerpt};
use simjoin_core::Error;

use crate::input::Input;

/// Some records of one side, with their columns.
pub(crate) struct Rows {
    /// Ascending.
    records: Vec<usize>,
    pub(crate) excerpt: Excerpt,
}

impl Rows {
    pub(crate) fn of(
        input: &mut Input,
        is_wanted: Vec<bool>,
        mut excerpt: Excerpt,
    ) -> Result<Self> {
        let records = Vec::from_iter((0..is_wanted.len()).filter(|&record| is_wanted[record]));
        if input.files.len() > 1 {
            input.files.iter_mut().try_for_each(|file| excerpt.expect(&mut file.source))?;
        }
        for file in &mut input.files {
            let [start, end] = [file.records.start, file.records.end]
                .map(|it| records.partition_point(|&record| record < it));
            let own = Vec::from_iter(
                records[start..end].iter().map(|record| record - file.records.start),
            );
            excerpt.add(&mut file.source, &own)?;
        }
        Ok(Self { records, excerpt })
    }

    /// Those of `shown` that it has; or if there is none, all.
    pub(crate) fn columns(
        &self,
        input: &Input,
        shown: &[String],
    ) -> Result<Vec<(String, &Copied)>> {
        if shown.is_empty() {
            return Ok(self.excerpt.all().collect());
        }
        let found = shown.iter().filter_map(|name| self.excerpt.column(name).transpose());
        found.collect::<Result<_, _>>().map_err(|cause| anyhow!("{}: {cause}", input.name()))
    }

    pub(crate) fn cells<'a>(
        &self,
        record: usize,
        buffer: &'a mut Vec<u8>,
    ) -> Result<Vec<Entry<'a>>> {
        let row = self.records.partition_point(|&other| other < record);
        Ok(self.excerpt.row(row, buffer).map_err(Error::Spill)?)
    }
}

/// Checks that each of `shown` is in one of `sides`. An empty file has any column.
pub(crate) fn check_shown(shown: &[String], sides: &[(&Input, &Rows)]) -> Result<()> {
    let lacks = |wanted: &String, (input, rows): &(&Input, &Rows)| {
        (input.records() > 0 || !rows.excerpt.listed().is_empty())
            && matches!(rows.excerpt.column(wanted), Ok(None))
    };
    let Some(wanted) = shown.iter().find(|wanted| sides.iter().all(|side| lacks(wanted, side)))
    else {
        return Ok(());
    };
    let listed = sides
        .iter()
        .map(|(input, rows)| format!("those of {} are {}", input.name(), rows.excerpt.listed()));
    let mut listed = Vec::from_iter(listed);
    listed.dedup();
    bail!("no column {wanted:?} to show; {}", listed.join("; "))
}
