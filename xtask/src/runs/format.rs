//! The version of the stored files.

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// The version of both files' format.
pub const FORMAT: u32 = 1;

/// Parses a stored record, unless a later version of the project wrote it.
pub(super) fn parse_versioned<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let Versioned { format } = serde_json::from_slice(json)?;
    ensure!(format <= FORMAT, "it has format {format}, and this version reads up to {FORMAT}");
    Ok(serde_json::from_slice(json)?)
}
