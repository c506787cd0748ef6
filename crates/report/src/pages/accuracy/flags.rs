//! Why a point is flagged: its error does not measure its method.

use qcbench_records::{Accuracy, AccuracySeries, Measurement, Reference};

use crate::distinct;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flag {
    OtherMinimum,
    NearReference,
}

impl Flag {
    /// `None` for a sound point.
    pub(super) fn of(study: &Accuracy, found: &Measurement) -> Option<Self> {
        if found.other_minimum {
            Some(Self::OtherMinimum)
        } else if study.is_near_reference(found) {
            Some(Self::NearReference)
        } else {
            None
        }
    }

    /// A few words for a table's cell.
    pub(super) fn note(self) -> &'static str {
        match self {
            Self::OtherMinimum => "in another minimum than the reference",
            Self::NearReference => "too near the reference's error",
        }
    }

    fn reason(self) -> String {
        match self {
            Self::OtherMinimum => "it relaxed to another local minimum than the reference, so its \
                                   error compares two states"
                .into(),
            Self::NearReference => format!(
                "its displacement error is below {} times the reference's own, or below the force \
                 tolerance, and so is uncertain",
                Reference::MARGIN
            ),
        }
    }
}

/// A caption, followed by the reasons for the study's flags if it has any. `mark` says how a
/// flagged point is shown.
pub(super) fn explained(caption: &str, study: &Accuracy, mark: &str) -> String {
    let points = study.series.iter().flat_map(AccuracySeries::measured);
    let reasons = distinct(points.filter_map(|(_, found)| Some(Flag::of(study, found)?.reason())));
    if reasons.is_empty() {
        return caption.into();
    }
    format!(
        "{caption} A point with {mark} is flagged, and left out of all slopes and comparisons: {}.",
        reasons.join("; or ")
    )
}
