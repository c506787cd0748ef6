//! A report as plain text in blocks. Each renderer escapes it for its own format.

use qcbench_records::names::file_stem;

use crate::number::{NONE, NOT_RUN};

/// A cell with this many characters is a text, even if it starts with a digit.
const LONGEST_NUMBER: usize = 24;
/// A cell with more characters than this is broken into lines.
const LONGEST_UNBROKEN_CELL: usize = 36;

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
        for row in rows {
            self.push(row);
        }
        self
    }

    /// Adds a sentence to the caption if a cell shows the mark that it explains.
    pub(crate) fn explaining(mut self, mark: &str, sentence: &str) -> Self {
        // A dash within a text, as in "Cauchy–Born", is no mark.
        let shows_mark = |cell: &String| cell == mark || mark != NONE && cell.contains(mark);
        if self.rows.iter().flatten().any(shows_mark) {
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
        if self.rows.is_empty() {
            return None;
        }
        for column in (0..self.header.len()).rev() {
            if self.cells(column).all(str::is_empty) {
                self.header.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        Some(Block::Table(self))
    }

    /// Whether most of a column holds numbers, which are aligned to the right.
    pub(crate) fn is_numeric(&self, column: usize) -> bool {
        let is_number = |cell: &&str| {
            let starts_as_number =
                cell.starts_with(|c: char| c.is_ascii_digit() || "-≤≥".contains(c));
            starts_as_number && cell.chars().count() < LONGEST_NUMBER || *cell == NOT_RUN
        };
        let values = || self.cells(column).filter(|cell| *cell != NONE);
        let has_only_dashes = values().next().is_none();
        has_only_dashes || 2 * values().filter(is_number).count() > values().count()
    }

    /// Whether a column holds sentences, which are broken into lines.
    pub(crate) fn is_prose(&self, column: usize) -> bool {
        self.cells(column)
            .any(|cell| cell.chars().count() > LONGEST_UNBROKEN_CELL)
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows
            .iter()
            .filter_map(move |row| Some(row.get(column)?.as_str()))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    /// The file's name without its ending.
    pub(crate) name: String,
    pub(crate) caption: String,
    pub(crate) svg: String,
}

/// The folder of the figures, within the results folder.
pub(crate) const FIGURES: &str = "figures";

impl Figure {
    /// Its file, relative to the results folder.
    pub(crate) fn path(&self) -> String {
        format!("{FIGURES}/{}.svg", self.name)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Block {
    Heading(String),
    Subheading(String),
    Text(String),
    /// Links after a few words.
    Links(&'static str, Vec<Hyperlink>),
    /// Links, each on a line of its own with a description.
    List(Vec<ListItem>),
    Table(Table),
    Figure(Figure),
    /// Columns of blocks, which stand side by side where the page is wide enough.
    Columns(Vec<Vec<Block>>),
}

impl Block {
    pub(crate) fn heading(text: impl Into<String>) -> Self {
        Self::Heading(text.into())
    }

    pub(crate) fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct ListItem {
    pub(crate) link: Hyperlink,
    pub(crate) description: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Hyperlink {
    pub(crate) text: String,
    /// Relative to the results folder.
    pub(crate) path: String,
}

impl Hyperlink {
    pub(crate) fn new(text: impl Into<String>, path: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            path: path.into(),
        }
    }

    pub(crate) fn described(self, description: impl Into<String>) -> ListItem {
        ListItem {
            link: self,
            description: description.into(),
        }
    }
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

    /// The figure of the study's main result.
    pub(crate) fn first_figure(&self) -> Option<&Figure> {
        self.results.iter().find_map(|block| match block {
            Block::Figure(figure) => Some(figure),
            _ => None,
        })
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
