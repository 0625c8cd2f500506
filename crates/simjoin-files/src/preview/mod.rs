//! Writing what each threshold would give.

mod plot;
mod report;
mod truth;

use std::path::Path;

use anyhow::{Result, bail, ensure};
use record_files::table::{Kind, Value};
use simjoin_core::{Cutoff, Joined, Preview};

use crate::clashes::Product;
use crate::job::{Done, FileJob};
use crate::run::Run;
use crate::target::Target;
use crate::words::misuse;
use truth::Truth;

impl FileJob<'_> {
    /// Prints each threshold's figures and examples, which have each side's `shown` columns. With a file of the
    /// `truth` it writes the table of their accuracy instead. The result's file gets the table, or as `.svg` a plot.
    pub fn preview(mut self, truth: Option<&Path>, shown: [&[String]; 2]) -> Result<Done> {
        ensure!(
            !self.outputs.explain,
            misuse("preview has no --explain; --stats gives the plan that it ran")
        );
        let ending = self
            .outputs
            .result
            .as_deref()
            .and_then(Path::extension)
            .map(|it| it.to_string_lossy().to_lowercase());
        if let Some(picture @ ("png" | "jpg" | "jpeg" | "pdf")) = ending.as_deref() {
            bail!(misuse(format!("preview cannot write .{picture}; a plot is .svg")));
        }
        self.truth = truth.map(Path::to_owned);
        let (mut run, unread) = Run::start(self, Product::Table)?;
        let (output, path) = (run.output()?, run.outputs.result.clone());
        let truth = truth.map(Truth::read).transpose()?;
        let (job, mut left, mut right) = run.read(unread, [truth.is_none(); 2])?;
        let Joined { result: preview, stats, .. } = match &truth {
            Some(truth) => job.preview_with_truth(
                truth.pairs([&left, right.as_ref().unwrap_or(&left)], run.listener)?,
            ),
            None => job.preview(),
        }?;
        if truth.is_none() && path.as_deref() != Some(Path::new("-")) {
            let sides = report::sides(&preview, (&mut left, right.as_mut()), shown)?;
            let text = report::text(&preview, sides)?;
            run.write(Target::open(None)?, |to| Ok(to.write_all(text.as_bytes())?))?;
        }
        if ending.as_deref() == Some("svg") {
            run.write(output, |to| Ok(to.write_all(plot::svg(&preview)?.as_bytes())?))?;
        } else if truth.is_some() || path.is_some() {
            write_table(&mut run, output, &preview)?;
        }
        let pairs = preview.best().or(preview.cutoffs.last()).map_or(0, |it| it.pairs);
        Ok(Done { preview: Some(preview), ..run.finish(stats, ("pairs", pairs))? })
    }
}

fn write_table(run: &mut Run, output: Target, preview: &Preview) -> Result<()> {
    let (mut columns, best) =
        (vec![("threshold", Kind::Similarity), ("pairs", Kind::Number)], preview.best());
    match best {
        Some(_) => columns.extend(
            ["precision", "recall", "f1"]
                .map(|it| (it, Kind::Similarity))
                .into_iter()
                .chain([("best", Kind::Text)]),
        ),
        None => columns.push(("dropped", Kind::Number)),
    }
    run.write_table(output, &columns, |table| {
        for &Cutoff { threshold, pairs, dropped, accuracy, .. } in &preview.cutoffs {
            let mut row = vec![Value::Similarity(threshold), Value::Number(pairs as i64)];
            if let Some((own, best)) = accuracy.zip(best) {
                row.extend(
                    [own.precision, own.recall, own.f1]
                        .map(|it| Value::Similarity((it * 1e6).round() / 1e6)),
                );
                row.push(Value::Text(if best.threshold == threshold { "*" } else { "" }.into()));
            } else {
                row.push(Value::Number(dropped as i64));
            }
            table.row(&row)?;
        }
        Ok(())
    })
}
