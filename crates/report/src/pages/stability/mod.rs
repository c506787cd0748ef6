//! The page of a stability study, which finds the load at which each method becomes unstable.

mod columns;
mod errors;
mod opening;
mod regions;

use qcbench_records::{Pictures, Stability, Subject, Timings};

use super::quantities::DOF;
use crate::Table;
use crate::figure::pictures;
use crate::number::duration;
use crate::render::document::{Block, Section};

/// Fills a section with the study's texts, tables and figures.
pub(super) fn describe(
    section: &mut Section,
    study: &Stability,
    timings: &Timings,
    pictures: &Pictures,
) {
    if study.is_opening() {
        return opening::describe(section, study, timings);
    }
    let mut blocks = vec![Block::Text(problem(study))];
    let mut points = study.series.iter().flat_map(|series| &series.points);
    if points.any(|point| point.ray.is_some()) {
        blocks.extend(regions::describe(section, study));
    } else {
        blocks.extend(errors::describe(section, study));
    }
    blocks.extend(cracks(section, pictures));
    if study.is_glide() {
        blocks.push(Block::heading("At equal DoF"));
        blocks.push(errors::against_cost(
            section,
            study,
            "dof",
            DOF,
            |_, point| Some(point.dof? as f64),
        ));
    }
    section.results = blocks;
    if !timings.points.is_empty() {
        section.timings = times(section, study, timings);
    }
}

fn problem(study: &Stability) -> String {
    if let Some(series) = study.series.first()
        && study.is_glide()
    {
        return format!(
            "The problem: {}. A shear stress on the glide plane rises until the relaxed core loses \
             its stability. That critical stress, the Peierls stress, is in GPa.",
            series.potential
        );
    }
    let points = study.series.iter().flat_map(|series| &series.points);
    let factorisations: usize = points.clone().map(|point| point.work.factorisations).sum();
    let mean = factorisations as f64 / points.count() as f64;
    let shape = if study.hexagonal {
        ", with hexagonal regions"
    } else {
        ""
    };
    format!(
        "The load: {}{shape}. The critical strain is the strain at which the crystal becomes \
         unstable. A state is stable if the symmetric part of its linearised operator is positive \
         definite. Factorisations for each critical strain: {mean:.1} on average.",
        study.load
    )
}

/// The pictures of a crack. Empty for any other load.
fn cracks(section: &Section, pictures: &Pictures) -> Vec<Block> {
    if pictures.pictures.is_empty() {
        return Vec::new();
    }
    let mut blocks = vec![Block::heading("The crack")];
    for picture in &pictures.pictures {
        let svg = pictures::crack(picture);
        if let Subject::Equilibrium(strain) = picture.subject {
            let caption = format!("The atoms near the crack in equilibrium at γ = {strain}.");
            blocks.push(section.figure("equilibrium", caption, svg));
        } else {
            let caption = "The mode that becomes unstable at the critical strain, near the crack.";
            blocks.push(section.figure("mode", caption, svg));
        }
    }
    blocks
}

fn times(section: &Section, study: &Stability, timings: &Timings) -> Vec<Block> {
    let mut blocks = Vec::new();
    if study.is_glide() {
        let figure = errors::against_cost(section, study, "time", "seconds", |series, point| {
            timings.seconds(&series.label, point.sizes)
        });
        blocks.push(figure);
    }
    let caption = format!("The time of a {}.", errors::quantity(study));
    let mut table = Table::new(caption, ["series", "mean", "longest"]);
    for series in &study.series {
        let seconds: Vec<f64> = timings
            .points
            .iter()
            .filter(|point| point.label == series.label)
            .map(|point| point.seconds)
            .collect();
        let mean = seconds.iter().sum::<f64>() / seconds.len().max(1) as f64;
        let longest = seconds.into_iter().fold(0.0, f64::max);
        table.push([series.label.clone(), duration(mean), duration(longest)]);
    }
    blocks.push(Block::Table(table));
    blocks
}
