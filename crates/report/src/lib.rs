//! Tables, figures and exports, built from result records alone.

mod accuracy;
mod claims;
mod data;
mod document;
pub mod export;
mod figure;
mod folder;
mod history;
mod number;
mod render;
mod spectrum;
mod stability;

pub use document::Table;
pub use folder::{require_replaceable, write};
pub use history::history_figure;
pub use number::scientific;
pub use spectrum::spectrum_figure;
