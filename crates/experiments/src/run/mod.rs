//! Computes whole studies into a results folder, and compares their records with baselines.

pub mod baseline;
mod compute;
mod study;

pub use compute::{Outcome, Run};
pub use study::Study;
