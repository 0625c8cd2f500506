//! Why a record was dropped.

/// A dropped record, and the reason.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Removal {
    /// The dropped record.
    pub removed: usize,
    /// The first kept record that it resembles, in the order of [`Keep`](crate::Keep).
    pub kept: usize,
    /// Whether `kept` is a position on the other side.
    pub kept_is_other: bool,
    /// Their similarity.
    pub similarity: f64,
}
