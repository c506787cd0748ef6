//! The records that a set of claims is judged on.

use qcbench_records::{Accuracy, Results, Stored};

use super::curves::Curves;

/// A study, and the folder in which its controls lie.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub(super) own: &'a Stored,
    pub(super) folder: &'a [Stored],
}

impl<'a> Evidence<'a> {
    /// The study whose key `claims` is this name. One with a failed point settles nothing.
    pub(super) fn control(self, name: &str) -> Option<Self> {
        let own = self.folder.iter().find(|Stored { record, .. }| {
            record.claims.as_deref() == Some(name) && record.failures().is_empty()
        })?;
        Some(Self { own, ..self })
    }

    /// With its flagged points, which no fit may use.
    pub(super) fn accuracy_with_flagged(self) -> Option<&'a Accuracy> {
        if let Results::Accuracy(study) = &self.own.record.results { Some(study) } else { None }
    }

    pub(super) fn stability(self) -> Option<Curves<'a>> {
        if let Results::Stability(study) = &self.own.record.results { Some(Curves(study)) } else { None }
    }
}
