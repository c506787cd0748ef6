//! Accuracy studies, which measure each method's error against a reference solution.
//!
//! A study has several series, and each series has several points: one method, solved at one size.
//! `plan` turns the study's file into a list of solves, and `reference` adds the two reference
//! solutions to it. `run` solves them all, has `gauge` compare each with the reference, and writes
//! the record. Three errors are measured:
//!
//! - the displacement error, ‖∇(u − u_ref)‖ in L²;
//! - the strain error, which is the largest value of |∇(u − u_ref)|;
//! - the energy error, which is that of the defect's energy.

mod basin;
mod contribution;
mod expected_errors;
mod gauge;
mod pictures;
mod plan;
mod point;
mod reference;
mod run;
mod solve_job;
mod summary;

pub(crate) use basin::SAME_MINIMUM;
pub use contribution::Contribution;
pub(crate) use plan::AccuracyPlan;
pub(crate) use summary::{properties, work};
