//! What the harness times.

use serde::{Deserialize, Serialize};

/// Something to time. It is set up only if it is selected.
pub(crate) struct Timed {
    pub(crate) id: String,
    pub(crate) prepare: Box<dyn FnOnce() -> Prepared>,
}

/// A kernel's name, and what sets it up.
pub(crate) type Kernel = (&'static str, fn() -> Prepared);

pub(crate) struct Prepared {
    pub(crate) run: Box<dyn FnMut()>,
    /// For a kernel, the least that it must do.
    pub(crate) demand: Option<Demand>,
}

/// The least memory traffic and the least floating-point operations of a kernel.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Demand {
    pub(crate) bytes: f64,
    pub(crate) operations: f64,
}

pub(crate) fn on_one_thread(demand: Demand, mut run: impl FnMut() + Send + 'static) -> Prepared {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .expect("a thread can be started");
    Prepared {
        run: Box::new(move || pool.install(&mut run)),
        demand: Some(demand),
    }
}
