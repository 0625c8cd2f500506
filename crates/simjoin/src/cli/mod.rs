//! The `simjoin` command. It is in the library only so that the Python package can install it too.

mod args;
mod commands;
mod console;
mod grammar;
mod index;
mod index_args;
mod settings;
mod signals;

use std::ffi::OsString;
use std::io::{self, Write};

use anyhow::Result;
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
pub use simjoin_files::read_files;
use simjoin_files::reader_left;

use crate::Error;
use grammar::{Cli, Command};

const FAILURE: u8 = 1;
const MISUSE: u8 = 2;

/// Runs the command, and returns its exit status.
pub fn main(args: impl IntoIterator<Item = OsString>) -> u8 {
    signals::survive_size_limit();
    simjoin_files::before_temporaries(signals::watch);
    let (message, status) = match Cli::try_parse_from(args).map(|cli| run(cli.command)) {
        Ok(Ok(())) => return 0,
        Ok(Err(error)) if reader_left(&error) => return 0,
        Ok(Err(error)) => {
            let is_misuse = matches!(error.downcast_ref(), Some(Error::Invalid(_)));
            (format!("error: {error:#}"), if is_misuse { MISUSE } else { FAILURE })
        }
        Err(error)
            if matches!(error.kind(), ErrorKind::InvalidValue | ErrorKind::ValueValidation) =>
        {
            let message = error.to_string();
            let lines = message.lines().take_while(|line| !line.is_empty());
            (Vec::from_iter(lines.map(str::trim)).join(" "), MISUSE)
        }
        Err(error) => {
            // There is nowhere left to report a failure to print.
            let _ = error.print();
            return if error.use_stderr() { MISUSE } else { 0 };
        }
    };
    console::print(&message);
    status
}

fn run(command: Command) -> Result<()> {
    let mut text = Vec::new();
    match command {
        Command::Pairs(args) => return commands::pairs(args),
        Command::Link(args) => return commands::link(args),
        Command::Clusters(args) => return commands::clusters(args),
        Command::Preview(args) => return commands::preview(args),
        Command::Dedup(args) => {
            return args
                .index
                .as_deref()
                .map_or_else(|| commands::dedup(&args), |path| index::dedup(path, &args));
        }
        Command::Index(command) => return index::run(command),
        Command::Completions { shell } => {
            clap_complete::generate(shell, &mut Cli::command(), "simjoin", &mut text)
        }
        Command::Man => manual(&mut text)?,
    }
    io::stdout().write_all(&text)?;
    Ok(io::stdout().flush()?)
}

/// One page, with the options of each subcommand.
fn manual(to: &mut Vec<u8>) -> io::Result<()> {
    let mut command = Cli::command();
    command.build();
    clap_mangen::Man::new(command.clone()).render(to)?;
    let of_index = command.find_subcommand("index").into_iter().flat_map(|it| it.get_subcommands());
    let of_index = of_index.filter(|it| it.get_name() != "help").map(|it| ("INDEX ", it));
    for (prefix, subcommand) in command.get_subcommands().take(5).map(|it| ("", it)).chain(of_index)
    {
        let (page, mut text) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
        page.render_synopsis_section(&mut text)?;
        page.render_options_section(&mut text)?;
        let heading = format!(".SH \"SIMJOIN {prefix}{}\"\n", subcommand.get_name().to_uppercase());
        to.write_all(
            (heading + &String::from_utf8_lossy(&text).replace(".SH ", ".SS ")).as_bytes(),
        )?;
    }
    Ok(())
}
