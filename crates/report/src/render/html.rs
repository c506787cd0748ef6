//! One page with its styles and figures inside, and no script.

use super::SIGNATURE;
use crate::Table;
use crate::document::{Block, Section};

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

pub(crate) fn page(sections: &[Section]) -> String {
    let link = |section: &Section| {
        format!("<a href=\"#{}\">{}</a>\n", escape(&section.name), escape(&section.title))
    };
    let mut page = format!(
        "<!DOCTYPE html>\n<!-- {SIGNATURE} -->\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>qcbench results</title>\n\
         <style>\n{}</style>\n</head>\n<body>\n<h1>qcbench results</h1>\n<nav>\n{}</nav>\n",
        include_str!("page.css"),
        sections.iter().map(link).collect::<String>(),
    );
    for section in sections {
        page += &format!("<h2 id=\"{}\">{}</h2>\n", escape(&section.name), escape(&section.title));
        for block in section.blocks() {
            page += &match block {
                Block::Text(text) => format!("<p>{}</p>\n", escape(text)),
                Block::Table(rows) => table(rows),
                Block::Figure(figure) => format!(
                    "<figure>\n{}<figcaption>{}</figcaption>\n</figure>\n",
                    figure.svg,
                    escape(&figure.caption)
                ),
            };
        }
    }
    page + "</body>\n</html>\n"
}
