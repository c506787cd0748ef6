//! Cases, studies, reference solutions and baselines.
//!
//! A [`Case`] is one computation and a [`Study`] a comparison of many; both are TOML files. A
//! [`Run`] computes a study into a folder of records, and keeps each finished job in a store so
//! that no work is done twice.

mod accuracy;
mod adaptive;
pub mod baseline;
mod case;
mod catalogue;
mod crystal_snapshot;
mod doubts;
mod error;
mod input;
mod jobs;
pub mod machine;
mod progress;
mod run;
mod snapshot;
mod solved;
mod stability;
mod store;
mod study;

pub use adaptive::Tolerance;
pub use case::{Case, News};
pub use catalogue::Catalogue;
pub use error::Error;
pub use run::{Outcome, Run, Shard};
pub use solved::Solved;
pub use study::Study;
