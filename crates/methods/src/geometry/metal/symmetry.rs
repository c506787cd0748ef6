//! The symmetry group of a defect's initial configuration, and the projection onto symmetric
//! displacements.

use std::collections::{BTreeSet, HashMap};

use qcbench_lattice::{Mat3, Vec3, sort_by_value};

use crate::Crystal;
use crate::atoms::Atom;

/// Positions that agree to this many Å are the same. It allows for coordinates typed with few
/// digits.
const TOLERANCE: f64 = 5e-3;
/// The side in Å of the boxes that atoms are looked up in. No two atoms share one.
const BOX: f64 = 0.1;
/// An operation is a symmetry if it maps the atoms within this distance d of the defect onto each
/// other.
pub(super) const TESTED_DEPTH: f64 = 2.0;

/// The rotations and reflections that leave the initial configuration unchanged, and how they
/// permute nodes.
pub(crate) struct Symmetry {
    rotations: Vec<Mat3>,
    /// For one node of each orbit (set of equivalent nodes), its image under each rotation in turn.
    orbits: Vec<u32>,
}

/// The map x ↦ rotation·x + shift.
struct Operation {
    rotation: Mat3,
    shift: Vec3,
}

/// Finds atoms by their species and their position.
struct Finder<'a> {
    atoms: &'a [Atom],
    /// The index of the atom of a species in each box.
    boxes: HashMap<(u8, [i64; 3]), usize>,
    period: f64,
}

impl<'a> Finder<'a> {
    fn new(atoms: &'a [Atom], period: f64) -> Self {
        let mut finder = Self {
            atoms,
            boxes: HashMap::with_capacity(atoms.len()),
            period,
        };
        for (index, atom) in atoms.iter().enumerate() {
            finder
                .boxes
                .insert((atom.species, finder.box_at(atom.rest)), index);
        }
        finder
    }

    fn box_at(&self, mut position: Vec3) -> [i64; 3] {
        if self.period > 0.0 {
            position.z = position.z.rem_euclid(self.period);
        }
        position.map(|entry| (entry / BOX).floor() as i64).into()
    }

    /// The atom that an operation maps `atom` onto. It has the same species and distance from the
    /// defect.
    fn image(&self, atom: &Atom, operation: &Operation) -> Option<&'a Atom> {
        let position = operation.rotation * atom.rest + operation.shift;
        // Near a face of its box, the image may lie in the next one.
        for signs in 0..8 {
            let corner = Vec3::from_fn(|axis, _| if signs >> axis & 1 == 0 { -1.0 } else { 1.0 });
            let key = (atom.species, self.box_at(position + TOLERANCE * corner));
            let Some(&index) = self.boxes.get(&key) else {
                continue;
            };
            let candidate = &self.atoms[index];
            let mut gap = candidate.rest - position;
            if self.period > 0.0 {
                gap.z -= self.period * (gap.z / self.period).round();
            }
            if gap.amax() <= TOLERANCE && (candidate.depth - atom.depth).abs() <= TOLERANCE {
                return Some(candidate);
            }
        }
        None
    }

    /// The operation with this rotation that maps the `tested` atoms onto atoms, if there is one.
    /// They are sorted by their distance from the defect, so the first must go to one that is just
    /// as near.
    fn operation(&self, rotation: Mat3, tested: &[&Atom]) -> Option<Operation> {
        let first = tested.first()?;
        tested
            .iter()
            .take_while(|atom| atom.depth <= first.depth + TOLERANCE)
            .map(|image| Operation {
                rotation,
                shift: image.rest - rotation * first.rest,
            })
            .find(|operation| {
                tested
                    .iter()
                    .all(|atom| self.image(atom, operation).is_some())
            })
    }

    /// The node of an atom's image under each operation. An orbit is listed only for its lowest
    /// node, and not at all if it has a clamped atom.
    fn orbit(&self, atom: &Atom, operations: &[Operation]) -> Option<Vec<u32>> {
        let node_of_image = |operation| {
            let image = self.image(atom, operation)?;
            (!image.is_clamped() && image.node >= atom.node).then_some(image.node)
        };
        operations.iter().map(node_of_image).collect()
    }
}

impl Crystal {
    /// The rotations and reflections that the perfect crystal keeps under its load.
    pub(crate) fn rotations(&self) -> Vec<Mat3> {
        let symmetries = self.bulk().arrangement().symmetries();
        symmetries
            .iter()
            .map(|symmetry| symmetry.rotation)
            .collect()
    }
}

impl Symmetry {
    /// The symmetry of some atoms at rest, among these `rotations`. They repeat along z with the
    /// period, unless that is zero.
    pub(crate) fn of(atoms: &[Atom], rotations: &[Mat3], period: f64) -> Self {
        let finder = Finder::new(atoms, period);
        let mut tested: Vec<&Atom> = atoms
            .iter()
            .filter(|atom| atom.depth < TESTED_DEPTH)
            .collect();
        sort_by_value(&mut tested, |atom| atom.depth);

        // Along a dislocation, some turn its line.
        let keeps_line = |rotation: &Mat3| period == 0.0 || rotation.m33.abs() > 1.0 - 1e-9;
        let operations: Vec<Operation> = rotations
            .iter()
            .copied()
            .filter(keeps_line)
            .filter_map(|rotation| finder.operation(rotation, &tested))
            .collect();

        let free_atoms = atoms.iter().filter(|atom| !atom.is_clamped());
        Self {
            rotations: operations
                .iter()
                .map(|operation| operation.rotation)
                .collect(),
            orbits: free_atoms
                .filter_map(|atom| finder.orbit(atom, &operations))
                .flatten()
                .collect(),
        }
    }

    /// Symmetrises a displacement, by averaging it over the symmetry operations.
    pub(crate) fn project(&self, u: &mut [Vec3]) {
        for orbit in self.orbits.chunks(self.rotations.len().max(1)) {
            let mut sum = Vec3::zeros();
            for (rotation, &node) in self.rotations.iter().zip(orbit) {
                sum += rotation.tr_mul(&u[node as usize]);
            }
            let mean = sum / orbit.len() as f64;
            for (rotation, &node) in self.rotations.iter().zip(orbit) {
                u[node as usize] = rotation * mean;
            }
        }
    }

    /// The same, but the atoms stay free to move together. That suits a few atoms within a crystal
    /// that is not symmetrised.
    pub(crate) fn project_deformation(&self, u: &mut [Vec3]) {
        let nodes = BTreeSet::from_iter(self.orbits.iter().map(|&node| node as usize));
        let mean = nodes.iter().map(|&node| u[node]).sum::<Vec3>() / nodes.len() as f64;
        nodes.iter().for_each(|&node| u[node] -= mean);
        self.project(u);
        nodes.iter().for_each(|&node| u[node] += mean);
    }
}

#[cfg(test)]
mod tests {
    use qcbench_lattice::{NamedLattice, UnitCell};
    use qcbench_potentials::Arrangement;
    use qcbench_solvers::vector;

    use super::*;

    fn symmetry(atoms: &[Atom], cell: &UnitCell) -> Symmetry {
        let crystal = Arrangement::new(&NamedLattice::Bcc.structure(), *cell);
        let rotations = Vec::from_iter(crystal.symmetries().iter().map(|it| it.rotation));
        Symmetry::of(atoms, &rotations, 0.0)
    }

    /// The first two shells around a vacancy in a BCC crystal.
    fn around_vacancy(cell: &UnitCell) -> Vec<Atom> {
        let sites = NamedLattice::Bcc
            .structure()
            .positions_near(Vec3::zeros(), 1.1);
        let atom = |(node, site): (u32, Vec3)| Atom {
            rest: *cell * site,
            depth: site.norm(),
            weight: 1.0,
            node,
            species: 0,
            sublattice: 0,
        };
        (0..)
            .zip(sites.into_iter().filter(|site| site.norm() > 0.1))
            .map(atom)
            .collect()
    }

    #[test]
    fn a_stretch_or_a_solute_lowers_the_cubic_symmetry() {
        let cube = UnitCell::cube(3.0);
        let order = |atoms: &[Atom], cell| symmetry(atoms, cell).rotations.len();
        assert_eq!(order(&around_vacancy(&cube), &cube), 48);

        let tetragonal = UnitCell::new(Mat3::from_diagonal(&Vec3::new(3.0, 3.0, 3.1))).unwrap();
        assert_eq!(order(&around_vacancy(&tetragonal), &tetragonal), 16);

        let mut with_solute = around_vacancy(&cube);
        let on_diagonal = with_solute
            .iter_mut()
            .find(|atom| atom.depth < 0.9)
            .unwrap();
        on_diagonal.species = 1;
        assert_eq!(order(&with_solute, &cube), 6);
    }

    #[test]
    fn the_projection_keeps_the_radial_part_of_each_shell() {
        let cube = UnitCell::cube(3.0);
        let atoms = around_vacancy(&cube);
        let before = vector::noise::<3>(atoms.len());
        let mut after = before.clone();
        symmetry(&atoms, &cube).project(&mut after);
        for atom in &atoms {
            let shell = atoms
                .iter()
                .filter(|other| (other.depth - atom.depth).abs() < 1e-9);
            let radial: Vec<f64> = shell
                .map(|other| before[other.node as usize].dot(&other.rest.normalize()))
                .collect();
            let mean = radial.iter().sum::<f64>() / radial.len() as f64;
            assert!((after[atom.node as usize] - mean * atom.rest.normalize()).norm() < 1e-14);
        }
    }
}
