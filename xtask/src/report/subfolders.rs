//! The folders within an output folder.

/// Where an output folder keeps the results of the plain kernels.
pub const PLAIN_FOLDER: &str = "plain";

/// Where that in turn may have runs from another machine, which had time for a slow AllPairs.
pub(super) const OTHER_CPU_FOLDER: &str = "other-cpu";

/// Where an output folder keeps those of the look-alikes, with a `plain/` of their own.
pub const LOOKALIKES_FOLDER: &str = "lookalikes";
