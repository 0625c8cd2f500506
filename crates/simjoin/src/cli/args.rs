//! The arguments of the joins, and those that the index shares with them.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use record_files::{Format, Options};
use simjoin_files::Outputs;

use super::settings::Settings;
use crate::{Error, SimJoin, Tokens};

#[derive(Args)]
pub(super) struct Pairs {
    /// A file, which may be compressed; a folder or a quoted glob; or - for standard input
    pub(super) input: PathBuf,

    /// A second input: pair each record of INPUT with those of this one
    pub(super) other: Option<PathBuf>,

    #[arg(hide = true)]
    pub(super) too_many: Vec<PathBuf>,

    #[command(flatten)]
    pub(super) common: Common,

    /// Write the pairs as they are found, not in input order
    #[arg(long, help_heading = "Output")]
    pub(super) unordered: bool,

    /// Print only the number of pairs
    #[arg(long, help_heading = "Output", conflicts_with = "show")]
    pub(super) count: bool,

    /// Add both records' text from this column; `text`, for a file of lines. Repeat it for several
    #[arg(long, value_name = "COLUMN", help_heading = "Output")]
    pub(super) show: Vec<String>,

    /// Under --column-weight, add each column's own similarity
    #[arg(long, requires = "column-weight", conflicts_with = "count", help_heading = "Output")]
    pub(super) column_scores: bool,

    #[command(flatten)]
    pub(super) second: Second,

    /// Its columns to show
    #[arg(long, value_name = "COLUMN", requires = "show", help_heading = SECOND)]
    pub(super) other_show: Vec<String>,
}

#[derive(Args)]
#[command(
    mut_arg("threshold", |arg| arg.help("The least similarity of a match, as 0.5 [default: none]")),
    mut_arg("measure", |arg| arg.default_value("cosine")),
    mut_arg("tokens", |arg| arg.default_value("fuzzy")),
    mut_arg("weights", |arg| arg.default_value("idf")),
    mut_arg("recall", |arg| arg.hide(true)),
    mut_arg("algorithm", |arg| arg.hide(true)),
    mut_arg("seed", |arg| arg.hide(true)),
    mut_arg("explain", |arg| arg.hide(true))
)]
pub(super) struct Link {
    /// The records to find matches for: a file, a folder or a quoted glob; or - for standard input
    pub(super) input: PathBuf,

    /// The records to find them among [default: the others of INPUT]
    pub(super) other: Option<PathBuf>,

    #[command(flatten)]
    pub(super) common: Common,

    /// Write only this column, of whichever side has it; repeat it for several [default: all]
    #[arg(long, value_name = "COLUMN", help_heading = "Output")]
    pub(super) show: Vec<String>,

    /// Under --column-weight, add each column's own similarity
    #[arg(long, requires = "column-weight", help_heading = "Output")]
    pub(super) column_scores: bool,

    #[command(flatten)]
    pub(super) second: Second,

    /// Its columns to write; --show is then about INPUT alone
    #[arg(long, value_name = "COLUMN", help_heading = SECOND)]
    pub(super) other_show: Vec<String>,
}

#[derive(Args)]
#[command(
    mut_arg("threshold", |arg| arg.help("The lowest threshold to show [default: as low as the number of pairs allows]")),
    mut_arg("output", |arg| arg.help("Write the table there, in the format of the name; or as .svg, a plot")),
    mut_arg("recall", |arg| arg.hide(true)),
    mut_arg("explain", |arg| arg.hide(true))
)]
pub(super) struct Preview {
    /// A file, which may be compressed; a folder or a quoted glob; or - for standard input
    pub(super) input: PathBuf,

    /// A second input: pair each record of INPUT with those of this one
    pub(super) other: Option<PathBuf>,

    #[command(flatten)]
    pub(super) common: Common,

    /// A table whose first two columns have the ids of all the pairs that truly match. The whole input is then
    /// joined, and each threshold gets its precision, recall and F1
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    pub(super) truth: Option<PathBuf>,

    /// Show this column of the examples; repeat it for several [default: the compared ones]
    #[arg(long, value_name = "COLUMN", help_heading = "Output")]
    pub(super) show: Vec<String>,

    #[command(flatten)]
    pub(super) second: Second,

    /// Its columns to show
    #[arg(long, value_name = "COLUMN", requires = "show", help_heading = SECOND)]
    pub(super) other_show: Vec<String>,
}

#[derive(Args)]
pub(super) struct Clusters {
    /// Files, which may be compressed; folders or quoted globs; or - for standard input
    #[arg(value_name = "INPUT", required = true)]
    pub(super) inputs: Vec<PathBuf>,

    #[command(flatten)]
    pub(super) common: Common,

    /// Add each record's text from this column; `text`, for a file of lines. Repeat it for several
    #[arg(long, value_name = "COLUMN", help_heading = "Output")]
    pub(super) show: Vec<String>,

    /// Add the cluster's most frequent spelling in this column, as canonical_COLUMN. Repeat it for several
    #[arg(long, value_name = "COLUMN", help_heading = "Output")]
    pub(super) canonical: Vec<String>,
}

#[derive(Args)]
pub(super) struct Dedup {
    /// Files, which may be compressed; folders or quoted globs; or - for standard input
    #[arg(value_name = "INPUT", required = true)]
    pub(super) inputs: Vec<PathBuf>,

    #[command(flatten)]
    pub(super) common: Common,

    /// Also drop what resembles a record of this file, folder or glob
    #[arg(long, value_name = "OLD", help_heading = "Input")]
    pub(super) against: Option<PathBuf>,

    /// Also drop what resembles a record of this stored index, and store the kept records there. The options are
    /// then the index's. It is safe to run again after an interruption
    #[arg(long, value_name = "INDEX", conflicts_with = "against", help_heading = "Input")]
    pub(super) index: Option<PathBuf>,

    /// Fill a kept row's blank cells from the rows that it replaced, in the order of --keep. The output is then written
    /// anew, in any format
    #[arg(long, conflicts_with = "index", help_heading = "Output")]
    pub(super) fill: bool,

    /// List the dropped records there, as removed,kept,similarity
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) removed: Option<PathBuf>,

    #[command(flatten)]
    pub(super) second: Second,
}

#[derive(Args)]
pub(super) struct Common {
    #[command(flatten)]
    pub(super) settings: Settings,

    /// Print the plan, its estimates and the expected number of pairs, and not the result
    #[arg(long)]
    pub(super) explain: bool,

    /// A column to compare, as meta.text if it is nested; repeat it for several. Not needed if there is only one beside the id
    #[arg(short, long, help_heading = "Input")]
    column: Vec<String>,

    /// The column that names the records [default: number them from 1; PATH:N for several files]
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    id: Option<String>,

    /// [default: by the file's name, or else its content]
    #[arg(long, value_parser = parse_format(), help_heading = "Input")]
    format: Option<Format>,

    /// Such as utf-8, utf-16le or windows-1252 [default: detected]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    encoding: Option<String>,

    /// One character, or `tab` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = parse_delimiter, help_heading = "Input")]
    delimiter: Option<u8>,

    /// The line of a table's header; 0 if it has none, which names the columns 1, 2, … [default: detected]
    #[arg(long, value_name = "N", help_heading = "Input")]
    header_line: Option<u64>,

    /// A workbook's sheet, by its name or number [default: the first with cells]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    sheet: Option<String>,

    /// Take a quote in a table for a character like any other
    #[arg(long, help_heading = "Input")]
    no_quotes: bool,

    /// Write there, and replace the file only on success: .csv, .tsv, .json, .jsonl, .xlsx, .parquet
    /// or .arrow, with or without .gz, .zst, .bz2 or .xz. For dedup, DIR/ gets a file for each input
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write the plan, the counters, the times, the estimated recall and the warnings there, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    stats: Option<PathBuf>,

    /// In CSV and TSV, do not put ' before text that a spreadsheet would run as a formula
    #[arg(long, help_heading = "Output")]
    no_escape_formulas: bool,

    /// Print no progress, notes or summary; warnings stay
    #[arg(short, long, help_heading = "Output")]
    pub(super) quiet: bool,
}

const SECOND: &str = "The second file, where it differs from INPUT";

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = SECOND)]
pub(super) struct Second {
    #[command(flatten)]
    pub(super) renamed: Renamed,

    /// Its format
    #[arg(long, value_name = "FORMAT", value_parser = parse_format())]
    other_format: Option<Format>,

    /// Its encoding
    #[arg(long, value_name = "NAME")]
    other_encoding: Option<String>,

    /// Its delimiter
    #[arg(long, value_name = "CHAR", value_parser = parse_delimiter)]
    other_delimiter: Option<u8>,

    /// The line of its header
    #[arg(long, value_name = "N")]
    other_header_line: Option<u64>,

    /// Its sheet
    #[arg(long, value_name = "NAME")]
    other_sheet: Option<String>,
}

#[derive(Args, Clone, Default, PartialEq)]
pub(super) struct Renamed {
    /// Its columns to compare
    #[arg(long, value_name = "COLUMN")]
    other_column: Vec<String>,

    /// Its columns to agree on, one for each --same
    #[arg(long, value_name = "COLUMN")]
    other_same: Vec<String>,

    /// Its id column
    #[arg(long, value_name = "COLUMN")]
    other_id: Option<String>,
}

fn parse_format() -> impl TypedValueParser<Value = Format> {
    let value = |&(format, name, _): &(Format, &'static str, _)| match format {
        Format::Documents => {
            PossibleValue::new(name).help("Each file is one record, named by its path")
        }
        _ => PossibleValue::new(name),
    };
    let named = |name: String| {
        Format::ALL.iter().find(|row| row.1 == name).map(|row| row.0).ok_or("no format")
    };
    PossibleValuesParser::new(Format::ALL.iter().map(value)).try_map(named)
}

fn parse_delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | br"\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("a delimiter is one ASCII character other than a quote or a line break, or `tab`"),
    }
}

impl Common {
    pub(super) fn join(&self) -> Result<SimJoin, Error> {
        self.settings.applied_to(SimJoin::with_defaults())
    }

    /// The columns to compare, and `join` with their weights.
    pub(super) fn weighed(&self, join: SimJoin) -> Result<(Vec<String>, SimJoin), Error> {
        let (mut columns, weights) = (self.column.clone(), self.settings.all("column-weight"));
        let weights = SimJoin::named_column_weights(&mut columns, weights.map(String::as_str))?;
        Ok((columns, join.column_weights(weights)))
    }

    pub(super) fn outputs(&self) -> Outputs {
        let mut outputs = Outputs::default();
        outputs.result = self.output.clone();
        outputs.stats = self.stats.clone();
        outputs.no_escape_formulas = self.no_escape_formulas;
        outputs.explain = self.explain;
        outputs
    }

    pub(super) fn file_options(&self, shown: &[String]) -> Options {
        let mut options = Options::default();
        options.format = self.format;
        options.encoding = self.encoding.clone();
        options.delimiter = self.delimiter;
        options.header_line = self.header_line;
        options.no_quotes = self.no_quotes;
        options.sheet = self.sheet.clone();
        options.columns = self.column.clone();
        options.id = self.id.clone();
        options.keys = self.settings.all("same").cloned().collect();
        options.shown = shown.first().cloned();
        options.more_shown = shown.iter().skip(1).cloned().collect();
        options.has_vectors = self.settings.get::<Tokens>("tokens") == Tokens::Bits;
        options
    }
}

impl Second {
    /// For the file at `path`, given the options of the first side and the format of its names.
    pub(super) fn file_options(
        &self,
        path: &Path,
        first: Options,
        first_format: Option<Format>,
    ) -> Result<Options, Error> {
        let (asked, named) = (self.other_format, Format::of_path(path));
        // A file of lines beside a table has none of the table's columns.
        let beside_table = first_format.is_some_and(|format| format != Format::Text);
        let is_lines = asked == Some(Format::Text)
            || asked.is_none() && named == Some(Format::Text) && beside_table;
        let mut options = first;
        options.may_be_lines = is_lines
            && self.renamed.other_column.is_empty()
            && self.renamed.other_id.is_none()
            && options.keys.is_empty();
        options.format =
            asked.or(options.format.filter(|_| named.is_none_or(|named| named == Format::Text)));
        options.encoding = self.other_encoding.clone().or(options.encoding);
        options.delimiter = self.other_delimiter.or(options.delimiter);
        options.header_line = self.other_header_line.or(options.header_line);
        let may_have_sheets = named.is_none_or(|named| named == Format::Xlsx);
        options.sheet = self.other_sheet.clone().or(options.sheet.filter(|_| may_have_sheets));
        self.renamed.applied_to(options)
    }

    pub(super) fn only_renames(&self) -> bool {
        *self == Self { renamed: self.renamed.clone(), ..Self::default() }
    }
}

impl Renamed {
    pub(super) fn applied_to(&self, mut options: Options) -> Result<Options, Error> {
        options.id = self.other_id.clone().or(options.id);
        if !self.other_column.is_empty() {
            options.columns = self.other_column.clone();
        }
        match self.other_same.len() {
            0 => {}
            given if given == options.keys.len() => options.keys = self.other_same.clone(),
            _ => {
                return Err(Error::Invalid(
                    "give one --other-same for each --same, in the same order".into(),
                ));
            }
        }
        Ok(options)
    }
}
