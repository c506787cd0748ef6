//! A calculator's force constants and the reach of its forces, from moving one atom in a periodic cube.

use std::collections::HashMap;

use qcbench_lattice::{Mat3, Vec3};

use super::unit_cell::{Specimen, symmetries};
use super::{CalculatorError, Wanted};
use crate::MetalError;

/// How far the atom is moved, in Å: usually, and if the forces are noisy.
const MOVES: [f64; 2] = [0.01, 0.04];
/// A force constant below this share of the atom's own counts as zero.
const NEGLIGIBLE: f64 = 1e-6;
/// The edges of the cubes that are tried, in cubic cells.
const CUBES: [u32; 5] = [6, 8, 10, 12, 16];

#[derive(Clone, Debug)]
pub(super) struct Springs {
    /// One of each pair of opposite neighbours, in units of a, with the stiffness between it and the origin.
    pub(super) bonds: Vec<(Vec3, Mat3)>,
    /// How far the forces reach, in Å.
    pub(super) reach: f64,
    /// The rounding error of a force, in eV/Å.
    pub(super) noise: f64,
}

impl Springs {
    /// Those of the crystal whose cubic cell has these edges. A given `reach` is used as it is.
    pub(super) fn measure(specimen: &Specimen, edges: &Mat3, reach: Option<f64>) -> Result<Self, MetalError> {
        let least_edge = edges.tr_mul(edges).symmetric_eigenvalues().min().sqrt();
        let fits = |cells: u32, reach: f64| reach < 0.5 * f64::from(cells) * least_edge - 1e-6;
        if let Some(reach) = reach {
            let cells = (1..).find(|&cells| fits(cells, reach)).unwrap_or_default();
            let mut springs = Self::in_cube(specimen, edges, cells)?;
            springs.bonds.retain(|(site, _)| (edges * site).norm() <= reach);
            return Ok(Self { reach, ..springs });
        }
        for cells in CUBES {
            let springs = Self::in_cube(specimen, edges, cells)?;
            if fits(cells, springs.reach) {
                // The margin keeps the last shell within reach.
                return Ok(Self { reach: springs.reach + 0.05 * least_edge, ..springs });
            }
        }
        Err(MetalError::LongRanged(0.5 * f64::from(CUBES[CUBES.len() - 1]) * least_edge))
    }

    fn in_cube(specimen: &Specimen, edges: &Mat3, cells: u32) -> Result<Self, CalculatorError> {
        let (sites, edge) = (specimen.sites(cells), f64::from(cells));
        let shift = MOVES[usize::from(specimen.is_noisy())];
        let key = |site: Vec3| {
            <[i32; 3]>::from(site.map(|x| ((2.0 * x).round() as i32).rem_euclid(2 * cells as i32)))
        };
        let numbers: HashMap<[i32; 3], usize> = sites.iter().map(|&site| key(site)).zip(0..).collect();
        let (inverse, symmetries) = (edges.try_inverse().unwrap_or_default(), symmetries(edges));
        // The forces per move, for a move along each axis.
        let mut columns: Vec<Vec<Vec3>> = Vec::new();
        for axis in 0..3 {
            let like_first = symmetries.iter().find(|turn| axis > 0 && turn[(axis, 0)] > 1.0 - 1e-9);
            columns.push(if let Some(turn) = like_first {
                let back = inverse * turn.transpose() * edges;
                sites.iter().map(|site| turn * columns[0][numbers[&key(back * site)]]).collect()
            } else {
                let moved = |(atom, site): (usize, &Vec3)| {
                    (
                        specimen.element,
                        edges * site.add_scalar(0.123) + Vec3::ith(axis, shift * f64::from(atom == 0)),
                    )
                };
                let atoms = sites.iter().enumerate().map(moved);
                let forces = specimen.calculator.evaluate(&(edge * edges), atoms, Wanted::default())?.forces;
                forces.into_iter().map(|force| Vec3::from(force) / shift).collect()
            });
        }
        let block = |site: Vec3| Mat3::from_fn(|row, axis| columns[axis][numbers[&key(site)]][row]);
        let nearest_images = sites.iter().map(|site| site.map(|x| if x > 0.5 * edge { x - edge } else { x }));
        let corners = nearest_images.clone().filter(|site| site.norm() > 0.65 * edge);
        let noise =
            corners.map(|site| block(site).amax()).fold(0.0, f64::max) * f64::from(specimen.is_noisy());
        let least = (NEGLIGIBLE * block(Vec3::zeros()).amax()).max(3.0 * noise);
        // The mean of opposite sites is a central difference, by the lattice's inversion symmetry.
        let bonds = nearest_images.filter(|site| <[f64; 3]>::from(*site) > [0.0; 3]);
        let bonds = bonds.map(|site| (site, 0.5 * (block(site) + block(-site)).symmetric_part()));
        let bonds = Vec::from_iter(bonds.filter(|(_, stiffness)| stiffness.amax() > least));
        let reach = bonds.iter().map(|(site, _)| (edges * site).norm()).fold(0.0, f64::max);
        Ok(Self { bonds, reach, noise: noise * shift })
    }
}
