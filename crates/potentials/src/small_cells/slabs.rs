//! What thin slabs show, with one primitive cell in each lattice plane: the phonons along the axes
//! of symmetry, how deep a free surface is felt, and the energy of a stacking fault.

use std::f64::consts::TAU;

use qcbench_lattice::{PlaneCell, Structure, UnitCell, Vec3};

use super::cell::Cell;
use super::specimen::Specimen;
use crate::{Arrangement, BasisConstants, CalculatorError, MetalError, Spring};

/// The planes of a slab for phonons. Its waves include all points of symmetry on their line.
const WAVE_PLANES: usize = 12;
/// The atoms of a slab with a stacking fault.
const FAULT_ATOMS: usize = 14;
/// The planes of a slab with free surfaces, unless it would then have more atoms than this.
const SURFACE_PLANES: usize = 36;
const SURFACE_ATOMS: usize = 144;
/// The least thickness of that slab, and the vacuum between its surfaces, in Å.
const THINNEST: f64 = 24.0;
pub(super) const VACUUM: f64 = 25.0;
/// About how far the atoms near the rim of a small cluster move, in Å.
const SCATTER: f64 = 0.02;
/// A compound whose surfaces exert more than this many eV/Å on the middle of a slab is ionic.
const IONIC_FORCE: f64 = 0.02;

/// The stacks of planes with the lowest indices, of which no two are equivalent.
fn low_index_planes(structure: &Structure) -> Vec<PlaneCell> {
    const INDICES: [[f64; 3]; 5] = [
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, 0.0, 1.0],
        [1.0, 1.0, 0.0],
        [1.0, 1.0, 1.0],
    ];
    let mut normals: Vec<Vec3> = Vec::new();
    for indices in INDICES {
        let normal = structure
            .family_cell()
            .inverse()
            .tr_mul(&Vec3::from(indices))
            .normalize();
        let is_equivalent = |known: &Vec3| {
            let mut operations = structure.operations().iter();
            operations.any(|it| (it.rotation * known).cross(&normal).norm() < 1e-6)
        };
        if !normals.iter().any(is_equivalent) {
            normals.push(normal);
        }
    }
    normals
        .into_iter()
        .map(|normal| structure.plane_cell(normal))
        .collect()
}

/// A stack of planes, turned so that its normal is z. Its atoms are listed plane by plane. Its
/// third edge gains the vector `slip` in units of a, which leaves a fault between its two ends.
fn slab(crystal: &Arrangement, plane: &PlaneCell, planes: usize, slip: Vec3) -> Cell {
    let first_site = crystal.structure.sublattices()[0].position;
    slab_above(crystal, plane, planes, slip, first_site)
}

/// The same stack, with its atoms on or above the plane through `base`.
pub(super) fn slab_above(
    crystal: &Arrangement,
    plane: &PlaneCell,
    planes: usize,
    slip: Vec3,
    base: Vec3,
) -> Cell {
    let [first, second] = plane.in_plane;
    let third = plane.upright(planes as f64 * plane.step + slip);
    let edges = UnitCell::spanned_by([first, second, third]);
    let sublattices = crystal.structure.sublattices();
    let mut sites = Vec::new();
    for number in 0..planes {
        for (index, sublattice) in sublattices.iter().enumerate() {
            let arm = sublattice.position - base;
            let own_plane = (arm.dot(&plane.normal()) / plane.spacing() + 1e-9).floor();
            let position = arm + (number as f64 - own_plane) * plane.step;
            let mut fractions = edges.fractional(position);
            fractions.x -= (fractions.x + 1e-9).floor();
            fractions.y -= (fractions.y + 1e-9).floor();
            sites.push((edges * fractions, index));
        }
    }
    let cell = Cell::of_sites(crystal, &edges.edges(), &sites);
    let upright = cell.edges.qr().r();
    Cell {
        edges: upright,
        ..cell.deformed(&(upright * crystal.map.subcell(&edges).inverse()))
    }
}

impl Specimen {
    /// The least stiffness of a phonon along the axes of symmetry, relative to that of unit springs
    /// between planes.
    pub(crate) fn softest_phonon(&self, crystal: &Arrangement) -> Result<f64, CalculatorError> {
        let count = crystal.count();
        let mut least = f64::INFINITY;
        for plane in low_index_planes(&crystal.structure) {
            let cell = slab(crystal, &plane, WAVE_PLANES, Vec3::zeros());
            let mut springs = Vec::new();
            for moved in 0..count {
                for axis in 0..3 {
                    let direction = Vec3::ith(axis, 1.0);
                    let mut forces = self.response_to_move(&cell, moved, direction)?;
                    // A central difference. With one atom in a cell, inversion gives it for free.
                    if count > 1 {
                        let opposite = self.response_to_move(&cell, moved, -direction)?;
                        for (force, opposite) in forces.iter_mut().zip(opposite) {
                            *force = 0.5 * (*force - opposite);
                        }
                    }
                    springs.extend(forces.iter().enumerate().map(|(atom, force)| Spring {
                        from: moved,
                        to: atom % count,
                        offset: [(atom / count) as i32, 0, 0],
                        stiffness: direction * force.transpose(),
                        density_rate: Vec3::zeros(),
                    }));
                }
            }
            let constants = BasisConstants::new(springs, vec![0.0; count]);
            for wave in 1..=WAVE_PLANES / 2 {
                let angle = TAU * wave as f64 / WAVE_PLANES as f64;
                let stiffness = constants.at(&Vec3::ith(0, angle)).least_eigenvalue();
                least = least.min(stiffness / (2.0 * (1.0 - angle.cos())));
            }
        }
        Ok(least)
    }

    /// The energy per area in eV/Å² of the intrinsic stacking fault on a close-packed plane, with
    /// the two planes at the fault at their best distance.
    pub(crate) fn fault_energy(
        &self,
        crystal: &Arrangement,
        plane: &PlaneCell,
        site_energy: f64,
    ) -> Result<f64, CalculatorError> {
        /// The change of that distance in a finite difference, in Å.
        const OPENING: f64 = 0.02;
        // Of two opposite partial slips, one would put atoms on top of each other.
        let clearance = |cell: &Cell| {
            let lattice = UnitCell::new(cell.edges).expect("a slab has a volume");
            let across = cell.positions[0] - cell.positions[cell.positions.len() - 1];
            lattice.shortest_images(across)[0].norm()
        };
        let [forwards, backwards] = [1.0, -1.0].map(|sign| {
            slab(
                crystal,
                plane,
                FAULT_ATOMS / crystal.count(),
                sign * plane.partial_slip(),
            )
        });
        let faulted = if clearance(&forwards) > clearance(&backwards) {
            forwards
        } else {
            backwards
        };
        let excess = |opening: f64| {
            let mut cell = faulted.clone();
            cell.edges.m33 += opening;
            let energy = self.energy(&cell)? - cell.atom_count() * site_energy;
            Ok(energy / (cell.edges.m11 * cell.edges.m22))
        };
        let less = excess(-OPENING)?;
        let middle = excess(0.0)?;
        let more = excess(OPENING)?;
        let curvature = more + less - 2.0 * middle;
        Ok(if curvature > 0.0 {
            middle - (more - less).powi(2) / (8.0 * curvature)
        } else {
            less.min(more)
        })
    }
}

/// The force that an unrelaxed free surface exerts on the atoms beneath it.
#[derive(Clone, Debug)]
pub struct SurfaceForces {
    /// The distance between two planes, in Å.
    spacing: f64,
    /// For each plane from the outermost on, the largest force on it or on a deeper one, in eV/Å.
    forces: Vec<f64>,
    /// That force in the middle of the slab.
    in_middle: f64,
}

impl SurfaceForces {
    /// Those on the surface whose planes lie closest together. It cuts the densest rows of atoms,
    /// along which forces reach furthest.
    pub(crate) fn measure(specimen: &Specimen, crystal: &Arrangement) -> Result<Self, MetalError> {
        let mut planes = low_index_planes(&crystal.structure);
        planes.sort_by(|a, b| a.spacing().total_cmp(&b.spacing()));
        let mut closest = Self::on(specimen, crystal, &planes[0], 0.0)?;
        // Bonds at their natural lengths and angles exert no force, even at a surface. Their
        // reach shows only once the atoms move.
        if closest.reach() < 2.0 * crystal.nearest() {
            closest = Self::on(specimen, crystal, &planes[0], SCATTER)?;
        }
        if crystal.structure.element_count() > 1 {
            // A slab of ions has a field throughout, if its planes are charged.
            let mut force = closest.in_middle;
            for plane in &planes[1..] {
                force = force.max(Self::on(specimen, crystal, plane, 0.0)?.in_middle);
            }
            if force > IONIC_FORCE + 2.0 * specimen.noise.largest_force_error() {
                return Err(MetalError::Ionic(force));
            }
        }
        Ok(closest)
    }

    /// Those on one surface, with each atom up to `scatter` Å off its site along each axis.
    fn on(
        specimen: &Specimen,
        crystal: &Arrangement,
        plane: &PlaneCell,
        scatter: f64,
    ) -> Result<Self, CalculatorError> {
        let count = crystal.count();
        let spacing = plane.spacing() * crystal.first_edge();
        let planes = (SURFACE_ATOMS / count)
            .max((THINNEST / spacing).ceil() as usize)
            .min(SURFACE_PLANES);
        let mut cell = slab(crystal, plane, planes, Vec3::zeros());
        let mut in_bulk = Vec::new();
        if scatter > 0.0 {
            for (position, index) in cell.positions.iter_mut().zip(1..) {
                *position += scatter * (f64::from(index) * Vec3::new(1.0, 2.3, 3.7)).map(f64::sin);
            }
            in_bulk = specimen.forces(&cell)?;
        }
        cell.edges.m33 += VACUUM;
        let mut forces = specimen.forces(&cell)?;
        for (force, in_bulk) in forces.iter_mut().zip(in_bulk) {
            *force -= in_bulk;
        }
        let negligible = 2.0 * specimen.noise.largest_force_error() + 1e-9;
        let half = &forces[..planes / 2 * count];
        let deeper = |plane: usize| {
            half[plane * count..]
                .iter()
                .map(Vec3::norm)
                .fold(0.0, f64::max)
        };
        Ok(Self {
            spacing,
            forces: (0..planes / 2)
                .map(deeper)
                .take_while(|&force| force > negligible)
                .collect(),
            in_middle: deeper((planes / 2).saturating_sub(1)),
        })
    }

    /// The force in eV/Å on an atom that lies this many Å from the nearest missing one.
    pub fn at(&self, distance: f64) -> f64 {
        let plane = (distance / self.spacing).max(1.0) as usize - 1;
        self.forces.get(plane).copied().unwrap_or(0.0)
    }

    /// The distance in Å from which on no force stands out of the noise.
    pub fn reach(&self) -> f64 {
        self.spacing * (self.forces.len() + 1) as f64
    }
}

#[cfg(test)]
mod tests {
    use qcbench_lattice::NamedLattice;

    use super::*;

    #[test]
    fn each_slab_is_a_right_handed_piece_of_the_perfect_crystal() {
        for (name, lattice) in NamedLattice::ALL {
            let structure = lattice.structure();
            let crystal = Arrangement::with_constant(&structure, 1.0);
            let planes = low_index_planes(&structure);
            assert_eq!(
                planes.len(),
                if structure.has_hexagonal_cell() { 4 } else { 3 },
                "{name}"
            );
            for plane in planes {
                let cell = slab(&crystal, &plane, WAVE_PLANES, Vec3::zeros());
                let volume = cell.edges.determinant() / cell.atom_count();
                assert!((volume - structure.volume()).abs() < 1e-12);
                let middle = cell.positions[0] + cell.edges * Vec3::new(2.0, 2.0, 1.0);
                let is_neighbour =
                    |y: &&Vec3| ((*y - middle).norm() - structure.nearest()).abs() < 1e-9;
                let neighbours = cell
                    .repeated([5, 5, 3])
                    .positions
                    .iter()
                    .filter(is_neighbour)
                    .count();
                assert_eq!(neighbours, structure.nearest_bonds(0).len(), "{name}");
            }
        }
    }
}
