//! Tables, figures and exports, built from result records alone.

mod accuracy;
mod checksum;
mod claims;
mod data;
mod document;
pub mod export;
mod figure;
mod folder;
mod history;
mod metal;
mod number;
mod ownership;
mod pages;
mod render;
mod spectrum;
mod stability;
mod summary;
mod winners;

pub use document::Table;
pub use folder::{require_replaceable, summary, write};
pub use history::history_figure;
pub use number::scientific;
pub use spectrum::spectrum_figure;
