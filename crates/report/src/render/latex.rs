use super::SIGNATURE;
use crate::Table;
use crate::document::{Block, Part, Section};

/// The symbols that reports use, which pdfLaTeX does not know.
const SYMBOLS: [(char, &str); 19] = [
    ('α', r"\alpha"),
    ('β', r"\beta"),
    ('γ', r"\gamma"),
    ('ρ', r"\rho"),
    ('∇', r"\nabla"),
    ('‖', r"\|"),
    ('≤', r"\le"),
    ('≥', r"\ge"),
    ('±', r"\pm"),
    ('×', r"\times"),
    ('−', "-"),
    ('₀', "_0"),
    ('²', "^2"),
    ('³', "^3"),
    ('°', r"^\circ"),
    ('≈', r"\approx"),
    ('√', r"\surd"),
    ('⌊', r"\lfloor"),
    ('⌋', r"\rfloor"),
];

fn escape(text: &str) -> String {
    let escape_one = |c: char| match c {
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' | '>' | '|' => format!("${c}$"),
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        // After a row's end, these would be read as its options.
        '[' | ']' | '*' => format!("{{{c}}}"),
        _ if c.is_control() => " ".into(),
        _ => SYMBOLS.iter().find(|symbol| symbol.0 == c).map_or(c.into(), |symbol| format!("${}$", symbol.1)),
    };
    text.chars().map(escape_one).collect()
}

fn table(title: &str, table: &Table) -> String {
    let is_prose = |column: usize| table.rows.iter().any(|row| row[column].chars().count() > 36);
    let align = |column: usize| {
        if table.is_numeric(column) {
            "r"
        } else if is_prose(column) {
            r"p{0.27\linewidth}"
        } else {
            "l"
        }
    };
    let line =
        |row: &Vec<String>| row.iter().map(|cell| escape(cell)).collect::<Vec<_>>().join(" & ") + " \\\\\n";
    format!(
        "\n\\begin{{longtable}}{{{}}}\n\\caption{{{}: {}}} \\\\\n\\toprule\n{}\\midrule\n\\endhead\n{}\\bottomrule\n\\end{{longtable}}\n",
        (0..table.header.len()).map(align).collect::<String>(),
        escape(title),
        escape(&table.caption),
        line(&table.header),
        table.rows.iter().map(line).collect::<String>(),
    )
}

/// The tables in one part of each section.
pub(crate) fn tables(sections: &[Section], part: Part) -> String {
    let mut text = format!(
        "% {SIGNATURE}\n% Needs \\usepackage{{booktabs,longtable}}, and two passes to align the columns.\n"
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
