use tabled::settings::Style;

use super::SIGNATURE;
use crate::Table;
use crate::document::{Block, Part, Section};

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '$' | '~' => escaped.extend(['\\', c]),
            _ => escaped.push(if c.is_control() { ' ' } else { c }),
        }
    }
    escaped
}

pub(super) fn table(table: &Table) -> String {
    format!("{}\n\n{}\n", escape(&table.caption), super::aligned(table, escape).with(Style::markdown()))
}

/// A page with one part of each section. `preamble` is Markdown already.
pub(crate) fn page(title: &str, preamble: &str, sections: &[Section], part: Part) -> String {
    let mut page = format!("<!-- {SIGNATURE} -->\n# {title}\n\n{preamble}\n");
    for section in sections.iter().filter(|section| !part(section).is_empty()) {
        page += &format!("\n## {}\n", escape(&section.title));
        for block in part(section) {
            page.push('\n');
            page += &match block {
                Block::Text(text) => escape(text) + "\n",
                Block::Table(rows) => table(rows),
                Block::Figure(figure) => {
                    format!("![{0}](figures/{1}.svg)\n\n{0}\n", escape(&figure.caption), figure.name)
                }
            };
        }
    }
    page
}
