//! Writing each record's cluster.

use anyhow::{Result, ensure};
use record_files::table::{Kind, Value, distinct_names};
use simjoin_core::{Joined, Operation};

use crate::clashes::Product;
use crate::job::{Done, FileJob};
use crate::run::Run;
use crate::words::misuse;

impl FileJob<'_> {
    /// Writes each record as `id` and `cluster`, with its shown columns. For each of the `canonical` ones it adds
    /// `canonical_NAME`, the cluster's most frequent spelling.
    pub fn clusters(mut self, canonical: &[String]) -> Result<Done> {
        let (options, join) = (&mut self.first.options, self.join.clone());
        let mut wanted = options
            .shown
            .take()
            .into_iter()
            .chain(std::mem::take(&mut options.more_shown))
            .chain(canonical.to_vec());
        (options.shown, options.more_shown) = (wanted.next(), wanted.collect());
        let asked = options.shown.iter().count() + options.more_shown.len();
        let (mut run, unread) = Run::start(self, Product::Table)?;
        let output = run.output()?;
        let (job, input, _) = run.read(unread, [false; 2])?;
        if run.outputs.explain {
            return run.explain(job, Operation::Clusters);
        }
        let Joined { result: firsts, stats, .. } = job.clusters()?;
        run.listener.end_progress();
        let width = input.shown_names().count();
        let shown = width.saturating_sub(canonical.len());
        ensure!(
            canonical.is_empty() || width == asked,
            misuse("records without columns take one --show or --canonical")
        );
        let cell = |record, at| input.shown(record).nth(at);
        let chosen = Vec::from_iter((shown..width).map(|at| {
            simjoin_core::canonical(&firsts, |record| match cell(record, at)? {
                Value::Text(text) if !join.is_blank(&text) => Some(text),
                _ => None,
            })
        }));
        let names =
            ["id", "cluster"].into_iter().chain(input.shown_names().take(shown)).map(String::from);
        let names =
            distinct_names(names.chain(canonical.iter().map(|name| format!("canonical_{name}"))));
        let kinds = [input.id_kind(); 2].into_iter().chain(std::iter::repeat(Kind::Text));
        run.write_table(
            output,
            &Vec::from_iter(names.iter().map(String::as_str).zip(kinds)),
            |table| {
                let mut row = Vec::new();
                for (record, &first) in firsts.iter().enumerate() {
                    row.clear();
                    row.extend(
                        [input.id(record), input.id(first)]
                            .into_iter()
                            .chain(input.shown(record).take(shown)),
                    );
                    let spelling = |(at, of): (usize, &Vec<Option<usize>>)| {
                        of[record].and_then(|it| cell(it, at))
                    };
                    row.extend(
                        (shown..)
                            .zip(&chosen)
                            .map(|it| spelling(it).unwrap_or(Value::Text("".into()))),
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
