//! Other people's parsers panic on some corrupt files. This turns that into an error, unprinted.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local!(static GUARDED: Cell<bool> = const { Cell::new(false) });

/// `None` if `work` panicked.
pub(crate) fn unless_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() {
                usual(info);
            }
        }));
    });
    let was_guarded = GUARDED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    GUARDED.set(was_guarded);
    result.ok()
}

/// The words for a file that is not valid `format`.
pub(crate) fn corrupt(format: &str, cause: impl Display) -> String {
    let cause =
        cause.to_string().replace("Parquet argument error: ", "").replace("Parquet error: ", "");
    format!("cut off, corrupt or not {format}: {cause}")
}

pub(crate) const UNDECODABLE: &str = "its data cannot be decoded";

/// Does `work` on a file that should be `format`.
pub(crate) fn guarded<T, E: Display>(
    format: &str,
    work: impl FnOnce() -> Result<T, E>,
) -> Result<T, String> {
    match unless_panic(work) {
        Some(result) => result.map_err(|cause| corrupt(format, cause)),
        None => Err(corrupt(format, UNDECODABLE)),
    }
}
