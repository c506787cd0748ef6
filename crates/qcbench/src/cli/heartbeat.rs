//! Shows that a long solve is alive.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::output::remark;

/// A solve is silent for this long. Later lines come at growing intervals, up to a minute.
const FIRST: Duration = Duration::from_secs(2);
const LONGEST: Duration = Duration::from_secs(60);

/// Runs some work, and meanwhile reports on standard error how far Newton's method has come.
pub(crate) fn during<T>(started: Instant, work: impl FnOnce() -> T) -> T {
    let (working, ended) = channel::<()>();
    let report = move || {
        let mut wait = FIRST.saturating_sub(started.elapsed());
        while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
            let state = crate::process::newton_progress()
                .map_or("setting up".into(), |(steps, force)| {
                    format!("Newton step {steps}, largest force {force:.1e}")
                });
            remark(&format!(
                "progress: {:.0} s, {state}",
                started.elapsed().as_secs_f64()
            ));
            wait = (started.elapsed() / 2).clamp(FIRST, LONGEST);
        }
    };
    // Where no thread can be started, the work goes on in silence.
    let _ = std::thread::Builder::new()
        .stack_size(1 << 16)
        .spawn(report);
    let result = work();
    drop(working);
    result
}
