//! A report in each of its formats.

pub(crate) mod data;
pub(crate) mod document;
pub(crate) mod html;
pub(crate) mod latex;
mod latex_text;
pub(crate) mod markdown;
pub(crate) mod terminal;

use tabled::builder::Builder;
use tabled::settings::Alignment;
use tabled::settings::object::Columns;

use crate::Table;

/// Marks a file as written by qcbench, which may therefore overwrite it.
pub(crate) const SIGNATURE: &str = "Written by qcbench from the records beside it.";

/// Escapes a text for HTML or Markdown, and sets the exponent of the norm's unit and the index of
/// the reference solution.
fn typeset(text: &str, escape: fn(&str) -> String) -> String {
    escape(text)
        .replace(crate::number::NORM_UNIT, "Å<sup>3/2</sup>")
        .replace(&escape(" u_ref"), " u<sub>ref</sub>")
}

/// A table laid out in aligned columns, with each cell passed through `escape`.
fn aligned(table: &Table, escape: impl Fn(&str) -> String) -> tabled::Table {
    let rows = std::iter::once(&table.header).chain(&table.rows);
    let mut laid_out = rows
        .map(|row| row.iter().map(|cell| escape(cell)))
        .collect::<Builder>()
        .build();
    for column in (0..table.header.len()).filter(|&column| table.is_numeric(column)) {
        laid_out.modify(Columns::one(column), Alignment::right());
    }
    laid_out
}
