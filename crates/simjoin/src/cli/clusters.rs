//! `clusters`.

use anyhow::Result;
use record_files::table::{Kind, distinct_names};

use super::args::{Clusters, Second};
use super::console::counted;
use super::files::{Product, Sides};
use super::run::Run;
use crate::{Joined, Operation};

pub(super) fn run(Clusters { inputs, common, show }: Clusters) -> Result<()> {
    let second = Second::default();
    let sides = Sides::find(&inputs, None, &second)?;
    let (mut run, job) = Run::start((&common, common.join()?), &sides, Product::Table)?;
    let output = run.output()?;
    let (job, input, _) = run.read(job, sides, [false; 2], [&show, &[]])?;
    if common.explain {
        return run.explain(job, Operation::Clusters);
    }
    let Joined { result: firsts, stats, .. } = job.clusters()?;
    run.console().end_progress();
    let names =
        distinct_names(["id", "cluster"].into_iter().chain(input.shown_names()).map(String::from));
    let kinds = [input.id_kind(); 2].into_iter().chain(std::iter::repeat(Kind::Text));
    run.write_table(
        output,
        &Vec::from_iter(names.iter().map(String::as_str).zip(kinds)),
        |table, _| {
            let mut row = Vec::new();
            for (record, &first) in firsts.iter().enumerate() {
                row.clear();
                row.extend(
                    [input.id(record), input.id(first)].into_iter().chain(input.shown(record)),
                );
                table.row(&row)?;
            }
            Ok(())
        },
    )?;
    let clusters =
        firsts.iter().enumerate().filter(|&(record, &first)| record == first).count() as u64;
    run.finish(&stats, ("clusters", clusters), &counted(clusters, "cluster"))
}
