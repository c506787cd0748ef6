//! The tables of a report in LaTeX.

use super::SIGNATURE;
use super::document::{Block, Section};
use super::latex_text::{FALLBACK, escape};
use crate::Table;

fn table(title: &str, table: &Table) -> String {
    let prose_columns = (0..table.header.len())
        .filter(|&column| table.is_prose(column))
        .count();
    let align = |column: usize| {
        if table.is_numeric(column) {
            "r".into()
        } else if table.is_prose(column) {
            format!(r"p{{{:.2}\linewidth}}", 0.54 / prose_columns.max(2) as f64)
        } else {
            "l".into()
        }
    };
    let line = |row: &Vec<String>| {
        row.iter()
            .map(|cell| escape(cell))
            .collect::<Vec<_>>()
            .join(" & ")
            + " \\\\\n"
    };
    format!(
        "\n\\begin{{longtable}}{{{}}}\n\\caption{{{}: {}}} \\\\\n\\toprule\n{}\\midrule\n\\endhead\n{}\\bottomrule\n\\end{{longtable}}\n",
        (0..table.header.len())
            .map(align)
            .collect::<Vec<String>>()
            .concat(),
        escape(title),
        escape(&table.caption),
        line(&table.header),
        table.rows.iter().map(line).collect::<String>(),
    )
}

/// The tables among the blocks that `part` picks from each section: its results or its timings.
pub(crate) fn tables(sections: &[Section], part: fn(&Section) -> &[Block]) -> String {
    let mut text = format!(
        "% {SIGNATURE}\n% Needs \\usepackage{{booktabs,longtable}}, and two passes to align the columns.\n{FALLBACK}\n"
    );
    for section in sections {
        for block in part(section) {
            if let Block::Table(rows) = block {
                text += &table(&section.title, rows);
            }
        }
    }
    text
}
