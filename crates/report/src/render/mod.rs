//! A report in each of its formats.

pub(crate) mod html;
pub(crate) mod latex;
mod latex_text;
pub(crate) mod markdown;
pub(crate) mod terminal;

use tabled::builder::Builder;
use tabled::settings::Alignment;
use tabled::settings::object::Columns;

use crate::Table;

/// What marks a file as ours to overwrite.
pub(crate) const SIGNATURE: &str = "Written by qcbench from the records beside it.";

/// A table laid out in aligned columns, with each cell passed through `escape`.
fn aligned(table: &Table, escape: impl Fn(&str) -> String) -> tabled::Table {
    let rows = std::iter::once(&table.header).chain(&table.rows);
    let mut laid_out = rows.map(|row| row.iter().map(|cell| escape(cell))).collect::<Builder>().build();
    for column in (0..table.header.len()).filter(|&column| table.is_numeric(column)) {
        laid_out.modify(Columns::one(column), Alignment::right());
    }
    laid_out
}
