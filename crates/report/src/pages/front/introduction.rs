//! What a report measures, and what the methods' names stand for.

use qcbench_records::{Results, Stored};

use crate::claims::Judged;
use crate::render::document::Block;

const PURPOSE: &str = "A coupling method keeps the atoms near a defect and treats the rest of the \
    crystal as a continuum, to save degrees of freedom (DoF). How large is each method's error, \
    and how fast does it fall as the DoF grow?";
const PAPER: &str = "This report repeats the experiments of Li, Luskin, Ortner and Shapeev, \
    “Theory-based Benchmarking of the Blended Force-Based Quasicontinuum Method” (“the paper”), \
    and tests its claims.";

/// Each built-in method's name in a study file, and what it stands for.
const METHODS: [(&str, &str); 13] = [
    ("atm", "ATM, the fully atomistic model"),
    ("qce", "QCE, the energy-based quasicontinuum method"),
    (
        "b-qce",
        "B-QCE, the blended energy-based quasicontinuum method",
    ),
    (
        "b-qce+",
        "B-QCE+, which is B-QCE with a wider blending region and a larger domain",
    ),
    ("qcf", "QCF, the force-based quasicontinuum method"),
    (
        "b-qcf",
        "B-QCF, the blended force-based quasicontinuum method",
    ),
    ("bgfc", "BGFC, blended ghost force correction"),
    (
        "ecc",
        "ECC, Shapeev's consistent coupling for pair potentials",
    ),
    ("grac", "GRAC, coupling by geometry reconstruction"),
    (
        "flexible",
        "flexible, atoms inside an infinite harmonic crystal",
    ),
    (
        "supercell",
        "supercell, a periodic cell that is corrected for the defect's images",
    ),
    (
        "subtractive",
        "subtractive, a cluster of atoms that replaces its part of a continuum",
    ),
    ("cauchy-born", "Cauchy–Born, the continuum alone"),
];

/// The question that the report answers.
pub(super) fn purpose(judged: &Judged) -> Block {
    if judged.tests_the_paper() {
        Block::Text(format!("{PURPOSE} {PAPER}"))
    } else {
        Block::text(PURPOSE)
    }
}

/// A paragraph on the built-in methods that the studies use and `is_wanted` accepts. It starts with
/// `opening`, and is left out if there are none.
pub(super) fn methods(
    opening: &str,
    studies: &[Stored],
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<Block> {
    let is_used = |method: &str| {
        studies.iter().any(|study| match &study.record.results {
            Results::Accuracy(study) => study.series.iter().any(|series| series.method == method),
            Results::Stability(study) => study.series.iter().any(|series| series.method == method),
        })
    };
    let mut meanings = Vec::new();
    for (method, meaning) in METHODS {
        if is_wanted(method) && is_used(method) {
            meanings.push(meaning);
        }
    }
    if meanings.is_empty() {
        return Vec::new();
    }
    vec![Block::Text(format!("{opening}: {}.", meanings.join("; ")))]
}
