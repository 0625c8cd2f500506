//! Writing the kept rows, with their blank cells filled from the rows that they replaced.

use anyhow::{Result, bail};
use record_files::table::{Heading, Value, distinct_names};
use record_files::{Entry, Excerpt, Format, Sort};
use simjoin_core::{Deduplicated, SimJoin};

use crate::input::Input;
use crate::rows::Rows;
use crate::run::Run;
use crate::target::Target;
use crate::words::{counted, misuse};

/// Makes `target` a table like the input, unless its name says otherwise.
pub(crate) fn aim(run: &mut Run, target: &mut Target, input: &Input) -> Result<()> {
    let first = input.model();
    let (format, delimiter) = (first.findings.format, first.findings.delimiter);
    if matches!(format, Format::Text | Format::Documents) {
        bail!(misuse(format!(
            "{}: --fill needs a table, and these records have no cells",
            first.source.name()
        )));
    }
    let named = target.format.filter(|&named| named != Format::Text);
    if !run.outputs.convert && (named.is_none() || named == Format::of_path(&first.shard.path)) {
        (target.format, target.style) = (Some(format), first.source.style());
    }
    if format == Format::Xlsx {
        run.listener.note("--fill writes the one sheet's table, without the workbook's other sheets and its formatting");
    }
    // As without filling, the cells of such a file stay as they were.
    run.outputs.no_escape_formulas |= delimiter.is_some();
    Ok(())
}

pub(crate) fn write(
    run: &mut Run,
    target: Target,
    (input, join): (&mut Input, &SimJoin),
    result: &Deduplicated,
) -> Result<()> {
    let excerpt = Excerpt::new(&[], target.format, run.memory.share(16, 1024));
    let rows = Rows::of(input, vec![true; input.records()], excerpt)?;
    let (names, columns): (Vec<_>, Vec<_>) = match target.style {
        Some(_) => rows.excerpt.as_they_stand().unzip(),
        None => rows.excerpt.all().unzip(),
    };
    let names = if target.style.is_some() { names } else { distinct_names(names) };
    let headings =
        names.iter().zip(&columns).map(|(name, it)| (name.as_str(), Heading::Copied(it)));
    let is_blank = |Entry { datum, .. }: &Entry| {
        join.is_blank(datum.text) || datum.sort == Sort::Nested && matches!(datum.text, "[]" | "{}")
    };
    let fills = run.outputs.fill;
    let mut replaced = if fills { result.replaced() } else { Vec::new() }.into_iter().peekable();
    let filled = run.write_table(target, &Vec::from_iter(headings), |table| {
        let (mut filled, mut buffer, mut buffers) = (0, Vec::new(), Vec::new());
        for &kept in &result.kept {
            let mut donors = Vec::new();
            let own = rows.cells(kept, &mut buffer)?;
            let mut cells = Vec::from_iter(columns.iter().map(|column| column.get(&own)));
            let mut blanks = Vec::from_iter((0..cells.len()).filter(|&at| is_blank(&cells[at])));
            for record in replaced.next_if(|it| it.0 == kept).into_iter().flat_map(|it| it.1) {
                if blanks.is_empty() {
                    break;
                }
                let mut buffer = Vec::new();
                let row = rows.cells(record, &mut buffer)?;
                let given = Vec::from_iter(
                    blanks.extract_if(.., |&mut at| !is_blank(&columns[at].get(&row))),
                );
                donors.extend((!given.is_empty()).then_some((record, given)));
            }
            buffers.resize(donors.len(), Vec::new());
            for ((record, given), buffer) in donors.into_iter().zip(&mut buffers) {
                let row = rows.cells(record, buffer)?;
                filled += given.len() as u64;
                given.into_iter().for_each(|at| cells[at] = columns[at].get(&row));
            }
            table.row(&Vec::from_iter(cells.into_iter().map(Value::Copied)))?;
        }
        Ok(filled)
    })?;
    if fills {
        run.listener
            .note(&format!("filled {} from the removed rows", counted(filled, "blank cell")));
    }
    Ok(())
}
