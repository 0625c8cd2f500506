//! `gen-lookalike` and `fit-lookalike`.

use std::io::Write;
use std::path::{Path, PathBuf, absolute};

use anyhow::{Context, Result, ensure};
use clap::ArgGroup;

use super::generate;
use crate::data::synthetic::DEFAULT_SEED;
use crate::data::{Dataset, catalogue, in_order, set_file};
use crate::lookalike::{self, DEFAULT_FAMILY, Facts};
use crate::{files, report, room};

#[derive(clap::Args)]
pub struct GenerateArgs {
    /// A real data set of the paper: aol, bms-pos, dblp, enron, flickr, kosarak, livej, netflix,
    /// orkut or spotify
    name: String,

    /// This many times the sets, drawn in the same way
    #[arg(long, default_value_t = 1.0, allow_negative_numbers = true)]
    scale: f64,

    #[command(flatten)]
    common: generate::Args,
}

#[derive(clap::Args)]
#[command(group(ArgGroup::new("original").required(true)))]
pub struct FitArgs {
    /// A file with one set a line. The look-alike takes nine numbers from it, and no set or token
    #[arg(group = "original", value_name = "FILE")]
    file: Option<PathBuf>,

    /// Those numbers themselves: the sets, their mean size, the sets per token, and AllPairs'
    /// pre-candidates, candidates and results at 0.5 and then at 0.7
    #[arg(
        long,
        group = "original",
        value_name = "N,N,…",
        requires = "out",
        allow_hyphen_values = true
    )]
    facts: Option<Facts>,

    /// Fit the paper's data sets again, or those named, and write the table that gen-lookalike is
    /// built with [default for --out: xtask/lookalikes.csv]
    #[arg(long, group = "original", value_name = "NAMES", value_delimiter = ',', num_args = 0..)]
    paper: Option<Vec<String>>,

    /// How many similar sets are planted together: fewer if the pairs are few, and more if very many
    #[arg(long, value_name = "N", default_value_t = DEFAULT_FAMILY, value_parser = clap::value_parser!(u32).range(2..))]
    family: u32,

    #[command(flatten)]
    common: generate::Args,
}

/// Where the look-alike `name` goes, unless `reproduce` would take a file there for other data.
fn path_for(name: &str, args: &generate::Args) -> Result<PathBuf> {
    let path = args.path(name);
    if let Some(taken_for) = catalogue::name_of(&path).filter(|it| !lookalike::is_lookalike(it)) {
        let is_listed =
            absolute(&path)?.parent() == absolute(catalogue::default_path(name))?.parent();
        ensure!(
            !is_listed && !report::is_published(&taken_for),
            "{}: reproduce would take it for the data set {taken_for}; end the name with -like.txt",
            path.display()
        );
    }
    Ok(path)
}

pub fn generate(args: GenerateArgs, out: &mut dyn Write) -> Result<()> {
    let (original, model) = lookalike::named(&args.name)?;
    let (model, is_whole) = (model.scaled(args.scale)?, args.scale == 1.0);
    let stem = if is_whole { original.into() } else { format!("{original}-{}", args.scale) };
    let name = lookalike::name_for(&stem);
    let path = path_for(&name, &args.common)?;
    let records = model.write(args.common.seed, &path)?;
    eprintln!("Counting AllPairs' work on it");
    let facts = Facts::of(&in_order(&records))?;
    let papers = report::papers_facts(original).filter(|_| is_whole);
    writeln!(out, "{}", report::facts_table(&name, &facts, papers.map(|it| ("paper", it))))?;
    Ok(writeln!(out, "Wrote {}", path.display())?)
}

pub fn fit(args: FitArgs, out: &mut dyn Write) -> Result<()> {
    if let Some(names) = &args.paper {
        ensure!(args.common.seed == DEFAULT_SEED, "--paper takes no --seed, as it writes no data");
        let path = args.common.out.unwrap_or_else(|| files::in_project(lookalike::TABLE));
        return fit_the_papers(names, args.family, &path, out);
    }
    let file = args.file.as_deref();
    let stem = file.and_then(Path::file_name).unwrap_or_default().to_string_lossy();
    let name = lookalike::name_for(stem.trim_end_matches(".gz").trim_end_matches(".txt"));
    let path = path_for(&name, &args.common)?;
    let (name, target) = match file {
        Some(file) => {
            let is_same = file.canonicalize().is_ok_and(|it| path.canonicalize().ok() == Some(it));
            ensure!(!is_same, "{}: it is also the input; choose another --out", path.display());
            (name, Facts::of(&Dataset::load(&stem, file)?.sets)?)
        }
        None => ("the look-alike".into(), args.facts.context("no facts are given")?),
    };
    target.check().with_context(|| file.unwrap_or("--facts".as_ref()).display().to_string())?;
    let tokens = target.sets * target.mean_size;
    room::check_disk(&path, set_file::most_bytes(tokens, target.distinct_tokens()))?;
    files::check_writable(&path)?;
    let (model, mut facts) = lookalike::fit(&name, &target, args.family)?;
    let records = model.write(args.common.seed, &path)?;
    if args.common.seed != DEFAULT_SEED {
        facts = Facts::of(&in_order(&records))?;
    }
    writeln!(out, "{}", report::facts_table(&name, &facts, Some(("original", target))))?;
    writeln!(out, "The model: {}", serde_json::to_string(&model)?)?;
    Ok(writeln!(out, "Wrote {}", path.display())?)
}

fn fit_the_papers(names: &[String], family: u32, path: &Path, out: &mut dyn Write) -> Result<()> {
    let named = names.iter().map(|name| Ok(lookalike::named(name)?.0));
    let originals = match names {
        [] => Vec::from_iter(lookalike::papers()),
        _ => named.collect::<Result<_>>()?,
    };
    let mut fitted = Vec::new();
    files::check_writable(path)?;
    for original in originals {
        let target = report::papers_facts(original).context("the paper's tables lack it")?;
        let name = lookalike::name_for(original);
        let (model, facts) = lookalike::fit(&name, &target, family)?;
        writeln!(out, "{}", report::facts_table(&name, &facts, Some(("paper", target))))?;
        fitted.push((original, model));
        lookalike::write_table(&fitted, path)?;
    }
    Ok(writeln!(out, "Wrote {}", path.display())?)
}
