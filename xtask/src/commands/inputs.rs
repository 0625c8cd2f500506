//! The data sets of a `reproduce`: finding or making them, and saying what is odd about them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use crate::data::Dataset;
use crate::data::catalogue::{self, Entry};
use crate::data::synthetic::DEFAULT_SEED;
use crate::lookalike::{self, Facts, VALIDATED_FAMILIES};
use crate::report::distinct;
use crate::runs::KernelSet;
use crate::{report, room};

/// What a sweep holds for each set, beside its tokens: mostly its minhashes and its sketch.
const SET_BYTES: f64 = 600.0;

#[derive(clap::Args)]
pub struct Inputs {
    /// Comma list [default: the paper's four synthetic sets and every other file but the look-alikes]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    datasets: Option<Vec<String>>,

    /// The folder of *.txt and *.txt.gz files [default: datasets]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,

    /// Run on look-alikes of the paper's ten real data sets, which take 5 GB, and write to the output
    /// folder's lookalikes/
    #[arg(long)]
    pub lookalikes: bool,
}

impl Inputs {
    /// With `is_quick`, a few small ones unless others are named.
    pub fn open(&self, is_quick: bool, kernels: KernelSet) -> Result<Vec<Entry>> {
        let quick: &[&str] =
            if self.lookalikes { &["spotify"] } else { &["tokens10k", "uniform005"] };
        let quick = is_quick.then(|| quick.iter().map(ToString::to_string).collect());
        let mut names = self.datasets.clone().or(quick);
        if self.lookalikes {
            let wanted = names.unwrap_or_else(|| lookalike::papers().map(String::from).collect());
            names = Some(wanted.iter().map(|name| self.lookalike(name)).collect::<Result<_>>()?);
        }
        let names = names.map(distinct);
        for name in names.iter().flatten().filter(|name| lookalike::is_lookalike(name)) {
            check_memory(name, kernels)?;
        }
        let entries = catalogue::open(self.folder(), names.as_deref())?;
        if !self.lookalikes && catalogue::real(self.folder()).is_empty() {
            eprintln!("Note: there is no real data yet; scripts/fetch_datasets.py downloads some.");
        }
        let files = catalogue::names(self.folder()).unwrap_or_default();
        let is_own = |it: &&String| lookalike::is_lookalike(it) && lookalike::named(it).is_err();
        for name in files.iter().filter(is_own).filter(|_| names.is_none()) {
            eprintln!(
                "Note: {name} is a look-alike by its name, and runs only if --datasets names it."
            );
        }
        for doubt in entries.iter().filter_map(|it| it.advice().or(report::doubt(&it.summary))) {
            eprintln!("Note: {doubt}");
        }
        Ok(entries)
    }

    /// The real data sets, each followed by look-alikes of it, which are fitted and written to `scratch`.
    pub fn with_lookalikes(&self, scratch: &Path) -> Result<Vec<Entry>> {
        let names = self.datasets.clone().unwrap_or_else(|| catalogue::real(self.folder()));
        ensure!(
            !names.is_empty(),
            "there is no real data; scripts/fetch_datasets.py downloads some"
        );
        for name in &names {
            ensure!(
                catalogue::is_real(name),
                "{name} is synthetic, and the validation needs real data"
            );
        }
        let mut entries = Vec::new();
        for real in catalogue::open(self.folder(), Some(&distinct(names)))? {
            let original = real.summary.name.clone();
            let target = Facts::of(&Dataset::load(&original, &real.path)?.sets)?;
            target.check().with_context(|| real.path.display().to_string())?;
            entries.push(real);
            for family in VALIDATED_FAMILIES {
                let name = lookalike::name_with_family(&original, family);
                let (model, facts) = lookalike::fit(&name, &target, family)?;
                eprintln!("{}", report::facts_table(&name, &facts, Some(("real", target))));
                let path = scratch.join(format!("{name}.txt"));
                model.write(DEFAULT_SEED, &path)?;
                entries.push(Entry::check(&name, path)?);
            }
        }
        Ok(entries)
    }

    fn folder(&self) -> Option<&Path> {
        self.data_dir.as_deref()
    }

    /// The look-alike that `name` stands for: one that has a file, or one of the paper's.
    fn lookalike(&self, name: &str) -> Result<String> {
        let own = lookalike::name_for(name);
        if catalogue::names(self.folder()).is_ok_and(|names| names.contains(&own)) {
            return Ok(own);
        }
        Ok(lookalike::name_for(lookalike::named(name)?.0))
    }
}

/// For a look-alike of the paper's, whose size and results are known before it is read.
fn check_memory(name: &str, kernels: KernelSet) -> Result<()> {
    let Ok((original, model)) = lookalike::named(name) else { return Ok(()) };
    let results = report::papers_facts(original).map_or(0.0, |facts| facts.work[0][2]);
    // The plain kernels keep a pair as often as they find it.
    let pair_bytes = if kernels == KernelSet::Plain { 70.0 } else { 30.0 };
    let bytes = model.memory() + SET_BYTES * model.sets as f64 + pair_bytes * results;
    room::check_memory(name, bytes)
        .map_err(|error| anyhow!("{error}; leave it out with --datasets"))
}
