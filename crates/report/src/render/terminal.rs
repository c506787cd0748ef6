//! Texts and tables for a terminal.

use std::fmt;

use tabled::settings::{Style, Width};

use super::document::{Block, Section};
use crate::Table;

const WIDEST_CELL: usize = 48;

fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl Table {
    /// The table in Markdown.
    pub fn to_markdown(&self) -> String {
        super::markdown::table(self)
    }
}

impl fmt::Display for Table {
    /// The table for a terminal.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut table = super::aligned(self, plain);
        table.with(Style::psql()).modify(
            tabled::settings::object::Rows::new(1..),
            Width::wrap(WIDEST_CELL).keep_words(true),
        );
        writeln!(formatter, "{}\n{table}", plain(&self.caption))
    }
}

/// The texts and the tables among some blocks.
pub(crate) fn blocks<'a>(blocks: impl IntoIterator<Item = &'a Block>) -> String {
    let shown = blocks.into_iter().filter_map(|block| match block {
        Block::Text(text) => Some(format!("{}\n", plain(text))),
        Block::Table(table) => Some(table.to_string()),
        _ => None,
    });
    Vec::from_iter(shown).join("\n")
}

pub(crate) fn section(section: &Section) -> String {
    let title = plain(&section.title);
    format!(
        "{title}\n{}\n\n{}",
        "=".repeat(title.chars().count()),
        blocks(section.blocks())
    )
}
