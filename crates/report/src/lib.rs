//! Tables, figures and exports, built from result records alone.
//!
//! `claims` judges the records, `pages` arranges them as text, tables and the drawings of `figure`,
//! `render` turns those into each file format, and `output` writes the files.

mod checksum;
mod claims;
pub mod export;
mod figure;
mod number;
mod output;
mod pages;
mod render;

pub use figure::history::history_figure;
pub use figure::opening::{Openings, opening_figure};
pub use figure::path::path_figure;
pub use figure::spectrum::spectrum_figure;
pub use number::scientific;
pub use output::{Comparison, comparison, excerpt, require_replaceable, summary, write};
pub use render::document::Table;

/// The texts in their order, with a separator between each two.
fn joined(texts: impl IntoIterator<Item = impl Into<String>>, separator: &str) -> String {
    let texts: Vec<String> = texts.into_iter().map(Into::into).collect();
    texts.join(separator)
}

/// The items in their order, without repeats.
fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}
