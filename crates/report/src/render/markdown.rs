use tabled::settings::Style;

use super::SIGNATURE;
use super::document::{Block, Hyperlink, Page};
use crate::Table;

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
    super::with_superscript(&escaped)
}

pub(super) fn table(table: &Table) -> String {
    format!(
        "{}\n\n{}\n",
        escape(&table.caption),
        super::aligned(table, escape).with(Style::markdown())
    )
}

pub(crate) fn page(page: &Page) -> String {
    let block = |block: &Block| match block {
        Block::Heading(text) => format!("\n## {}\n", escape(text)),
        Block::Text(text) => format!("\n{}\n", escape(text)),
        Block::Links(words, links) => {
            let link = |link: &Hyperlink| {
                format!("[{}]({})", escape(&link.text), page.address_of(&link.path))
            };
            format!(
                "\n{words}: {}\n",
                Vec::from_iter(links.iter().map(link)).join(" ·\n")
            )
        }
        Block::Table(rows) => format!("\n{}", table(rows)),
        Block::Figure(figure) => {
            let address = page.address_of(&format!("figures/{}.svg", figure.name));
            format!("\n![{0}]({address})\n\n{0}\n", escape(&figure.caption))
        }
    };
    let body: String = page.blocks.iter().map(block).collect();
    format!("<!-- {SIGNATURE} -->\n# {}\n{body}", escape(&page.title))
}
