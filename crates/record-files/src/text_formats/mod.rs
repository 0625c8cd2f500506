//! The formats that are text. They share how their kind is told, and how their records are copied.

mod copy;
mod excerpt;
mod read;

pub(crate) use copy::join;
pub(crate) use excerpt::add;
pub(crate) use read::walk;
