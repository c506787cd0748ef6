//! The parts of a study's page that only a metal has: units, the defect's properties and its core.

use qcbench_records::{CorePicture, Properties, Reference};

use crate::Table;
use crate::figure::core;
use crate::number::NORM_UNIT;
use crate::render::document::{Block, Section};

/// A sentence on the page's units, and the defect's properties in the reference solution.
pub(super) fn describe(reference: &Reference) -> Vec<Block> {
    // Adding zero turns −0 into 0.
    let row = |name: &str, value: f64, decimals: usize, unit: &str| {
        let scale = 10_f64.powi(decimals as i32);
        [
            name.into(),
            format!("{:.decimals$}", (scale * value).round() / scale + 0.0),
            unit.into(),
        ]
    };
    let mut table = Table::new(
        "The defect's properties in the reference solution.",
        ["quantity", "value", "unit"],
    );
    let (extent, start) = match reference.properties {
        None => return Vec::new(),
        Some(Properties::Point {
            formation_energy,
            dipole,
            relaxation_volume,
        }) => {
            table.push(row("formation energy", formation_energy, 5, "eV"));
            table.push(row("relaxation volume", relaxation_volume, 3, "Å³"));
            for (name, i, j) in [
                ("xx", 0, 0),
                ("yy", 1, 1),
                ("zz", 2, 2),
                ("yz", 1, 2),
                ("xz", 0, 2),
                ("xy", 0, 1),
            ] {
                table.push(row(&format!("dipole, {name}"), dipole[i][j], 3, "eV"));
            }
            ("", "the unrelaxed defect")
        }
        Some(Properties::Line {
            prelog,
            core_energy,
        }) => {
            table.push(row("prelogarithmic factor", prelog, 5, "eV/Å"));
            if let Some(energy) = core_energy {
                table.push(row("core energy, at the radius b", energy, 4, "eV/Å"));
            }
            (
                ", both for one period of the line",
                "the field of anisotropic elasticity",
            )
        }
    };
    let units = format!(
        "The sizes ra, k and n are in lattice constants. ‖∇u‖ and the displacement error are in \
         {NORM_UNIT}, and energies in eV{extent}. The displacement u and \
         the reference's energy are measured from {start}."
    );
    vec![Block::Text(units), Block::Table(table)]
}

pub(super) fn picture(section: &Section, reference: &Reference, picture: &CorePicture) -> Block {
    let caption = if picture.snapshot.line.is_some() {
        "The reference's differential displacements. An arrow between two neighbouring columns \
         shows by how much the one at its head has moved against the other, modulo the lattice's \
         translations. Columns are shaded by their height in the perfect crystal."
    } else {
        "The reference's atoms in two lattice planes through the defect, with their displacements \
         magnified."
    };
    section.figure(
        "core",
        caption,
        core::draw(&reference.method.to_uppercase(), picture),
    )
}
