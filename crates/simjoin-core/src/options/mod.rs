//! What the user asks for.

mod builder;
mod choices;
mod columns;
mod edits;
mod named;
mod tokens;

pub use builder::SimJoin;
pub use choices::{Algorithm, Keep, Linkage, Operation, Ties, Weights};
pub use named::{SETTINGS, Setting, Takes};
pub use tokens::Tokens;
