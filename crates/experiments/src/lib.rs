//! Cases, studies, reference solutions and baselines.
//!
//! A [`Case`] is one computation and a [`Study`] a comparison of many; both are TOML files. A
//! [`Run`] computes a study into a folder of records, and keeps each finished job in a store so
//! that no work is done twice.
//!
//! Each folder uses only those above it in this table.
//!
//! | Folder | Job |
//! |---|---|
//! | `input` | Reads and checks case and study files. |
//! | `jobs` | Runs jobs, divides them among shards, and stores their results. |
//! | `snapshot` | Turns a solution of any geometry into lists of atoms. |
//! | `accuracy` | Measures errors against a reference solution. |
//! | `stability` | Measures critical strains and stresses. |
//! | `case` | Solves one case, at given sizes or to a tolerance. |
//! | `run` | Computes whole studies, and compares them with baselines. |

mod accuracy;
mod case;
mod catalogue;
mod error;
mod input;
mod jobs;
mod run;
mod snapshot;
mod stability;

pub use accuracy::Contribution;
pub use case::{Case, Critical, Event, Glided, Solved, Tolerance, Trapped};
pub use catalogue::Catalogue;
pub use error::Error;
pub use jobs::{Shard, identify_code, machine};
pub use run::{Outcome, Run, Study, baseline};
pub use snapshot::View;
