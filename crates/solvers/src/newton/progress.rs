//! How far Newton's method has come, for a thread that reports on a long solve.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Interrupt, SolverError};

static STEPS: AtomicU64 = AtomicU64::new(0);
static FORCE_BITS: AtomicU64 = AtomicU64::new(0);

/// Notes the start of a step. It fails if the solve has been interrupted.
pub(super) fn record(largest_force: f64) -> Result<(), SolverError> {
    FORCE_BITS.store(largest_force.to_bits(), Relaxed);
    STEPS.fetch_add(1, Relaxed);
    Interrupt::current().check()
}

/// The Newton steps that this process has begun, and the largest force at the last of them.
pub fn newton_progress() -> Option<(u64, f64)> {
    let steps = STEPS.load(Relaxed);
    let largest_force = f64::from_bits(FORCE_BITS.load(Relaxed));
    (steps > 0).then_some((steps, largest_force))
}
