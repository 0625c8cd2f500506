//! The library's options, as arguments.

use std::str::FromStr;

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use simjoin_core::{SETTINGS, Setting, Takes};
use simjoin_files::misuse;

use crate::{Error, Memory, SimJoin, Weights};

/// With less memory than this for each thread, the freed blocks in their heaps could pass the limit.
const AMPLE_BYTES: usize = 128 << 20;

/// The name and the value of each that was given, or has a default; and whether it was given.
pub(super) struct Settings(Vec<(&'static str, String, bool)>);

impl Settings {
    pub(super) fn all(&self, name: &str) -> impl Iterator<Item = &String> {
        debug_assert!(SETTINGS.iter().any(|setting| setting.name == name), "no option {name}");
        self.0.iter().filter(move |it| it.0 == name).map(|it| &it.1)
    }

    pub(super) fn get<T: FromStr + Default>(&self, name: &str) -> T {
        self.all(name).find_map(|text| text.parse().ok()).unwrap_or_default()
    }

    /// Sets those that were given. `join` has the defaults.
    pub(super) fn applied_to(&self, join: SimJoin) -> Result<SimJoin, Error> {
        self.applied_without("", join)
    }

    pub(super) fn applied_without(&self, name: &str, join: SimJoin) -> Result<SimJoin, Error> {
        if self.get::<Weights>("weights") == Weights::Values {
            return Err(misuse(
                "the weights \"values\" are for a sparse matrix in Python; choose none or idf",
            ));
        }
        let mut settings = self.0.iter().filter(|it| it.2 && it.0 != name);
        settings.try_fold(join, |join, (name, value, _)| join.set(name, value))
    }

    /// The library leaves this alone, as it holds for the whole process.
    pub(super) fn restrain_the_allocator(&self) {
        let threads = match self.get("threads") {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        let each = self.get::<Memory>("memory").bytes() / threads;
        if threads > 1 && each < AMPLE_BYTES {
            memory_hints::return_freed_blocks((each / 256).max(128 << 10));
        }
    }
}

fn argument(&Setting { name, takes, help, .. }: &Setting) -> Arg {
    let checked = move |text: &str| SimJoin::new(1)?.set(name, text).map(|_| text.to_owned());
    let arg = Arg::new(name).long(name).help(help);
    let arg = match takes {
        Takes::Flag => return arg.action(ArgAction::SetTrue),
        Takes::One(word, default) => arg.value_name(word).default_value(default),
        Takes::Many(word) => arg.value_name(word).action(ArgAction::Append),
    };
    match name {
        // Its own error already has the option's name and its value.
        "threshold" => arg.short('t'),
        "measure" => arg.short('m').value_parser(checked),
        "missing" => arg.allow_hyphen_values(true),
        _ => arg.value_parser(checked),
    }
}

impl Args for Settings {
    fn augment_args(command: Command) -> Command {
        let is_for_it = |it: &&Setting| it.only_for.is_none_or(|name| name == command.get_name());
        let arguments = Vec::from_iter(SETTINGS.iter().filter(is_for_it).map(argument));
        command.args(arguments)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for &Setting { name, .. } in SETTINGS {
            let values = matches.try_get_raw(name).ok().flatten().into_iter().flatten();
            let is_given = || matches.value_source(name) == Some(ValueSource::CommandLine);
            given.extend(
                values.map(|value| (name, value.to_string_lossy().into_owned(), is_given())),
            );
        }
        Ok(Self(given))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|settings| *self = settings)
    }
}
