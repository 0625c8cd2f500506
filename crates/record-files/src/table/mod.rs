//! Writing rows in any format that holds a table.

mod settings;
mod value;

pub(crate) use settings::Output;
pub use settings::{Settings, Style};
pub use value::{Heading, Kind, Value, distinct_names};

pub use crate::formats::Table;
