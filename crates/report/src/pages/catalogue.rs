//! The studies of a folder by their kind, with a line on each.

use qcbench_records::{Record, Results};

use super::contents::Contents;
use super::quantities::is_metal;
use crate::claims;
use crate::render::document::{Block, ListItem};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// Errors against a reference solution, in the triangular lattice.
    Accuracy,
    /// Critical strains, in the chain or the triangular lattice.
    Stability,
    Metal,
    /// A study that only tests why another one's claim fails.
    Control,
}

impl Kind {
    pub(super) const ALL: [Self; 4] = [Self::Accuracy, Self::Stability, Self::Metal, Self::Control];

    pub(super) fn of(study: &Record) -> Self {
        if claims::is_control(study) {
            Self::Control
        } else if is_metal(study) {
            Self::Metal
        } else if matches!(study.results, Results::Stability(_)) {
            Self::Stability
        } else {
            Self::Accuracy
        }
    }

    pub(super) fn heading(self) -> &'static str {
        match self {
            Self::Accuracy => "Accuracy in the plane",
            Self::Stability => "Stability",
            Self::Metal => "Crystals",
            Self::Control => "Controls",
        }
    }
}

/// A list with a link to each study, what it is about, and its verdicts.
pub(super) fn list(contents: Contents, studies: &[&Record]) -> Block {
    Block::List(studies.iter().map(|study| line(contents, study)).collect())
}

fn line(contents: Contents, study: &Record) -> ListItem {
    let mut description = subject(study);
    let tally = contents.judged.tally(|name| name == study.name);
    if let Some(counts) = tally.of_paper() {
        description += &format!(" Claims: {counts}.");
    }
    if let Some(counts) = tally.of_predictions() {
        description += &format!(" Predictions: {counts}.");
    }
    contents.link_to(study).described(description)
}

/// What a study is about: from its set of claims if that tells, and otherwise from its results.
fn subject(study: &Record) -> String {
    let known = match study.claims.as_deref() {
        Some("chain") => "how wide the blend must be in one dimension.",
        Some("expansion") => "how wide it must be in a triangular lattice that expands.",
        Some("shear") => "how the error depends on the domain's size under shear.",
        Some("regions") => "the strains within which each method is stable.",
        Some("crack") => "the strain at which a crack opens, as the blend widens.",
        Some("crack-size") => "the strain at which a crack opens, as the domain grows.",
        Some("divacancy-beyond" | "microcrack-beyond") => {
            "BGFC, quadratic elements and optimised sizes."
        }
        Some("embedded-atom") => "the blended methods with a many-body potential.",
        Some("divacancy-rivals" | "microcrack-rivals") => {
            "ECC, the flexible boundary and the subtractive method."
        }
        Some("one-shell") => "nearest neighbours only, which GRAC needs.",
        _ => return problem(study),
    };
    known.into()
}

fn problem(study: &Record) -> String {
    match &study.results {
        Results::Accuracy(study) => format!("{}.", study.description),
        Results::Stability(study) if study.is_glide() => {
            "the stress at which the dislocation starts to glide.".into()
        }
        Results::Stability(study) if study.is_opening() => {
            "the stress intensity at which the crack's tip jumps.".into()
        }
        Results::Stability(study) => format!("critical strains under the load “{}”.", study.load),
    }
}
