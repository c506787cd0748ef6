//! What the pages that span all studies are made from.

use qcbench_records::{Record, Stored};

use super::edition::Edition;
use crate::claims::Judged;
use crate::render::document::{Figure, Hyperlink, Section};

/// The studies of a folder, their verdicts, and the other files that lie beside the report.
#[derive(Clone, Copy)]
pub(crate) struct Contents<'a> {
    pub(crate) edition: Edition,
    pub(crate) studies: &'a [Stored],
    pub(crate) judged: &'a Judged,
    /// A section for each study.
    pub(crate) sections: &'a [Section],
    /// The names of the files that the front page may link to.
    pub(crate) files: &'a [String],
}

impl<'a> Contents<'a> {
    pub(super) fn records(self) -> impl Iterator<Item = &'a Record> {
        self.studies.iter().map(|study| &study.record)
    }

    pub(super) fn link_to(self, study: &Record) -> Hyperlink {
        Hyperlink::new(&study.title, self.edition.study_path(&study.name))
    }

    /// The figure of a study's main result.
    pub(super) fn figure_of(self, study: &Record) -> Option<&'a Figure> {
        let mut sections = self.sections.iter();
        sections
            .find(|section| section.name == study.name)?
            .first_figure()
    }

    pub(super) fn has_file(self, name: &str) -> bool {
        self.files.iter().any(|file| file == name)
    }
}
