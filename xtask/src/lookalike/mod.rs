//! Look-alikes: synthetic data that is fitted to nine facts of a data set, none of which depends on
//! CPSJoin or MinHash. `docs/lookalikes.md` describes the model.

mod estimate;
mod facts;
mod fit;
mod generate;
mod least_squares;
mod model;
mod zipf;

use std::path::Path;
use std::sync::LazyLock;

use anyhow::{Result, anyhow};
use serde::Deserialize;

pub use facts::Facts;
pub use fit::fit;
pub use model::{DEFAULT_FAMILY, Model};

const SUFFIX: &str = "-like";

/// The facts leave the size of a family free, and so the validation tries a small and a large one.
pub const VALIDATED_FAMILIES: [u32; 2] = [DEFAULT_FAMILY, 100];

/// The fitted models of the paper's real data sets, from the project's root.
pub const TABLE: &str = "xtask/lookalikes.csv";

#[derive(Deserialize)]
struct Name {
    dataset: String,
}

static PAPERS: LazyLock<Vec<(String, Model)>> = LazyLock::new(|| {
    let reader = || csv::Reader::from_reader(&include_bytes!("../../lookalikes.csv")[..]);
    let rows = reader().into_deserialize::<Name>().zip(reader().into_deserialize());
    let row = |(name, model): (csv::Result<Name>, csv::Result<Model>)| {
        csv::Result::Ok((name?.dataset, model?))
    };
    rows.map(row).collect::<Result<_, _>>().expect("the table of look-alikes is well-formed")
});

/// The name of a data set's look-alike.
pub fn name_for(original: &str) -> String {
    format!("{}{SUFFIX}", original_of(original).unwrap_or(original))
}

/// The same for one whose families may not have the default size.
pub fn name_with_family(original: &str, family: u32) -> String {
    match family {
        DEFAULT_FAMILY => name_for(original),
        _ => name_for(&format!("{original}-f{family}")),
    }
}

/// What a look-alike of this name imitates.
pub fn original_of(name: &str) -> Option<&str> {
    name.strip_suffix(SUFFIX)
}

pub fn is_lookalike(name: &str) -> bool {
    original_of(name).is_some()
}

/// The names of the paper's real data sets.
pub fn papers() -> impl Iterator<Item = &'static str> {
    PAPERS.iter().map(|(name, _)| name.as_str())
}

/// One of [`papers`] and its model, by its own name or by its look-alike's.
pub fn named(name: &str) -> Result<(&'static str, Model)> {
    let lower = name.to_lowercase();
    let wanted = original_of(&lower).unwrap_or(&lower);
    let found = PAPERS.iter().find(|(name, _)| name == wanted);
    found.map(|(name, model)| (name.as_str(), *model)).ok_or_else(|| {
        anyhow!("no look-alike of {name:?}; there are {}", Vec::from_iter(papers()).join(", "))
    })
}

/// Writes a table like [`TABLE`], in which `fitted` replaces the models of those names.
pub fn write_table(fitted: &[(&str, Model)], path: &Path) -> Result<()> {
    #[derive(serde::Serialize)]
    struct Row<'a> {
        dataset: &'a str,
    }
    crate::files::replace(path, |file| {
        let mut writer = csv::Writer::from_writer(file);
        for (dataset, old) in PAPERS.iter() {
            let new = fitted.iter().find(|(name, _)| name == dataset);
            writer.serialize((Row { dataset }, new.map_or(old, |(_, model)| model)))?;
        }
        Ok(writer.flush()?)
    })
}
