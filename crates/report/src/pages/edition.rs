//! Where each page of a report lies, in Markdown and in HTML.

use qcbench_records::names::file_stem;

use crate::render::document::{Block, Hyperlink};

/// The folder of the studies' pages.
pub(crate) const STUDY_FOLDER: &str = "pages";
/// The folder of the pages that span all studies. They lie apart, since a study may have any name.
pub(crate) const OVERVIEW_FOLDER: &str = "overview";
/// The page with the wall times of the Markdown edition.
pub(super) const TIMINGS: &str = "timings.md";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Edition {
    Markdown,
    Html,
}

impl Edition {
    /// Markdown keeps the times apart, so that its other pages change only when a result does.
    pub(super) fn has_timings(self) -> bool {
        self == Self::Html
    }

    pub(super) fn front_path(self) -> &'static str {
        match self {
            Self::Markdown => "README.md",
            Self::Html => "index.html",
        }
    }

    pub(super) fn study_path(self, study: &str) -> String {
        format!("{STUDY_FOLDER}/{}.{}", file_stem(study), self.ending())
    }

    pub(super) fn overview_path(self, name: &str) -> String {
        format!("{OVERVIEW_FOLDER}/{name}.{}", self.ending())
    }

    /// The link from any other page to the front page.
    pub(super) fn way_back(self) -> Block {
        let front = Hyperlink::new("the summary", self.front_path());
        Block::Links("Back to", vec![front])
    }

    fn ending(self) -> &'static str {
        match self {
            Self::Markdown => "md",
            Self::Html => "html",
        }
    }
}
