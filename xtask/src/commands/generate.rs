//! `gen-tokens` and `gen-uniform`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use crate::data::synthetic::{DEFAULT_SEED, Synthetic, parse_cap};
use crate::data::{Dataset, catalogue};
use crate::report;

#[derive(clap::Args)]
pub struct Args {
    /// The same seed gives the same bytes
    #[arg(long, default_value_t = DEFAULT_SEED)]
    seed: u64,

    /// The file to write, compressed if it ends in .gz [default: datasets/NAME.txt]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct TokensArgs {
    /// The most sets that a token may be in: 10k, 15k and 20k in the paper
    #[arg(value_parser = parse_cap, allow_negative_numbers = true)]
    cap: u32,

    #[command(flatten)]
    common: Args,
}

pub fn tokens(args: TokensArgs, out: &mut dyn Write) -> Result<()> {
    generate(Synthetic::Tokens(args.cap), args.common, out)
}

pub fn uniform(args: Args, out: &mut dyn Write) -> Result<()> {
    generate(Synthetic::Uniform, args, out)
}

fn generate(synthetic: Synthetic, args: Args, out: &mut dyn Write) -> Result<()> {
    let path = args.out.unwrap_or_else(|| catalogue::default_path(synthetic));
    synthetic.write(args.seed, &path)?;
    let summary = Dataset::load(&synthetic.to_string(), &path)?.summary;
    writeln!(out, "{}", report::table1_row(&summary))?;
    Ok(writeln!(out, "Wrote {}", path.display())?)
}
