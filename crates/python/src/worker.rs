//! Rust computes on threads of its own. Meanwhile the calling thread has released the interpreter's
//! lock, and takes it back only to run Python code for Rust, and to look for Ctrl-C.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use pyo3::prelude::*;
use qcbench::front_end::Interrupt;

use crate::exceptions::{SolveError, exception};

/// How often signals are looked for.
const POLL: Duration = Duration::from_millis(50);

type Task = Box<dyn FnOnce(Python) -> PyResult<()> + Send>;

/// Runs Python code on the calling thread. `None` says that the computation has ended.
#[derive(Clone)]
pub(crate) struct Caller(Sender<Option<Task>>);

impl Caller {
    /// The result of some Python code. An exception there ends the whole call, and reaches the user
    /// as it is.
    pub(crate) fn ask<T: Send + 'static>(
        &self,
        code: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> Result<T, String> {
        let (reply, answer) = channel();
        // If either side has gone, there is no answer.
        let _ = self.0.send(Some(Box::new(move |py| {
            code(py).map(|value| drop(reply.send(value)))
        })));
        answer
            .recv()
            .map_err(|_| "Python raised an exception".into())
    }
}

/// Runs a computation on this many threads, or on one for each core if that is zero. Meanwhile it
/// calls `tick` often. However it ends, the computation has ended when this returns.
pub(crate) fn compute<T: Send + 'static>(
    py: Python,
    threads: usize,
    tick: impl Fn() -> PyResult<()>,
    work: impl FnOnce(Caller) -> Result<T, qcbench::Error> + Send + 'static,
) -> PyResult<T> {
    // A pool for each call has its own interrupt, and survives the fork of `multiprocessing`.
    let interrupt = Interrupt::default();
    let (sender, tasks) = channel();
    let (done, outcome) = channel();
    let watched = interrupt.clone();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(8 << 20)
        .start_handler(move |_| watched.watch());
    let pool = pool
        .build()
        .map_err(|error| SolveError::new_err(format!("cannot start the threads: {error}")))?;
    pool.spawn(move || {
        let _ = done.send(catch_unwind(AssertUnwindSafe(|| {
            work(Caller(sender.clone()))
        })));
        let _ = sender.send(None);
    });
    let tasks = Mutex::new(tasks);
    let served = loop {
        let next = py.detach(|| match tasks.lock() {
            Ok(tasks) => tasks.recv_timeout(POLL),
            Err(_) => Ok(None),
        });
        let step = match next {
            Ok(Some(task)) => py.check_signals().and_then(|()| task(py)),
            Err(RecvTimeoutError::Timeout) => py.check_signals().and_then(|()| tick()),
            Ok(None) | Err(RecvTimeoutError::Disconnected) => break Ok(()),
        };
        if step.is_err() {
            interrupt.raise();
            break step;
        }
    };
    drop(tasks);
    let result = py
        .detach(move || outcome.recv())
        .expect("the computation sends its result or its panic");
    served?;
    result.map_err(internal_error)?.map_err(exception)
}

/// The exception for a panic, with its message.
fn internal_error(panic: Box<dyn Any + Send>) -> PyErr {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    SolveError::new_err(format!(
        "qcbench has an internal error, please report it: {}",
        text.unwrap_or("a panic")
    ))
}
