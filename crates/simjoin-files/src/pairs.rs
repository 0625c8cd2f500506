//! Writing the pairs, or their number.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;

use anyhow::Result;
use record_files::table::{Heading, Kind, Value, distinct_names};
use simjoin_core::{Joined, Operation, Pair};

use crate::clashes::Product;
use crate::job::{Done, FileJob};
use crate::run::Run;

impl FileJob<'_> {
    /// Writes the number of pairs.
    pub fn count(self) -> Result<Done> {
        let (mut run, unread) = Run::start(self, Product::Table)?;
        let output = run.output()?;
        let (job, _left, _right) = run.read(unread, [false; 2])?;
        if run.outputs.explain {
            return run.explain(job, Operation::Count);
        }
        let Joined { result, stats, .. } = job.count()?;
        match output.format {
            Some(format) if format.is_binary() => {
                run.write_table(output, &[("pairs", Kind::Number)], |table| {
                    Ok(table.row(&[Value::Number(result as i64)])?)
                })?
            }
            _ => run.write(output, |to| Ok(writeln!(to, "{result}")?))?,
        }
        run.finish(stats, ("pairs", result))
    }

    /// Writes the pairs as `left`, `right` and `similarity`, with any `edits` and each side's shown columns. They come
    /// in input order, or if `unordered` as they are found.
    pub fn pairs(self, unordered: bool) -> Result<Done> {
        let (mut run, unread) = Run::start(self, Product::Table)?;
        let output = run.output()?;
        let (job, left, right) = run.read(unread, [false; 2])?;
        if run.outputs.explain {
            return run.explain(job, if unordered { Operation::Count } else { Operation::Pairs });
        }
        let right = right.as_ref().unwrap_or(&left);
        let mut columns = vec![
            ("left", Heading::Always(left.id_kind())),
            ("right", right.id_kind().into()),
            ("similarity", Kind::Similarity.into()),
        ];
        columns.extend(run.has_edits.then_some(("edits", Kind::Number.into())));
        let (score_names, scores) = (run.score_names(&left), job.column_scores());
        columns.extend(
            score_names.iter().map(|name| (name.as_str(), Heading::OrMissing(Kind::Similarity))),
        );
        let shown_names = [("left", &left), ("right", right)]
            .map(|(side, input)| input.shown_names().map(move |column| format!("{side}_{column}")));
        let shown_names = distinct_names(shown_names.into_iter().flatten());
        columns.extend(shown_names.iter().map(|name| (name.as_str(), Kind::Text.into())));
        let (mut rows, listener) = (0, run.listener);
        let to_terminal = run.outputs.result.is_none() && io::stdout().is_terminal();
        let stats = run.write_table(output, &columns, |table| {
            let (mut outcome, mut row, mut scores) = (Ok(()), Vec::new(), scores.scorer());
            let write = |pairs: &[Pair]| {
                if to_terminal {
                    listener.end_progress();
                }
                rows += pairs.len() as u64;
                outcome = pairs.iter().try_for_each(|pair| {
                    let ids = [
                        left.id(pair.left),
                        right.id(pair.right),
                        Value::Similarity(pair.similarity),
                    ];
                    if columns.len() == ids.len() {
                        return table.row(&ids);
                    }
                    row.clear();
                    row.extend(
                        ids.into_iter().chain(pair.edits.map(|it| Value::Number(it.into()))),
                    );
                    if !score_names.is_empty() {
                        row.extend(scores(pair.left, pair.right).into_iter().map(Value::from));
                    }
                    row.extend(left.shown(pair.left).chain(right.shown(pair.right)));
                    table.row(&row)
                });
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            let stats = if unordered { job.stream_unordered(write) } else { job.stream(write) };
            outcome?;
            Ok(stats?)
        })?;
        run.finish(stats, ("pairs", rows))
    }
}
