//! Where the atoms of a perfect crystal lie, in Å.

use qcbench_lattice::{CrystalSite, Mat3, Operation, Structure, UnitCell, Vec3};

/// A perfect crystal with its size, its axes and any uniform strain.
#[derive(Clone, Debug)]
pub struct Arrangement {
    /// The crystal without a load, in units of a.
    pub structure: Structure,
    /// The map from those units to Å. It is a times the deformation gradient.
    pub map: UnitCell,
    /// How far the strain has shifted each sublattice beyond that, in Å. Their mean is zero.
    pub shifts: Vec<Vec3>,
}

/// A symmetry that a strained crystal still has.
pub struct Symmetry<'a> {
    /// Its rotation or reflection, in the strained crystal's axes.
    pub rotation: Mat3,
    /// The same symmetry of the unstrained crystal.
    pub operation: &'a Operation,
}

impl Arrangement {
    /// The crystal under this map, without any shifts.
    pub fn new(structure: &Structure, map: UnitCell) -> Self {
        Self {
            shifts: vec![Vec3::zeros(); structure.sublattices().len()],
            structure: structure.clone(),
            map,
        }
    }

    /// The unstrained crystal with this lattice constant.
    pub fn with_constant(structure: &Structure, constant: f64) -> Self {
        Self::new(structure, UnitCell::cube(constant))
    }

    /// The same crystal with each sublattice moved by a further shift, and then deformed.
    pub(crate) fn deformed(&self, deformation: &Mat3, shifts: &[Vec3]) -> Self {
        let moved = |(own, further): (&Vec3, &Vec3)| deformation * (own + further);
        Self {
            structure: self.structure.clone(),
            map: UnitCell::new(deformation * self.map.edges())
                .expect("the deformations that are tried keep a volume"),
            shifts: self.shifts.iter().zip(shifts).map(moved).collect(),
        }
    }

    /// The number of atoms in a primitive cell.
    pub fn count(&self) -> usize {
        self.shifts.len()
    }

    /// The species of a sublattice.
    pub fn species(&self, sublattice: usize) -> u8 {
        self.structure.sublattices()[sublattice].species
    }

    /// The length of the cell's first edge, which is a unless there is a strain.
    pub fn first_edge(&self) -> f64 {
        (self.map.edges() * self.structure.cell().edges().column(0)).norm()
    }

    /// The structure's primitive cell.
    pub fn primitive_cell(&self) -> UnitCell {
        self.map.subcell(self.structure.primitive_cell())
    }

    /// The mean volume of an atom.
    pub fn volume(&self) -> f64 {
        self.structure.volume() * self.map.volume()
    }

    /// The vector to each atom within `radius` of a sublattice's first, and its site.
    pub fn bonds(&self, sublattice: usize, radius: f64) -> Vec<(Vec3, CrystalSite)> {
        let edges = self.map.edges();
        let least_stretch = edges.tr_mul(&edges).symmetric_eigenvalues().min().sqrt();
        let largest_shift = self.shifts.iter().map(Vec3::norm).fold(0.0, f64::max);
        let searched = (radius + 2.0 * largest_shift) / least_stretch;
        let mut bonds = self.structure.bonds(sublattice, searched);
        for (bond, site) in &mut bonds {
            *bond = edges * *bond + (self.shifts[site.sublattice] - self.shifts[sublattice]);
        }
        bonds.retain(|(bond, _)| bond.norm() <= radius);
        bonds
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        let primitive_edge = self.primitive_cell().edges().column(0).norm();
        let bonds = (0..self.count()).flat_map(|index| self.bonds(index, primitive_edge));
        bonds
            .map(|(bond, _)| bond.norm())
            .fold(primitive_edge, f64::min)
    }

    /// The structure's symmetries that the strain has left.
    pub fn symmetries(&self) -> Vec<Symmetry<'_>> {
        let mut symmetries = Vec::new();
        for operation in self.structure.operations() {
            let rotation = self.map.edges() * operation.rotation * self.map.inverse();
            if (rotation.tr_mul(&rotation) - Mat3::identity()).amax() < 1e-10 {
                symmetries.push(Symmetry {
                    rotation,
                    operation,
                });
            }
        }
        symmetries
    }
}

impl Symmetry<'_> {
    /// The image of a vector on each sublattice.
    pub(crate) fn turn_shifts(&self, shifts: &[Vec3]) -> Vec<Vec3> {
        let mut turned = shifts.to_vec();
        for (shift, &image) in shifts.iter().zip(&self.operation.images) {
            turned[image] = self.rotation * shift;
        }
        turned
    }

    /// The image of a strain or a stress.
    pub(crate) fn turn_tensor(&self, tensor: &Mat3) -> Mat3 {
        self.rotation * tensor * self.rotation.transpose()
    }
}
