//! A page with its styles and figures inside, and no script.

use super::SIGNATURE;
use super::document::{Block, Figure, Hyperlink, Page};
use crate::{Table, joined};

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn body_text(text: &str) -> String {
    super::typeset(text, escape)
}

/// The attribute that tells the style sheet how to set a column's cells.
fn class_of(table: &Table, column: usize) -> &'static str {
    if table.is_numeric(column) {
        r#" class="number""#
    } else if table.is_prose(column) {
        r#" class="prose""#
    } else {
        ""
    }
}

/// A table in a box that scrolls sideways. The caption stays outside it, where it can wrap.
fn table(table: &Table) -> String {
    let classes: Vec<&str> = (0..table.header.len())
        .map(|column| class_of(table, column))
        .collect();
    let row = |tag: &str, cells: &[String]| {
        let mut row = String::new();
        for (cell, class) in cells.iter().zip(&classes) {
            row += &format!("<{tag}{class}>{}</{tag}>", body_text(cell));
        }
        format!("<tr>{row}</tr>\n")
    };
    let caption = caption(&table.caption);
    let header = row("th", &table.header);
    let rows: String = table.rows.iter().map(|cells| row("td", cells)).collect();
    format!(
        "<figure>\n{caption}<div class=\"table\"><table>\n<thead>{header}</thead>\n\
         <tbody>\n{rows}</tbody>\n</table></div>\n</figure>\n"
    )
}

fn caption(text: &str) -> String {
    if text.is_empty() {
        return String::new();
    }
    format!("<figcaption>{}</figcaption>\n", body_text(text))
}

fn figure(figure: &Figure) -> String {
    let caption = caption(&figure.caption);
    format!("<figure>\n{}{caption}</figure>\n", figure.svg)
}

fn link(page: &Page, link: &Hyperlink) -> String {
    let address = page.address_of(&link.path);
    format!("<a href=\"{address}\">{}</a>", escape(&link.text))
}

fn block(page: &Page, block: &Block) -> String {
    match block {
        Block::Heading(text) => format!("<h2>{}</h2>\n", escape(text)),
        Block::Subheading(text) => format!("<h3>{}</h3>\n", escape(text)),
        Block::Text(text) => format!("<p>{}</p>\n", body_text(text)),
        Block::Links(words, links) => {
            let links = joined(links.iter().map(|target| link(page, target)), " ·\n");
            format!("<nav>{words}: {links}</nav>\n")
        }
        Block::List(items) => {
            let mut list = String::new();
            for item in items {
                let description = body_text(&item.description);
                list += &format!("<li>{}: {description}</li>\n", link(page, &item.link));
            }
            format!("<ul>\n{list}</ul>\n")
        }
        Block::Table(rows) => table(rows),
        Block::Figure(drawing) => figure(drawing),
        Block::Columns(contents) => {
            let mut columns = String::new();
            for column in contents {
                columns += &format!("<div>\n{}</div>\n", blocks(page, column));
            }
            format!("<div class=\"columns\">\n{columns}</div>\n")
        }
    }
}

fn blocks(page: &Page, blocks: &[Block]) -> String {
    blocks.iter().map(|each| block(page, each)).collect()
}

pub(crate) fn page(page: &Page) -> String {
    let title = escape(&page.title);
    let body = blocks(page, &page.blocks);
    format!(
        "<!DOCTYPE html>\n<!-- {SIGNATURE} -->\n<html lang=\"en\">\n<head>\n<meta \
         charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, \
         initial-scale=1\">\n<title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <h1>{title}</h1>\n{body}</body>\n</html>\n",
        include_str!("page.css"),
    )
}
