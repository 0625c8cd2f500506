//! `gen-tokens` and `gen-uniform`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use crate::data::synthetic::{DEFAULT_SEED, Ending, Synthetic, parse_cap};
use crate::data::{Dataset, catalogue};
use crate::report;

#[derive(clap::Args)]
pub struct Args {
    /// The same seed gives the same bytes
    #[arg(long, default_value_t = DEFAULT_SEED)]
    pub seed: u64,

    /// The file to write, compressed if it ends in .gz [default: the data set's name, in datasets/]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

impl Args {
    pub fn path(&self, name: &str) -> PathBuf {
        self.out.clone().unwrap_or_else(|| catalogue::default_path(name))
    }
}

#[derive(clap::Args)]
pub struct TokensArgs {
    /// The most sets that a token may be in: 10k, 15k and 20k in the paper
    #[arg(value_parser = parse_cap, allow_negative_numbers = true)]
    cap: u32,

    /// End when too few tokens are under the cap for a whole set, which gives fewer pairs than the
    /// paper has
    #[arg(long)]
    stop_early: bool,

    #[command(flatten)]
    common: Args,
}

pub fn tokens(args: TokensArgs, out: &mut dyn Write) -> Result<()> {
    let ending = if args.stop_early { Ending::Early } else { Ending::AtTheCap };
    generate(Synthetic::Tokens(args.cap), ending, args.common, out)
}

pub fn uniform(args: Args, out: &mut dyn Write) -> Result<()> {
    generate(Synthetic::Uniform, Ending::AtTheCap, args, out)
}

fn generate(synthetic: Synthetic, ending: Ending, args: Args, out: &mut dyn Write) -> Result<()> {
    let path = args.path(&synthetic.to_string());
    synthetic.write(args.seed, ending, &path)?;
    let summary = Dataset::load(&synthetic.to_string(), &path)?.summary;
    writeln!(out, "{}", report::table1_row(&summary))?;
    Ok(writeln!(out, "Wrote {}", path.display())?)
}
