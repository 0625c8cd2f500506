//! `clusters`.

use anyhow::Result;

use super::args::{Clusters, Second};
use super::console::counted;
use super::run::{Run, Sides};
use crate::Joined;

pub(super) fn run(Clusters { inputs, common }: Clusters) -> Result<()> {
    let second = Second::default();
    let sides = Sides::find(&inputs, None, &second)?;
    let (mut run, job) = Run::start(&common, &sides, None)?;
    let output = run.output()?;
    let (job, input, _) = run.read(job, sides, false, [None, None])?;
    if common.explain {
        return run.explain(job);
    }
    let Joined { result: firsts, stats } = job.clusters()?;
    run.console().end_progress();
    run.write_table(
        output,
        &[("id", input.id_kind()), ("cluster", input.id_kind())],
        |table, _| {
            let mut rows = firsts.iter().enumerate();
            Ok(rows
                .try_for_each(|(record, &first)| table.row(&[input.id(record), input.id(first)]))?)
        },
    )?;
    let clusters =
        firsts.iter().enumerate().filter(|&(record, &first)| record == first).count() as u64;
    run.finish(&stats, ("clusters", clusters), &counted(clusters, "cluster"))
}
