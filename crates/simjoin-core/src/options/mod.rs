//! What the user asks for.

mod builder;
mod choices;
mod tokens;

pub use builder::SimJoin;
pub use choices::{Algorithm, Keep, Ties, Weights};
pub use tokens::Tokens;
