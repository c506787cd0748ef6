//! Stops the solves of one thread pool from outside, as Ctrl-C does.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::SolverError;

thread_local!(static WATCHED: RefCell<Interrupt> = RefCell::default());

/// A flag that stops every solve on the threads that watch it, within one iteration.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// The flag that this thread watches.
    pub fn current() -> Self {
        WATCHED.with_borrow(Self::clone)
    }

    /// Makes this thread watch the flag.
    pub fn watch(&self) {
        WATCHED.set(self.clone());
    }

    /// Raises the flag, for good.
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
    }

    /// Unwinds this thread if its flag has been raised. That ends work which has no error to
    /// return, such as the building of a mesh, and prints nothing. Whoever has raised the flag
    /// catches it.
    pub fn unwind_if_raised() {
        if let Err(error) = WATCHED.with_borrow(Self::check) {
            std::panic::resume_unwind(Box::new(error));
        }
    }

    /// Checks the flag.
    ///
    /// # Errors
    /// If it has been raised.
    pub fn check(&self) -> Result<(), SolverError> {
        if self.0.load(Relaxed) {
            Err(SolverError::Interrupted)
        } else {
            Ok(())
        }
    }
}
