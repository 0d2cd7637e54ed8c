//! Threads for the core in a forked process, which inherits rayon's pool without its threads.

use std::cell::Cell;
use std::process;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// As large as a main thread's, so that the work cannot tell the difference.
pub const STACK_BYTES: usize = 8 << 20;

/// The process that the global pool belongs to, or zero before any work.
static FIRST_PROCESS: AtomicU32 = AtomicU32::new(0);

thread_local! {
    /// Never dropped when it is another process's: waking threads that are not there could wait for ever.
    static OWN_POOL: Cell<Option<(u32, ThreadPool)>> = const { Cell::new(None) };
}

/// Runs the work where its parallel parts have live threads.
pub fn with_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let this = process::id();
    let first = FIRST_PROCESS.compare_exchange(0, this, Relaxed, Relaxed).err().unwrap_or(this);
    if first == this || rayon::current_thread_index().is_some() {
        return work();
    }
    let pool = match OWN_POOL.take() {
        Some((process, pool)) if process == this => pool,
        inherited => {
            std::mem::forget(inherited);
            ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().expect("threads can be started")
        }
    };
    let result = pool.install(work);
    OWN_POOL.set(Some((this, pool)));
    result
}
