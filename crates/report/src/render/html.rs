//! A page with its styles and figures inside, and no script.

use super::SIGNATURE;
use super::document::{Block, Figure, Hyperlink, Page};
use crate::Table;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Escaped text for the page's body, where a superscript is allowed.
fn body_text(text: &str) -> String {
    super::with_superscript(&escape(text))
}

fn table(table: &Table) -> String {
    let classes: Vec<&str> = (0..table.header.len())
        .map(|column| {
            if table.is_numeric(column) {
                r#" class="number""#
            } else {
                ""
            }
        })
        .collect();
    let row = |tag: &str, cells: &[String]| {
        let cells = cells
            .iter()
            .zip(&classes)
            .map(|(cell, class)| format!("<{tag}{class}>{}</{tag}>", body_text(cell)));
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    format!(
        "<div class=\"table\"><table>\n<caption>{}</caption>\n<thead>{}</thead>\n<tbody>\n{}</tbody>\n</table></div>\n",
        body_text(&table.caption),
        row("th", &table.header),
        table
            .rows
            .iter()
            .map(|cells| row("td", cells))
            .collect::<String>(),
    )
}

pub(crate) fn page(page: &Page) -> String {
    let block = |block: &Block| match block {
        Block::Heading(text) => format!("<h2>{}</h2>\n", escape(text)),
        Block::Text(text) => format!("<p>{}</p>\n", body_text(text)),
        Block::Links(words, links) => {
            let link = |link: &Hyperlink| {
                format!(
                    "<a href=\"{}\">{}</a>",
                    page.address_of(&link.path),
                    escape(&link.text)
                )
            };
            format!(
                "<nav>{words}: {}</nav>\n",
                Vec::from_iter(links.iter().map(link)).join(" ·\n")
            )
        }
        Block::Table(rows) => table(rows),
        Block::Figure(Figure { svg, caption, .. }) => {
            format!(
                "<figure>\n{svg}<figcaption>{}</figcaption>\n</figure>\n",
                escape(caption)
            )
        }
    };
    let title = escape(&page.title);
    let body: String = page.blocks.iter().map(block).collect();
    format!(
        "<!DOCTYPE html>\n<!-- {SIGNATURE} -->\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n\
         <style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{body}</body>\n</html>\n",
        include_str!("page.css"),
    )
}
