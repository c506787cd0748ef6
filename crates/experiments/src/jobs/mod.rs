//! Runs the jobs of a study, divides them among shards, and stores their results.

mod job;
pub mod machine;
mod program;
mod progress;
mod runner;
mod shard;
mod store;

pub(crate) use job::{Finished, Job, failure_of_one_point};
pub use program::identify_code;
pub(crate) use progress::Progress;
pub(crate) use runner::Runner;
pub use shard::Shard;
pub(crate) use store::{Lookup, Store};
