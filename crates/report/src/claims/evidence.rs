//! The records that a set of claims is judged on.

use qcbench_records::{Accuracy, Results, Stored};

use super::curves::Curves;

/// A study, and all studies of its folder, among which are its controls.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub(super) own: &'a Stored,
    pub(super) folder: &'a [Stored],
}

impl<'a> Evidence<'a> {
    /// The study whose key `claims` is this name. A study with a failed point is not used.
    pub(super) fn control(self, name: &str) -> Option<Self> {
        let own = self.folder.iter().find(|Stored { record, .. }| {
            record.claims.as_deref() == Some(name) && record.failures().is_empty()
        })?;
        Some(Self { own, ..self })
    }

    /// The accuracy study, including the flagged points that fits must leave out.
    pub(super) fn accuracy_with_flagged(self) -> Option<&'a Accuracy> {
        if let Results::Accuracy(study) = &self.own.record.results {
            Some(study)
        } else {
            None
        }
    }

    pub(super) fn stability(self) -> Option<Curves<'a>> {
        if let Results::Stability(study) = &self.own.record.results {
            Some(Curves(study))
        } else {
            None
        }
    }
}
