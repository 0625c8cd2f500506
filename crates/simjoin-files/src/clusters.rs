//! Writing each record's cluster.

use anyhow::Result;
use record_files::table::{Kind, distinct_names};
use simjoin_core::{Joined, Operation};

use crate::clashes::Product;
use crate::job::{Done, FileJob};
use crate::run::Run;

impl FileJob<'_> {
    /// Writes each record as `id` and `cluster`, with its shown columns.
    pub fn clusters(self) -> Result<Done> {
        let (mut run, unread) = Run::start(self, Product::Table)?;
        let output = run.output()?;
        let (job, input, _) = run.read(unread, [false; 2])?;
        if run.outputs.explain {
            return run.explain(job, Operation::Clusters);
        }
        let Joined { result: firsts, stats, .. } = job.clusters()?;
        run.listener.end_progress();
        let names = distinct_names(
            ["id", "cluster"].into_iter().chain(input.shown_names()).map(String::from),
        );
        let kinds = [input.id_kind(); 2].into_iter().chain(std::iter::repeat(Kind::Text));
        run.write_table(
            output,
            &Vec::from_iter(names.iter().map(String::as_str).zip(kinds)),
            |table| {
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
        run.finish(stats, ("clusters", clusters))
    }
}
