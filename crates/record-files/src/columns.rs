//! Matching the columns that a user names to those of a file.

use crate::{Cell, Findings, Options, Place, Row};

/// An error lists at most this many of a file's columns.
const LISTED: usize = 30;

pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

pub(crate) fn list(names: &[String]) -> String {
    let short = |name: &String| {
        name.trim().chars().take(40).collect::<String>().replace(char::is_control, " ")
    };
    let listed: Vec<String> = names.iter().take(LISTED).map(short).collect();
    listed.join(", ") + if names.len() > LISTED { ", …" } else { "" }
}

pub(crate) fn missing(wanted: &str, names: &[String]) -> String {
    format!("no column {wanted:?}; the columns are {}", list(names))
}

/// The column of exactly that name, or else the one that differs only in letter case.
pub(crate) fn find(wanted: &str, names: &[String]) -> Result<Option<usize>, String> {
    for matches in [(|a, b| a == b) as fn(&str, &str) -> bool, same_name] {
        let mut found = (0..names.len()).filter(|&index| matches(&names[index], wanted));
        match (found.next(), found.next()) {
            (None, _) => {}
            (only, None) => return Ok(only),
            _ => return Err(format!("two columns are called {wanted:?}; rename one")),
        }
    }
    Ok(None)
}

/// The column that a dotted `path` starts with, and the rest of the path. The longest name wins, so
/// a column's own name may have dots.
pub(crate) fn find_nested<'p>(
    path: &'p str,
    names: &[String],
) -> Result<Option<(usize, Option<&'p str>)>, String> {
    let cuts = path.rmatch_indices('.').map(|(dot, _)| (&path[..dot], Some(&path[dot + 1..])));
    for (name, rest) in [(path, None)].into_iter().chain(cuts) {
        if let Some(position) = find(name, names)? {
            return Ok(Some((position, rest)));
        }
    }
    Ok(None)
}

pub(crate) const GAP: &str = "has a missing item, which is neither 0 nor 1";

pub(crate) const NESTED: &str =
    "a nested value; name a field of it after a dot, down to text, a number or a list of them";

impl<'a> Row<'a> {
    /// A record that has no columns.
    pub(crate) fn whole(place: Place, cell: &'a [Cell<'a>; 1], options: &Options) -> Self {
        let shown = options.shown.as_ref().map(|_| &cell[0]);
        Self { place, compared: cell, id: None, id_is_integer: false, shown, more_shown: &[] }
    }
}

/// The columns to read: the compared ones and the keys, then the id and the shown ones if there are such.
#[derive(Clone)]
pub(crate) struct Selection {
    pub(crate) names: Vec<String>,
    compared: usize,
    has_id: bool,
    has_shown: bool,
}

impl Selection {
    /// With no column named, it compares the only one of `names` that is neither an id nor a key.
    pub(crate) fn new(
        options: &Options,
        names: &[String],
        findings: &mut Findings,
    ) -> Result<Self, String> {
        let mut compared = options.columns.clone();
        if compared.is_empty() && options.first_columns > 0 {
            let wanted = options.first_columns;
            compared = names
                .get(..wanted)
                .ok_or(format!("it needs {wanted} columns, and has {}", names.len()))?
                .to_vec();
        } else if compared.is_empty() {
            let id = options.id.as_deref().unwrap_or("id");
            compared = names.to_vec();
            if names.len() > 1 {
                let is_key = |name: &str| options.keys.iter().any(|key| same_name(name, key));
                compared.retain(|name| {
                    !name.trim().is_empty() && !same_name(name, id) && !is_key(name)
                });
            }
            match &compared[..] {
                [only] => findings
                    .notes
                    .push(format!("comparing the column {:?}", list(std::slice::from_ref(only)))),
                _ => {
                    return Err(format!(
                        "name the columns to compare with --column; they are {}",
                        list(names)
                    ));
                }
            }
        }
        findings.columns = compared.clone();
        compared.extend_from_slice(&options.keys);
        let is_there =
            |id: &String| !options.may_lack_id || !matches!(find_nested(id, names), Ok(None));
        let id = options.id.clone().filter(is_there);
        Ok(Self {
            has_id: id.is_some(),
            compared: compared.len(),
            names: compared
                .into_iter()
                .chain(id)
                .chain(options.shown.clone())
                .chain(options.more_shown.clone())
                .collect(),
            has_shown: options.shown.is_some(),
        })
    }

    /// Where each is among a table's columns.
    pub(crate) fn positions(&self, names: &[String]) -> Result<Vec<usize>, String> {
        let position = |wanted: &String| find(wanted, names)?.ok_or_else(|| missing(wanted, names));
        self.names.iter().map(position).collect()
    }

    /// Where the keys are among `names`.
    #[cfg(any(feature = "parquet", feature = "xlsx"))]
    pub(crate) fn keys(&self, options: &Options) -> std::ops::Range<usize> {
        self.compared - options.keys.len()..self.compared
    }

    /// Where the id is among `names`.
    pub(crate) fn id(&self) -> Option<usize> {
        self.has_id.then_some(self.compared)
    }

    /// The record with these cells, one for each of `names`.
    pub(crate) fn row<'a>(&self, place: Place, cells: &'a [Cell<'a>]) -> Row<'a> {
        let (compared, rest) = cells.split_at(self.compared);
        let (id, rest) = rest.split_at(usize::from(self.has_id));
        let (shown, more_shown) = rest.split_at(usize::from(self.has_shown));
        Row {
            place,
            compared,
            id: id.first(),
            id_is_integer: false,
            shown: shown.first(),
            more_shown,
        }
    }
}
