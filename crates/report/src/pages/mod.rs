//! What the pages of a report say, as text, tables and figures in no particular file format.

mod accuracy;
mod barrier;
mod introduction;
pub(crate) mod layout;
mod metal;
mod problems;
mod stability;
pub(crate) mod study;
pub(crate) mod summary;
mod winners;

pub(crate) use metal::is_metal;
