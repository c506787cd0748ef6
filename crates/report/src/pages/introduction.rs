//! The first two paragraphs of a report: what it measures, and what the methods' names stand for.

use qcbench_records::{Results, Stored};

use crate::claims::Judged;
use crate::render::document::Block;

const PURPOSE: &str = "A coupling method keeps the atoms near a defect and treats the rest of the crystal as \
    a continuum, to save degrees of freedom (DoF). This report measures the error that each method makes.";
const PAPER: &str = " It repeats the experiments of Li, Luskin, Ortner and Shapeev, “Theory-based \
    Benchmarking of the Blended Force-Based Quasicontinuum Method” (“the paper”), and tests its claims.";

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

pub(super) fn paragraphs(studies: &[Stored], judged: &Judged) -> Vec<Block> {
    let is_used = |method: &str| {
        studies.iter().any(|study| match &study.record.results {
            Results::Accuracy(study) => study.series.iter().any(|series| series.method == method),
            Results::Stability(study) => study.series.iter().any(|series| series.method == method),
        })
    };
    let names = Vec::from_iter(
        METHODS
            .iter()
            .filter(|method| is_used(method.0))
            .map(|method| method.1),
    );
    let methods = (!names.is_empty()).then(|| format!("The methods: {}.", names.join("; ")));
    let purpose = PURPOSE.to_owned() + if judged.tests_the_paper() { PAPER } else { "" };
    std::iter::once(purpose)
        .chain(methods)
        .map(Block::Text)
        .collect()
}
