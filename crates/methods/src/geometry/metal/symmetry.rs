//! The symmetry group of a defect's initial configuration, and the projection onto symmetric displacements.

use std::collections::HashMap;

use qcbench_lattice::{Mat3, UnitCell, Vec3};
use qcbench_mesh_coarsening::NO_NODE;

use crate::atoms::Atom;

/// Positions that agree to this many Å are the same. It allows for coordinates typed with few digits.
const TOLERANCE: f64 = 5e-3;
/// The side in Å of the boxes that atoms are looked up in. No two atoms share one.
const BOX: f64 = 0.1;
/// An operation is a symmetry if it maps the atoms within this distance d of the defect onto each other.
const TESTED_DEPTH: f64 = 2.0;

/// The rotations and reflections that leave the initial configuration unchanged, and how they permute nodes.
pub(crate) struct Symmetry {
    rotations: Vec<Mat3>,
    /// For one node of each orbit (set of equivalent nodes), its image under each rotation in turn.
    orbits: Vec<u32>,
}

/// Finds atoms by their species and their position.
struct Finder<'a> {
    atoms: &'a [Atom],
    boxes: HashMap<(u8, [i64; 3]), usize>,
    period: f64,
}

impl<'a> Finder<'a> {
    fn new(atoms: &'a [Atom], period: f64) -> Self {
        let mut finder = Self {
            atoms,
            boxes: HashMap::new(),
            period,
        };
        finder.boxes = atoms
            .iter()
            .enumerate()
            .map(|(index, atom)| (finder.key(atom, atom.rest), index))
            .collect();
        finder
    }

    fn key(&self, like: &Atom, mut position: Vec3) -> (u8, [i64; 3]) {
        if self.period > 0.0 {
            position.z = position.z.rem_euclid(self.period);
        }
        (
            like.species,
            position.map(|entry| (entry / BOX).floor() as i64).into(),
        )
    }

    /// The atom at `position`, if it has the same species and distance from the defect as `like`.
    fn at(&self, like: &Atom, position: Vec3) -> Option<&'a Atom> {
        let corners = (0..8)
            .map(|signs| Vec3::from_fn(|axis, _| if signs >> axis & 1 == 0 { -1.0 } else { 1.0 }));
        let boxes = corners.filter_map(|corner| {
            self.boxes
                .get(&self.key(like, position + TOLERANCE * corner))
        });
        boxes.map(|&index| &self.atoms[index]).find(|atom| {
            let mut gap = atom.rest - position;
            if self.period > 0.0 {
                gap.z -= self.period * (gap.z / self.period).round();
            }
            gap.amax() <= TOLERANCE && (atom.depth - like.depth).abs() <= TOLERANCE
        })
    }
}

impl Symmetry {
    /// The symmetry of some atoms at rest, in a crystal whose cubic cell has the columns of `cell` as its
    /// edges. They repeat along z with the period, unless that is zero.
    pub(crate) fn of(atoms: &[Atom], cell: &UnitCell, period: f64) -> Self {
        let finder = Finder::new(atoms, period);
        let mut tested: Vec<&Atom> = atoms
            .iter()
            .filter(|atom| atom.depth < TESTED_DEPTH)
            .collect();
        tested.sort_by(|a, b| a.depth.total_cmp(&b.depth));
        // Under a load, only the cubic symmetries that still preserve lengths remain.
        let rotations = qcbench_lattice::cubic_symmetries()
            .map(|cubic| cell.edges() * cubic * cell.inverse())
            .filter(|rotation| {
                (rotation.tr_mul(rotation) - Mat3::identity()).amax() < 1e-9
                    && (period == 0.0 || rotation.m33.abs() > 1.0 - 1e-9)
            });
        let with_shift = |rotation: Mat3| {
            let first = tested.first()?;
            let images = tested
                .iter()
                .take_while(|atom| atom.depth <= first.depth + TOLERANCE);
            let mut shifts = images.map(|image| image.rest - rotation * first.rest);
            let fits = |shift: &Vec3| {
                tested
                    .iter()
                    .all(|atom| finder.at(atom, rotation * atom.rest + shift).is_some())
            };
            Some((rotation, shifts.find(fits)?))
        };
        let operations: Vec<(Mat3, Vec3)> = rotations.filter_map(with_shift).collect();

        let mut orbits = Vec::new();
        for atom in atoms.iter().filter(|atom| atom.node != NO_NODE) {
            // The lowest-numbered node represents its orbit. An orbit with a clamped atom is not symmetrised.
            let image = |(rotation, shift): &(Mat3, Vec3)| {
                let node = finder.at(atom, rotation * atom.rest + shift)?.node;
                (atom.node..NO_NODE).contains(&node).then_some(node)
            };
            orbits.extend(
                operations
                    .iter()
                    .map(image)
                    .collect::<Option<Vec<u32>>>()
                    .unwrap_or_default(),
            );
        }
        Self {
            rotations: operations.iter().map(|operation| operation.0).collect(),
            orbits,
        }
    }

    /// Symmetrises a displacement, by averaging it over the symmetry operations.
    pub(crate) fn project(&self, u: &mut [Vec3]) {
        for orbit in self.orbits.chunks(self.rotations.len().max(1)) {
            let images = || {
                self.rotations
                    .iter()
                    .zip(orbit.iter().map(|&node| node as usize))
            };
            let mean = images()
                .map(|(rotation, node)| rotation.tr_mul(&u[node]))
                .sum::<Vec3>()
                / orbit.len() as f64;
            images().for_each(|(rotation, node)| u[node] = rotation * mean);
        }
    }
}
