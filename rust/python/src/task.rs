//! Running a binding's work on a thread of its own, which never touches Python.

use std::cell::RefCell;
use std::fmt::Display;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use boneset_core::progress::Progress;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::errors::{caught, compute, refuse};
use crate::threads::{STACK_BYTES, with_threads};

/// Finished work, still to be turned into a Python object or an exception.
type Outcome = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;
type Work = Box<dyn FnOnce() -> Outcome + Send>;

thread_local! {
    /// While a `Task` calls a binding, the place where that leaves its work.
    static HANDOVER: RefCell<Option<Option<Work>>> = const { RefCell::new(None) };
}

/// Like `compute`. When a `Task` made the call, it hands the work over, and leaves the binding by an error that the
/// task discards: so it must be the binding's last step.
pub fn compute_aside<T, E>(py: Python<'_>, work: impl FnOnce() -> Result<T, E> + Send + 'static) -> PyResult<T>
where
    T: for<'py> IntoPyObject<'py> + Send + 'static,
    E: Display + Send,
{
    if HANDOVER.with_borrow(Option::is_none) {
        return compute(py, work);
    }
    HANDOVER.set(Some(Some(Box::new(move || {
        let result = caught(work);
        Box::new(move |py| result.map_err(refuse)?.into_py_any(py))
    }))));
    Err(refuse("the work was handed to a task"))
}

#[derive(Default)]
struct Slot {
    outcome: Mutex<Option<Outcome>>,
    filled: Condvar,
}

impl Slot {
    fn fill(&self, outcome: Outcome) {
        *self.outcome.lock().unwrap_or_else(PoisonError::into_inner) = Some(outcome);
        self.filled.notify_all();
    }
}

#[pyclass(frozen, module = "boneset_core")]
#[derive(Default)]
pub struct Task {
    progress: Arc<Progress>,
    slot: Arc<Slot>,
}

#[pymethods]
impl Task {
    #[new]
    fn new(function: &Bound<'_, PyAny>, args: &Bound<'_, PyTuple>, kwargs: &Bound<'_, PyDict>) -> PyResult<Self> {
        let task = Self::default();
        HANDOVER.set(Some(None));
        let returned = function.call(args, Some(kwargs));
        if let Some(work) = HANDOVER.take().flatten() {
            let (progress, slot) = (task.progress.clone(), task.slot.clone());
            thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
                slot.fill(with_threads(|| {
                    progress.watch_this_thread();
                    work()
                }));
            })?;
        } else {
            let value = returned?.unbind();
            task.slot.fill(Box::new(move |_| Ok(value)));
        }
        Ok(task)
    }

    #[getter]
    fn share(&self) -> f64 {
        self.progress.share()
    }

    fn wait(&self, py: Python<'_>, seconds: f64) -> bool {
        py.detach(|| {
            let outcome = self.slot.outcome.lock().unwrap_or_else(PoisonError::into_inner);
            let patience = Duration::try_from_secs_f64(seconds).unwrap_or_default();
            let waited = self.slot.filled.wait_timeout_while(outcome, patience, |outcome| outcome.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.is_some()
        })
    }

    fn result(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let outcome = self.slot.outcome.lock().unwrap_or_else(PoisonError::into_inner).take();
        outcome.ok_or_else(|| refuse("the task has no result yet, or has given it already"))?(py)
    }

    fn stop(&self) {
        self.progress.stop();
    }
}
