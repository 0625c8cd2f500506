//! `pairs`.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;

use anyhow::{Result, ensure};
use record_files::table::{Kind, Value, distinct_names};

use super::args::{Pairs, misuse};
use super::console::counted;
use super::files::{Product, Sides};
use super::run::Run;
use crate::{Joined, Operation, Pair};

pub(super) fn run(args: Pairs) -> Result<()> {
    let Pairs { input, other, too_many, common, unordered, count, show, second, other_show } = args;
    ensure!(
        too_many.is_empty(),
        misuse(
            "pairs takes one input, or two to join with each other; to read many files as one, name \
             their folder or quote a glob, as in 'shards/*.csv'"
        )
    );
    let sides = Sides::find(std::slice::from_ref(&input), other.as_deref(), &second)?;
    let (mut run, job) = Run::start((&common, common.join()?), &sides, Product::Table)?;
    let output = run.output()?;
    let other_show = if other_show.is_empty() { &show } else { &other_show };
    let (job, left, right) = run.read(job, sides, [false; 2], [&show, other_show])?;
    if common.explain {
        return run
            .explain(job, if count || unordered { Operation::Count } else { Operation::Pairs });
    } else if count {
        let Joined { result, stats, .. } = job.count()?;
        match output.format {
            Some(format) if format.is_binary() => {
                run.write_table(output, &[("pairs", Kind::Number)], |table, _| {
                    Ok(table.row(&[Value::Number(result as i64)])?)
                })?
            }
            _ => run.write(output, |to| Ok(writeln!(to, "{result}")?))?,
        }
        return run.finish(&stats, ("pairs", result), &counted(result, "pair"));
    }

    let right = right.as_ref().unwrap_or(&left);
    let mut columns = vec![
        ("left", left.id_kind()),
        ("right", right.id_kind()),
        ("similarity", Kind::Similarity),
    ];
    let shown_names = [("left", &left), ("right", right)]
        .map(|(side, input)| input.shown_names().map(move |column| format!("{side}_{column}")));
    let shown_names = distinct_names(shown_names.into_iter().flatten());
    columns.extend(shown_names.iter().map(|name| (name.as_str(), Kind::Text)));
    let (mut rows, to_terminal) = (0, common.output.is_none() && io::stdout().is_terminal());
    let stats = run.write_table(output, &columns, |table, console| {
        let (mut outcome, mut row) = (Ok(()), Vec::new());
        let write = |pairs: &[Pair]| {
            if to_terminal {
                console.end_progress();
            }
            rows += pairs.len() as u64;
            outcome = pairs.iter().try_for_each(|pair| {
                let ids =
                    [left.id(pair.left), right.id(pair.right), Value::Similarity(pair.similarity)];
                if shown_names.is_empty() {
                    return table.row(&ids);
                }
                row.clear();
                row.extend(
                    ids.into_iter().chain(left.shown(pair.left)).chain(right.shown(pair.right)),
                );
                table.row(&row)
            });
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let stats = if unordered { job.stream_unordered(write) } else { job.stream(write) };
        outcome?;
        Ok(stats?)
    })?;
    run.finish(&stats, ("pairs", rows), &counted(rows, "pair"))
}
