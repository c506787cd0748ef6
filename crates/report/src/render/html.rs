//! A page with its styles and figures inside, and no script.

use super::SIGNATURE;
use crate::Table;
use crate::document::{Block, Link, Page};

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn table(table: &Table) -> String {
    let classes: Vec<&str> = (0..table.header.len())
        .map(|column| if table.is_numeric(column) { r#" class="number""# } else { "" })
        .collect();
    let row = |tag: &str, cells: &[String]| {
        let cells =
            cells.iter().zip(&classes).map(|(cell, class)| format!("<{tag}{class}>{}</{tag}>", escape(cell)));
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    format!(
        "<div class=\"table\"><table>\n<caption>{}</caption>\n<thead>{}</thead>\n<tbody>\n{}</tbody>\n</table></div>\n",
        escape(&table.caption),
        row("th", &table.header),
        table.rows.iter().map(|cells| row("td", cells)).collect::<String>(),
    )
}

pub(crate) fn page(page: &Page) -> String {
    let block = |block: &Block| match block {
        Block::Heading(text) => format!("<h2>{}</h2>\n", escape(text)),
        Block::Text(text) => format!("<p>{}</p>\n", escape(text)),
        Block::Links(words, links) => {
            let link = |link: &Link| {
                format!("<a href=\"{}\">{}</a>", page.address_of(&link.path), escape(&link.text))
            };
            format!("<nav>{words}: {}</nav>\n", Vec::from_iter(links.iter().map(link)).join(" ·\n"))
        }
        Block::Table(rows) => table(rows),
        Block::Figure(figure) => {
            format!(
                "<figure>\n{}<figcaption>{}</figcaption>\n</figure>\n",
                figure.svg,
                escape(&figure.caption)
            )
        }
    };
    let (title, body) = (escape(&page.title), page.blocks.iter().map(block).collect::<String>());
    format!(
        "<!DOCTYPE html>\n<!-- {SIGNATURE} -->\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n\
         <style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{body}</body>\n</html>\n",
        include_str!("page.css"),
    )
}
