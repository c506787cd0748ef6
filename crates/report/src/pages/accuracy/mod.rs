//! The page of an accuracy study, which measures each method's errors against a reference solution.

mod barrier;
mod curves;
mod flags;
mod metal;
mod solution;
mod tables;

use qcbench_records::{Accuracy, AccuracySeries, Pictures, Reference, Timings};

use super::quantities::{DISPLACEMENT_ERROR_DEFINITION, STRAIN_AND_ENERGY_ERROR_DEFINITIONS};
use crate::figure::stack;
use crate::number::{grouped, scientific};
use crate::render::document::{Block, Section};
use curves::{Cost, Quantity, chart, has_points};

/// Fills a section with the study's texts, tables and figures.
pub(super) fn describe(
    section: &mut Section,
    study: &Accuracy,
    timings: &Timings,
    pictures: &Pictures,
) {
    let mut blocks = vec![Block::Text(format!("The problem: {}.", study.description))];
    let Some(reference) = &study.reference else {
        section.results = blocks;
        return;
    };
    blocks.extend(barrier::describe(section, study, reference));
    blocks.push(Block::text(DISPLACEMENT_ERROR_DEFINITION));
    blocks.extend(displacement_errors(section, study));
    blocks.push(Block::heading("The strain error and the energy error"));
    blocks.extend(other_errors(section, study));
    if let Some(table) = tables::points(study) {
        blocks.push(Block::heading("Every point"));
        blocks.push(table);
    }
    blocks.push(Block::heading("The solution"));
    blocks.push(Block::Text(reference_text(study, reference)));
    blocks.extend(metal::describe(reference));
    blocks.extend(solution::meshes(section, pictures));
    if let Some(core) = &pictures.core {
        blocks.push(metal::picture(section, reference, core));
    }
    section.results = blocks;
    section.timings = times(section, study, timings);
}

/// A figure whose caption also explains the crosses on flagged points.
fn figure(section: &Section, study: &Accuracy, suffix: &str, caption: &str, svg: String) -> Block {
    section.figure(suffix, flags::explained(caption, study, "a red cross"), svg)
}

fn displacement_errors(section: &Section, study: &Accuracy) -> Vec<Block> {
    let mut blocks = Vec::new();
    // With a calculator the cost lies in its calls, so this figure comes first.
    if has_points(study, Quantity::Displacement, Cost::AtomsEvaluated) {
        let charts = [Quantity::Displacement, Quantity::Energy]
            .map(|quantity| chart(&section.title, study, quantity, Cost::AtomsEvaluated));
        let caption = "The errors against the atoms in all calls of the calculator, with its \
                       set-up and the checks.";
        blocks.push(figure(section, study, "atoms", caption, stack(&charts)));
    }
    let mut by_dof = chart(&section.title, study, Quantity::Displacement, Cost::Dof);
    curves::add_guides(&mut by_dof, study);
    let caption = "The displacement error against the degrees of freedom (DoF), with the predicted \
                   slopes.";
    blocks.push(figure(section, study, "error", caption, by_dof.to_svg()));

    let trusted = study.without_flagged();
    blocks.push(Block::heading("Rates and costs"));
    blocks.push(tables::rates(&trusted));
    blocks.push(tables::costs(&trusted, Cost::Dof));
    blocks
}

fn other_errors(section: &Section, study: &Accuracy) -> [Block; 3] {
    let strain = chart(&section.title, study, Quantity::Strain, Cost::Dof).to_svg();
    let strain_caption = "The strain error against the degrees of freedom.";
    let mut energy = chart(&section.title, study, Quantity::Energy, Cost::Dof);
    curves::add_uncorrected_cells(&mut energy, study);
    let energy_caption = "The energy error against the degrees of freedom.";
    [
        Block::text(STRAIN_AND_ENERGY_ERROR_DEFINITIONS),
        figure(section, study, "strain-error", strain_caption, strain),
        figure(
            section,
            study,
            "energy-error",
            energy_caption,
            energy.to_svg(),
        ),
    ]
}

fn times(section: &Section, study: &Accuracy, timings: &Timings) -> Vec<Block> {
    let cost = Cost::Seconds(timings);
    let svg = |quantity| chart(&section.title, study, quantity, cost).to_svg();
    let mut blocks = Vec::new();
    if has_points(study, Quantity::Barrier, cost) {
        let caption = "The barrier error against the wall time, with the search for the path.";
        blocks.push(section.figure("barrier-time", caption, svg(Quantity::Barrier)));
    }
    if !timings.points.is_empty() {
        let caption = "The displacement error against the wall time of one solve, with its mesh \
                       and blending function.";
        blocks.push(figure(
            section,
            study,
            "time",
            caption,
            svg(Quantity::Displacement),
        ));
        blocks.push(tables::costs(&study.without_flagged(), cost));
    }
    blocks
}

/// How the reference was computed, and how accurate it is.
fn reference_text(study: &Accuracy, reference: &Reference) -> String {
    let mut text = format!(
        "The reference: {} with quadratic elements, {}, {} DoF; ‖∇u‖ = {:.7}, energy {:.8}.",
        reference.method.to_uppercase(),
        reference.sizes,
        grouped(reference.dof as u64),
        reference.strain_norm,
        reference.energy,
    );
    if let Some(why) = &reference.unchecked {
        return format!("{text} The reference is unchecked, because {why}.");
    }
    text += &format!(
        " Its own displacement error, estimated from a coarser one with {} DoF, is {}.",
        grouped(reference.coarser_dof as u64),
        scientific(reference.error)
    );
    let least_error = study
        .series
        .iter()
        .flat_map(AccuracySeries::measured)
        .map(|(_, found)| found.error)
        .reduce(f64::min);
    if let Some(least_error) = least_error
        && reference.error > 0.0
    {
        let margin = least_error / reference.error;
        text += &format!(" The smallest of any point is {margin:.1} times that.");
    }
    text
}
