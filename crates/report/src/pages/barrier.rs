//! The part of a study's page that only a jump has: the error of its barrier.

use qcbench_records::{Accuracy, AccuracySeries, Measurement, Reference, Sizes, Timings};

use super::accuracy::{DOF, chart};
use crate::Table;
use crate::figure::Chart;
use crate::number::{NONE, error_or_dash, grouped, size};
use crate::render::document::{Block, Section};

/// The barrier's error against a cost.
fn against(
    section: &Section,
    study: &Accuracy,
    axis: &str,
    cost: &dyn Fn(&AccuracySeries, Sizes, &Measurement) -> Option<f64>,
) -> Chart {
    let trace = |series: &AccuracySeries| {
        series
            .measured()
            .filter_map(|(sizes, found)| Some((cost(series, sizes, found)?, found.barrier_error?)))
            .collect()
    };
    chart(
        &section.title,
        study,
        axis,
        "error of the barrier [eV]",
        &trace,
    )
}

pub(super) fn describe(section: &Section, study: &Accuracy, reference: &Reference) -> Vec<Block> {
    let Some(barrier) = reference.barrier else {
        return Vec::new();
    };
    let uncertainty = error_or_dash(
        reference
            .coarser_barrier
            .map(|coarser| (coarser - barrier).abs()),
    );
    let mut blocks = vec![Block::Text(format!(
        "The reference's barrier is {barrier:.6} eV. That of a coarser one differs by {uncertainty} eV, so a much \
         smaller error than that is uncertain."
    ))];
    let by_dof = against(section, study, DOF, &|_, _, found| Some(found.dof as f64));
    blocks.push(section.figure(
        "barrier-error",
        "The error of the barrier against the degrees of freedom.",
        by_dof.to_svg(),
    ));
    let by_atoms = against(section, study, "atoms evaluated", &|_, _, found| {
        Some(found.atoms_evaluated? as f64)
    });
    if by_atoms.curves.iter().any(|curve| !curve.points.is_empty()) {
        blocks.push(section.figure(
            "barrier-atoms",
            "The same against the atoms in all calls of the calculator.",
            by_atoms.to_svg(),
        ));
    }
    let mut table = Table::new(
        "The barrier of every point.",
        [
            "method",
            "ra",
            "k",
            "n",
            "DoF",
            "barrier [eV]",
            "error [eV]",
        ],
    );
    for series in &study.series {
        for (sizes, found) in series.measured() {
            let value = found
                .barrier
                .map_or(NONE.into(), |barrier| format!("{barrier:.6}"));
            let [ra, k, n] = [sizes.ra, sizes.k, sizes.n].map(size);
            table.push([
                series.label.clone(),
                ra,
                k,
                n,
                grouped(found.dof as u64),
                value,
                error_or_dash(found.barrier_error),
            ]);
        }
    }
    blocks.extend(
        table
            .explaining(NONE, "A dash: the method has no such size.")
            .unless_empty(),
    );
    blocks.push(Block::Text(
        "The rest of this page is about the first state of the jump.".into(),
    ));
    blocks
}

pub(super) fn times(section: &Section, study: &Accuracy, timings: &Timings) -> Option<Block> {
    let chart = against(section, study, "seconds", &|series, sizes, _| {
        timings.seconds(&series.label, sizes)
    });
    let caption = "The error of the barrier against the wall time, with the search for the path.";
    chart
        .curves
        .iter()
        .any(|curve| !curve.points.is_empty())
        .then(|| section.figure("barrier-time", caption, chart.to_svg()))
}
