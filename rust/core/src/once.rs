//! Values that are worked out on first use, perhaps in parallel.

use std::sync::OnceLock;

/// The cell's value, made now if need be.
///
/// Not `get_or_init`: a thread that waits for parallel work takes on other work, which may ask again.
pub fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}
