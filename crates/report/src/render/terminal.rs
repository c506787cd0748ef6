use std::fmt;

use tabled::settings::{Style, Width};

use crate::Table;
use crate::document::{Block, Section};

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
        table
            .with(Style::psql())
            .modify(tabled::settings::object::Rows::new(1..), Width::wrap(WIDEST_CELL).keep_words(true));
        writeln!(formatter, "{}\n{table}", plain(&self.caption))
    }
}

pub(crate) fn section(section: &Section) -> String {
    let blocks = section.blocks().filter_map(|block| match block {
        Block::Text(text) => Some(format!("{}\n", plain(text))),
        Block::Table(table) => Some(table.to_string()),
        Block::Figure(_) => None,
    });
    let title = plain(&section.title);
    blocks.fold(format!("{title}\n{}\n", "=".repeat(title.chars().count())), |text, block| {
        format!("{text}\n{block}")
    })
}
