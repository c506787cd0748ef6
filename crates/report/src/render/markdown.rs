//! A page in Markdown, with links to its figures.

use tabled::settings::Style;

use super::SIGNATURE;
use super::document::{Block, Figure, Hyperlink, Page};
use crate::{Table, joined};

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

fn body_text(text: &str) -> String {
    super::typeset(text, escape)
}

pub(super) fn table(table: &Table) -> String {
    let mut rows = super::aligned(table, body_text);
    rows.with(Style::markdown());
    if table.caption.is_empty() {
        format!("{rows}\n")
    } else {
        format!("{}\n\n{rows}\n", body_text(&table.caption))
    }
}

fn link(page: &Page, link: &Hyperlink) -> String {
    format!("[{}]({})", escape(&link.text), page.address_of(&link.path))
}

fn image(page: &Page, figure: &Figure) -> String {
    let address = page.address_of(&figure.path());
    format!("![{}]({address})", escape(&figure.caption))
}

/// Markdown has no columns, but a table can hold a figure in each. Other blocks follow each other.
fn columns(page: &Page, columns: &[Vec<Block>]) -> String {
    let mut figures = Vec::new();
    for column in columns {
        match column.as_slice() {
            [Block::Figure(figure)] if columns.len() > 1 => figures.push(figure),
            _ => return blocks(page, &columns.concat()),
        }
    }
    let captions = joined(
        figures.iter().map(|figure| body_text(&figure.caption)),
        " | ",
    );
    let images = joined(figures.iter().map(|figure| image(page, figure)), " | ");
    let rule = "---|".repeat(figures.len());
    format!("\n| {images} |\n|{rule}\n| {captions} |\n")
}

fn block(page: &Page, block: &Block) -> String {
    match block {
        Block::Heading(text) => format!("\n## {}\n", escape(text)),
        Block::Subheading(text) => format!("\n### {}\n", escape(text)),
        Block::Text(text) => format!("\n{}\n", body_text(text)),
        Block::Links(words, links) => {
            let links = joined(links.iter().map(|target| link(page, target)), " ·\n");
            format!("\n{words}: {links}\n")
        }
        Block::List(items) => {
            let mut list = String::from("\n");
            for item in items {
                let description = body_text(&item.description);
                list += &format!("- {}: {description}\n", link(page, &item.link));
            }
            list
        }
        Block::Table(rows) => format!("\n{}", table(rows)),
        Block::Figure(figure) => {
            let caption = body_text(&figure.caption);
            format!("\n{}\n\n{caption}\n", image(page, figure))
        }
        Block::Columns(contents) => columns(page, contents),
    }
}

fn blocks(page: &Page, blocks: &[Block]) -> String {
    blocks.iter().map(|each| block(page, each)).collect()
}

pub(crate) fn page(page: &Page) -> String {
    let body = blocks(page, &page.blocks);
    format!("<!-- {SIGNATURE} -->\n# {}\n{body}", escape(&page.title))
}
