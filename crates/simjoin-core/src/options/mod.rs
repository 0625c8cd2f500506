//! What the user asks for.

mod builder;
mod choices;
mod columns;
mod corpus;
mod edits;
mod named;
mod tokens;

pub use builder::SimJoin;
pub use choices::{Algorithm, Keep, Linkage, Operation, Ties, Weights};
pub use corpus::Corpus;
pub use named::{SETTINGS, Setting, Takes};
pub use tokens::Tokens;
