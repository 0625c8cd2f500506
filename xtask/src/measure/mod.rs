//! Measuring: planning the cells of an experiment, and running those that are not yet stored.

pub mod experiments;
mod progress;
mod repeat;
pub mod sweep;
mod trial;
