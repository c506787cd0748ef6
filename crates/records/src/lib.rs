//! The result records that studies write and reports read.
//!
//! A results folder holds, under `records/`, three kinds of file for each study: its [`Record`],
//! which changes only when a result does, its [`Timings`], and its [`Pictures`]. A baseline is a
//! copy of a record. Every file names its [`FORMAT`]; new fields must be optional.

mod accuracy;
mod atoms;
mod crystal;
mod file;
mod history;
mod history_file;
pub mod names;
mod nan;
mod picture_files;
mod rate;
mod record;
mod replace;
mod snapshot;
mod stability;
mod timings;

pub use accuracy::{Accuracy, AccuracyPoint, AccuracySeries, Measurement, Reference};
pub use atoms::{Atoms, Drawing, Setting, TipBond, TipPicture};
pub use crystal::{CellSnapshot, CorePicture, CrystalSnapshot, LineSnapshot, Properties};
pub use file::{FORMAT, FileError, Folder, Stored, read, write, write_atomically};
pub use history::{HistoryEntry, HistoryResult};
pub use rate::{FITTED_POINTS, final_slope, slope};
pub use record::{Record, Results, Sizes, Work};
pub use snapshot::{OutsideErrors, Picture, Pictures, Snapshot, Subject, lattice_position};
pub use stability::{Abscissa, Ray, Stability, StabilityPoint, StabilitySeries, Verdict};
pub use timings::{Machine, PointTime, Timings};
