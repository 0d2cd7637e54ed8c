//! Lets another thread see how far long work has come, and stop it.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

const WHOLE: f64 = 1000.0;

thread_local! {
    static WATCHED: RefCell<Option<Arc<Progress>>> = const { RefCell::new(None) };
}

/// What a working thread and its watcher share.
#[derive(Debug, Default)]
pub struct Progress {
    thousandths: AtomicU32,
    stopped: AtomicBool,
}

impl Progress {
    /// Makes the calling thread report here.
    pub fn watch_this_thread(self: &Arc<Self>) {
        WATCHED.set(Some(self.clone()));
    }

    /// The largest share that has been reached, from 0 to 1.
    pub fn share(&self) -> f64 {
        f64::from(self.thousandths.load(Relaxed)) / WHOLE
    }

    /// Makes the thread unwind when it next reports.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }
}

/// Reports a share of the work as done. Call it between stages: rayon's threads are not watched.
pub fn reached(share: f64) {
    if let Some(progress) = WATCHED.with_borrow(Clone::clone) {
        progress.thousandths.fetch_max((share * WHOLE) as u32, Relaxed);
        if progress.stopped.load(Relaxed) {
            // Unlike a panic, this prints nothing.
            std::panic::resume_unwind(Box::new("it was stopped"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stopped_thread_ends_at_its_next_report_and_the_share_never_falls() {
        let progress = Arc::new(Progress::default());
        let shared = progress.clone();
        let worker = std::thread::spawn(move || {
            shared.watch_this_thread();
            reached(0.5);
            shared.stop();
            reached(0.25);
            reached(1.0);
        });
        assert!(worker.join().is_err());
        assert_eq!(progress.share(), 0.5);
    }
}
