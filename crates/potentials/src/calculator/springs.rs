//! A calculator's force constants, from moving one atom in a periodic cube.
//!
//! That gives the stiffness of each wave that fits into the cube exactly, however far the forces
//! reach. The waves in between are interpolated, and the longest get the stiffness of the elastic
//! constants.

use std::collections::HashMap;

use qcbench_lattice::{Cubic, Mat3, UnitCell, Vec3};

use super::CalculatorError;
use super::specimen::Specimen;
use super::unit_cell::symmetries;
use crate::{ForceConstants, Tangent, softest_phonon};

/// A force constant below this share of the atom's own counts as zero.
const NEGLIGIBLE: f64 = 1e-6;
/// If those at half of the cube's edge are below this share, a larger cube would show nothing new.
const DIED_OUT: f64 = 1e-4;
/// Long waves whose stiffness is right to this share are left as they are.
const ELASTIC_MISFIT: f64 = 1e-3;
/// The least share of an atom's stiffness that is added to interpolated waves, and the most if
/// those are nearly exact.
const LEAST_STIFFENING: f64 = 2e-3;
const STIFFENING_IF_COMPLETE: f64 = 1e-2;

#[derive(Clone, Debug)]
pub(super) struct Springs {
    /// One of each pair of opposite neighbours, in units of a, with the stiffness between it and
    /// the origin.
    bonds: Vec<(Vec3, Mat3)>,
    /// The cube's edge, in cubic cells.
    cells: u32,
    /// Whether the forces have died out within the cube.
    is_complete: bool,
    /// The stiffness of the softest phonon.
    pub(super) softest: f64,
}

impl Springs {
    /// Those of the crystal with this cubic cell, and whose elastic stiffness is `tangent`.
    pub(super) fn measure(
        specimen: &Specimen,
        cell: &UnitCell,
        tangent: &Tangent<3>,
        cells: u32,
    ) -> Result<Self, CalculatorError> {
        let blocks = blocks(specimen, cell, cells)?;
        let block = |site: Vec3| blocks[&key(site, cells)];
        let own = block(Vec3::zeros()).amax();
        let noise = specimen.noise.largest_force_error() / specimen.probing_move();
        let half = 0.5 * f64::from(cells);
        let mut bonds = Vec::new();
        let mut is_complete = true;
        for site in specimen.lattice.sites_near(Vec3::zeros(), 2.0 * half) {
            if site.amax() > half || <[f64; 3]>::from(site) <= [0.0; 3] {
                continue;
            }
            // The mean of opposite sites is a central difference, by the lattice's inversion
            // symmetry.
            let stiffness = 0.5 * (block(site) + block(-site)).symmetric_part();
            is_complete &= site.norm() < half || stiffness.amax() <= (DIED_OUT * own).max(noise);
            // A site on a face of the cube shares its stiffness with its image on the opposite
            // face.
            let faces = site.iter().filter(|x| x.abs() == half).count();
            if stiffness.amax() > (NEGLIGIBLE * own).max(noise) {
                bonds.push((site, stiffness * 0.5_f64.powi(faces as i32)));
            }
        }
        let mut springs = Self {
            bonds,
            cells,
            is_complete,
            softest: f64::NAN,
        };
        springs.fit_long_waves(tangent, &cell.edges(), specimen.lattice.volume());
        springs.stiffen_other_waves(specimen.lattice, own);
        Ok(springs)
    }

    /// Adds bonds between an atom and its nearest periodic images, which no wave of the cube
    /// stretches. They make Σ K·xₚ·x_q, the stiffness of long waves, what the elastic constants
    /// say.
    fn fit_long_waves(&mut self, tangent: &Tangent<3>, edges: &Mat3, site_volume: f64) {
        let edge = f64::from(self.cells);
        let volume = site_volume * edges.determinant();
        let reciprocal = |p: usize| {
            edges
                .transpose()
                .lu()
                .solve(&Vec3::ith(p, 1.0))
                .expect("the cell has a volume")
        };
        let elastic = |p, q| {
            volume
                * tangent
                    .between(reciprocal(p), reciprocal(q))
                    .symmetric_part()
        };
        let mut added = Vec::new();
        for (p, q) in super::polynomial::VOIGT_PAIRS {
            let own: Mat3 = self
                .bonds
                .iter()
                .map(|(site, stiffness)| stiffness * (site[p] * site[q]))
                .sum();
            let missing = (elastic(p, q) - own) / (edge * edge);
            let [along, across] = [p, q].map(|axis| Vec3::ith(axis, edge));
            if p == q {
                added.push((along, missing));
            } else {
                added.extend([
                    (along + across, 0.5 * missing),
                    (along - across, -0.5 * missing),
                ]);
            }
        }
        let negligible = ELASTIC_MISFIT * elastic(0, 0).amax() / (edge * edge);
        if added
            .iter()
            .any(|(_, stiffness)| stiffness.amax() > negligible)
        {
            self.bonds.extend(added);
        }
    }

    /// The interpolation may make a soft wave unstable. Bonds to the nearest images then get just
    /// enough more stiffness. That cannot hide an instability of the cube's own waves. `own` is the
    /// stiffness of an atom.
    fn stiffen_other_waves(&mut self, lattice: Cubic, own: f64) {
        let to_grid = lattice.primitive_cell().inverse();
        let edge = f64::from(self.cells);
        let most = if self.is_complete {
            STIFFENING_IF_COMPLETE
        } else {
            1.0
        };
        let mut share = LEAST_STIFFENING;
        self.softest = softest_phonon(&self.on_grid(&to_grid));
        while self.softest <= 0.0 && share <= most {
            let stiffness = Mat3::from_diagonal_element(share * own / (edge * edge));
            self.bonds
                .extend((0..3).map(|axis| (Vec3::ith(axis, edge), stiffness)));
            self.softest = softest_phonon(&self.on_grid(&to_grid));
            share *= 2.0;
        }
    }

    /// Whether they serve for a cube with this edge.
    pub(super) fn suit(&self, cells: u32) -> bool {
        self.cells == cells || (self.is_complete && self.cells < cells)
    }

    /// The force constants on the grid that `to_grid` maps cubic coordinates to.
    pub(super) fn on_grid(&self, to_grid: &Mat3) -> ForceConstants<3> {
        let spring = |&(site, stiffness): &(Vec3, Mat3)| {
            let offset = (to_grid * site).map(|entry| entry.round() as i32);
            (offset.into(), stiffness)
        };
        ForceConstants::of_springs(self.bonds.iter().map(spring))
    }
}

/// What a site has in common with its periodic images.
fn key(site: Vec3, cells: u32) -> [i32; 3] {
    site.map(|x| ((2.0 * x).round() as i32).rem_euclid(2 * cells as i32))
        .into()
}

/// The force on each site of a cube for a unit move of the atom at its origin. Of the moves along
/// axes that a symmetry relates, only the first is calculated.
fn blocks(
    specimen: &Specimen,
    cell: &UnitCell,
    cells: u32,
) -> Result<HashMap<[i32; 3], Mat3>, CalculatorError> {
    let sites = specimen.sites(cells);
    let edges = cell.edges();
    let cube = specimen.cube(&edges, cells);
    let symmetries = symmetries(cell);
    let mut blocks: HashMap<_, _> = sites
        .iter()
        .map(|&site| (key(site, cells), Mat3::zeros()))
        .collect();
    for axis in 0..3 {
        let column = match symmetries
            .iter()
            .find(|turn| axis > 0 && turn[(axis, 0)] > 1.0 - 1e-9)
        {
            Some(turn) => {
                let back = edges
                    .lu()
                    .solve(&(turn.transpose() * edges))
                    .expect("the cell has a volume");
                sites
                    .iter()
                    .map(|site| turn * blocks[&key(back * site, cells)].column(0))
                    .collect()
            }
            None => specimen.response_to_move(&cube, axis)?,
        };
        for (&site, force) in sites.iter().zip(column) {
            blocks
                .entry(key(site, cells))
                .or_default()
                .set_column(axis, &force);
        }
    }
    Ok(blocks)
}
