//! The part of a study's page that only a jump has: the barrier error.

use qcbench_records::{Accuracy, Reference};

use super::curves::{Cost, Quantity, chart, has_points};
use crate::Table;
use crate::number::{NONE, error_or_dash, grouped, size};
use crate::pages::quantities::BARRIER_ERROR;
use crate::render::document::{Block, Section};

/// The reference's barrier, and each method's error in it. Empty unless the problem is a jump.
pub(super) fn describe(section: &Section, study: &Accuracy, reference: &Reference) -> Vec<Block> {
    let Some(barrier) = reference.barrier else {
        return Vec::new();
    };
    let change = reference
        .coarser_barrier
        .map(|coarser| (coarser - barrier).abs());
    let uncertainty = error_or_dash(change);
    let mut blocks = vec![Block::Text(format!(
        "The barrier error is the difference from the barrier of a reference solution, \
         {barrier:.6} eV. That of a coarser reference differs by {uncertainty} eV, so a much \
         smaller error than that is uncertain."
    ))];
    let svg = |cost| chart(&section.title, study, Quantity::Barrier, cost).to_svg();
    let caption = "The barrier error against the degrees of freedom (DoF).";
    blocks.push(section.figure("barrier-error", caption, svg(Cost::Dof)));
    if has_points(study, Quantity::Barrier, Cost::AtomsEvaluated) {
        let caption = "The barrier error against the atoms in all calls of the calculator.";
        blocks.push(section.figure("barrier-atoms", caption, svg(Cost::AtomsEvaluated)));
    }
    if let Some(table) = points(study) {
        blocks.push(Block::heading("Every barrier"));
        blocks.push(table);
    }
    blocks.push(Block::heading("The first state"));
    blocks.push(Block::text(
        "The rest of this page is about the first state of the jump.",
    ));
    blocks
}

fn points(study: &Accuracy) -> Option<Block> {
    let header = [
        "method",
        "ra",
        "k",
        "n",
        "DoF",
        "barrier [eV]",
        BARRIER_ERROR,
    ];
    let mut table = Table::new("The barrier of every point.", header);
    for series in &study.series {
        for (sizes, found) in series.measured() {
            let barrier = found
                .barrier
                .map_or(NONE.into(), |barrier| format!("{barrier:.6}"));
            table.push([
                series.label.clone(),
                size(sizes.ra),
                size(sizes.k),
                size(sizes.n),
                grouped(found.dof as u64),
                barrier,
                error_or_dash(found.barrier_error),
            ]);
        }
    }
    table
        .explaining(NONE, "A dash: the method has no such size.")
        .unless_empty()
}
