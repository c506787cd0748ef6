//! A report as plain text in blocks. Each renderer escapes it for its own format.

use qcbench_records::names::file_stem;

/// Rows of text under a header.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub(crate) caption: String,
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    /// A table without rows.
    pub fn new(caption: impl Into<String>, header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            caption: caption.into(),
            header: header.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    /// Appends a row.
    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.rows.push(row.into_iter().collect());
    }

    /// Whether a column holds numbers, which are aligned to the right.
    pub(crate) fn is_numeric(&self, column: usize) -> bool {
        let is_number = |cell: &String| {
            cell.starts_with(|c: char| c.is_ascii_digit() || "-–≤".contains(c)) && cell.chars().count() < 24
        };
        2 * self.rows.iter().filter_map(|row| row.get(column)).filter(|cell| is_number(cell)).count()
            > self.rows.len()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    /// The file's name without its ending.
    pub(crate) name: String,
    pub(crate) caption: String,
    pub(crate) svg: String,
}

#[derive(Clone, Debug)]
pub(crate) enum Block {
    Heading(String),
    Text(String),
    /// Links after a few words.
    Links(&'static str, Vec<Link>),
    Table(Table),
    Figure(Figure),
}

#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) text: String,
    /// From the results folder.
    pub(crate) path: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Page {
    /// From the results folder.
    pub(crate) path: String,
    pub(crate) title: String,
    pub(crate) blocks: Vec<Block>,
}

impl Page {
    /// The address, from this page, of a file in the results folder.
    pub(crate) fn address_of(&self, path: &str) -> String {
        let encode = |c: char| match c {
            _ if !c.is_ascii() || c.is_alphanumeric() || "-_./".contains(c) => c.to_string(),
            _ => format!("%{:02X}", u32::from(c)),
        };
        "../".repeat(self.path.matches('/').count()) + &path.chars().map(encode).collect::<String>()
    }
}

/// A study's part of a report.
#[derive(Clone, Debug, Default)]
pub(crate) struct Section {
    pub(crate) name: String,
    pub(crate) title: String,
    /// What changes only when a result does.
    pub(crate) results: Vec<Block>,
    /// What changes with every run.
    pub(crate) timings: Vec<Block>,
}

/// Picks the results or the timings of a section.
pub(crate) type Part = fn(&Section) -> &[Block];

impl Section {
    pub(crate) fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.results.iter().chain(&self.timings)
    }

    /// A figure named after the study.
    pub(crate) fn figure(&self, suffix: &str, caption: impl Into<String>, svg: String) -> Block {
        // Names of studies have no dot, so those of figures cannot collide.
        Block::Figure(Figure {
            name: format!("{}.{suffix}", file_stem(&self.name)),
            caption: caption.into(),
            svg,
        })
    }
}
