//! The file of the pairs that truly match.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use hashbrown::HashMap;
use record_files::table::Value;
use record_files::{Cell, Format, Options, Place, Source};

use crate::input::Input;
use crate::job::Listener;

/// The ids in the first two columns of each row.
pub(super) struct Truth {
    name: String,
    rows: Vec<(Place, [String; 2])>,
    may_have_header: bool,
}

impl Truth {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let (mut source, mut options, mut rows) =
            (Source::open(path)?, Options::default(), Vec::new());
        (options.first_columns, options.header_line) = (2, Some(0));
        let name = source.name().to_owned();
        let findings = source.read(&options, |row| {
            let [Cell::Text(left), Cell::Text(right)] = row.compared else {
                bail!("{name}: {}: the truth needs two columns of ids", row.place)
            };
            if left.trim().is_empty() || right.trim().is_empty() {
                bail!(
                    "{name}: {}: one of the first two columns is blank, where an id belongs",
                    row.place
                );
            }
            rows.push((row.place, [left, right].map(|id| id.trim().to_owned())));
            Ok(())
        })?;
        let may_have_header = matches!(findings.format, Format::Csv | Format::Tsv | Format::Xlsx);
        Ok(Self { name, rows, may_have_header })
    }

    /// By their positions on these sides. A first row of two unknown ids is a header, unless they are numbers.
    pub(super) fn pairs(
        &self,
        sides: [&Input; 2],
        listener: &dyn Listener,
    ) -> Result<Vec<(usize, usize)>> {
        let positions = [0, 1].map(|side| {
            let mut positions =
                HashMap::<_, _>::from_iter(self.rows.iter().map(|row| (&*row.1[side], None)));
            for record in 0..sides[side].records() {
                positions
                    .get_mut(id_text(sides[side], record).trim())
                    .into_iter()
                    .for_each(|it| *it = Some(record));
            }
            positions
        });
        let found = |ids: &[String; 2]| [0, 1].map(|side| positions[side][&*ids[side]]);
        let is_header = |ids: &&[String; 2]| {
            found(ids) == [None; 2] && ids.iter().any(|it| it.parse::<u64>().is_err())
        };
        let header =
            self.rows.first().map(|row| &row.1).filter(|it| self.may_have_header && is_header(it));
        if let Some([left, right]) =
            header.filter(|names| names.iter().all(|it| it.contains(char::is_numeric)))
        {
            listener.note(&format!(
                "{}: took {left:.40} and {right:.40} for its header, as no record has those ids",
                self.name
            ));
        }
        let pair = |(place, ids): &(Place, [String; 2])| match found(ids) {
            [Some(left), Some(right)] => Ok((left, right)),
            [left, _] => {
                let side = usize::from(left.is_some());
                let advice = if sides[side].has_ids() {
                    ""
                } else {
                    "; without --id, the records are numbered"
                };
                let id = String::from_iter(ids[side].chars().take(80));
                Err(anyhow!(
                    "{}: {place}: {} has no record with the id {id:?}{advice}",
                    self.name,
                    sides[side].name()
                ))
            }
        };
        let pairs: Vec<_> =
            self.rows[usize::from(header.is_some())..].iter().map(pair).collect::<Result<_>>()?;
        Some(pairs)
            .filter(|it| !it.is_empty())
            .with_context(|| format!("{}: the truth has no pair", self.name))
    }
}

pub(super) fn id_text(input: &Input, record: usize) -> Cow<'_, str> {
    match input.id(record) {
        Value::Number(number) => number.to_string().into(),
        Value::Text(text) => text,
        _ => "".into(),
    }
}
