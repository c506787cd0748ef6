//! A report as plain text in blocks. Each renderer escapes it for its own format.

use qcbench_records::names::file_stem;

use crate::number::{NONE, NOT_RUN};

/// Rows of text under a header.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub(crate) caption: String,
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    /// A table without rows.
    pub fn new(
        caption: impl Into<String>,
        header: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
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

    pub(crate) fn with_rows(
        mut self,
        rows: impl IntoIterator<Item: IntoIterator<Item = String>>,
    ) -> Self {
        rows.into_iter().for_each(|row| self.push(row));
        self
    }

    /// Adds a sentence to the caption if a cell shows the mark that it explains.
    pub(crate) fn explaining(mut self, mark: &str, sentence: &str) -> Self {
        // A dash within a text, as in "Cauchy–Born", is no mark.
        if self
            .rows
            .iter()
            .flatten()
            .any(|cell| cell == mark || mark != NONE && cell.contains(mark))
        {
            self.caption = format!("{} {sentence}", self.caption);
        }
        self
    }

    /// Explains the words that the default labels of series add to a method's name.
    pub(crate) fn explaining_labels(self) -> Self {
        self.explaining(" P2", "P2: quadratic elements.")
            .explaining(" balanced", "Balanced: a larger domain.")
            .explaining(" tuned", "Tuned: optimised sizes.")
    }

    /// The table without its empty columns; `None` if it has no rows.
    pub(crate) fn unless_empty(mut self) -> Option<Block> {
        for column in (0..self.header.len()).rev() {
            if self.rows.iter().all(|row| row[column].is_empty()) {
                self.rows
                    .iter_mut()
                    .chain([&mut self.header])
                    .for_each(|row| drop(row.remove(column)));
            }
        }
        (!self.rows.is_empty()).then_some(Block::Table(self))
    }

    /// Whether a column holds numbers, which are aligned to the right.
    pub(crate) fn is_numeric(&self, column: usize) -> bool {
        let is_number = |cell: &String| {
            let starts_as_number =
                cell.starts_with(|c: char| c.is_ascii_digit() || "-–≤".contains(c));
            starts_as_number && cell.chars().count() < 24 || cell == NOT_RUN
        };
        2 * self
            .rows
            .iter()
            .filter_map(|row| row.get(column))
            .filter(|cell| is_number(cell))
            .count()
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
    Links(&'static str, Vec<Hyperlink>),
    Table(Table),
    Figure(Figure),
}

#[derive(Clone, Debug)]
pub(crate) struct Hyperlink {
    pub(crate) text: String,
    /// Relative to the results folder.
    pub(crate) path: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Page {
    /// Relative to the results folder.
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
    /// The blocks that change only when a result does.
    pub(crate) results: Vec<Block>,
    /// The blocks with wall times, which change with every run.
    pub(crate) timings: Vec<Block>,
}

impl Section {
    pub(crate) fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.results.iter().chain(&self.timings)
    }

    pub(crate) fn first_figure(&self) -> Option<Block> {
        self.results
            .iter()
            .find(|block| matches!(block, Block::Figure(_)))
            .cloned()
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
