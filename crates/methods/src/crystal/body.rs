//! What a point defect and a dislocation each supply.

use qcbench_lattice::{Mat3, Vec3};
use qcbench_mesh_coarsening::{ColumnField, Distance, FiniteElement, OctreeField};
use qcbench_potentials::Bulk;
use qcbench_solvers::{BlockMatrix, Point};

use super::laws::Rest;
use super::outcome::DefectState;
use crate::Breakdown;
use crate::terms::embedded::{Atom, Embedded};

/// An element's weight, from d at its corners.
pub(super) type Weight<'a> = &'a (dyn Fn(&[f64]) -> f64 + Sync);

/// A defect's atoms on a mesh in D dimensions.
pub(super) trait Body<const D: usize>: Sync {
    type Element: Prestrained;

    /// Whether the atoms rest on a homogeneous lattice, away from the defect itself.
    const IS_UNIFORM: bool;

    /// The perfect crystal.
    fn bulk(&self) -> &Bulk;

    /// The period along z in Å, or zero.
    fn period(&self) -> f64;

    /// Each node's d.
    fn depths(&self) -> &[f64];

    /// From this d on, no atom is free.
    fn free_depth(&self) -> f64;

    /// The atoms with d < `depth`, without their weights. A point defect is left out unless `with_defect`.
    fn atoms(&self, depth: f64, with_defect: bool) -> Vec<Atom>;

    /// The elements whose weight is not zero.
    fn elements(&self, weight: Weight) -> Vec<(Self::Element, f64)>;

    /// Where the unknowns lie.
    fn points(&self) -> Vec<Point<D>>;

    /// A sparse, symmetric and definite stand-in for every Hessian.
    fn model(&self) -> BlockMatrix<3>;

    /// Another mesh's field at the nodes.
    fn interpolate(&self, field: &CrystalField) -> Vec<Vec3>;

    /// The field with these values at the nodes, if there is one for each.
    fn field(&self, values: Vec<Vec3>) -> Option<CrystalField>;

    /// The kind and the place of the defect, when the nodes have the displacement u.
    fn state(&self, u: &[Vec3]) -> DefectState;

    /// The worst place at which a field on this mesh has left the range of the model.
    fn breakdown(&self, field: &CrystalField) -> Option<Breakdown>;

    /// The energy of the atoms with d < `depth`, each with its weight, before they move.
    fn energy_at_rest(&self, depth: f64, reach: f64, weight: impl Fn(f64) -> f64) -> f64 {
        let mut atoms = self.atoms(depth + reach, true);
        for atom in &mut atoms {
            (atom.node, atom.weight) =
                (qcbench_mesh_coarsening::NO_NODE, if atom.depth < depth { weight(atom.depth) } else { 0.0 });
        }
        Embedded::new(self.bulk(), atoms, self.period(), f64::NEG_INFINITY).energy(&[])
    }
}

/// An element whose crystal may be strained at u = 0.
pub(super) trait Prestrained: FiniteElement<3> {
    /// The state at each quadrature point, or nothing in a homogeneous crystal.
    fn rest(&self) -> &[Rest];
}

/// A displacement in a metal, in Å.
#[derive(Clone, Debug)]
pub enum CrystalField {
    /// Around a point defect.
    Point(OctreeField),
    /// Around a dislocation.
    Line(ColumnField),
}

impl CrystalField {
    /// The value at each node.
    pub fn values(&self) -> &[Vec3] {
        match self {
            Self::Point(field) => field.values(),
            Self::Line(field) => field.values(),
        }
    }

    /// ∇(reference − self), or without a reference ∇self, where the lattice constant is `unit`.
    pub(crate) fn distance(&self, reference: Option<&Self>, unit: f64) -> Distance {
        let Distance { l2, max } = match (self, reference) {
            (Self::Point(field), None) => field.distance(None),
            (Self::Line(field), None) => field.distance(None),
            (Self::Point(field), Some(Self::Point(reference))) => field.distance(Some(reference)),
            (Self::Line(field), Some(Self::Line(reference))) => field.distance(Some(reference)),
            _ => Distance { l2: f64::NAN, max: f64::NAN },
        };
        Distance { l2: l2 * unit.sqrt(), max: max / unit }
    }
}

/// What a defect in a metal is known by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Properties {
    /// Of a point defect.
    Point {
        /// Σ (V − V₀), in eV.
        formation_energy: f64,
        /// Minus its derivative in the strain, in eV.
        dipole: Mat3,
        /// The trace of C⁻¹ : `dipole`, in Å³.
        relaxation_volume: f64,
    },
    /// Of a dislocation.
    Line {
        /// K in the energy K·ln(R/b) + `core_energy` within the radius R, in eV/Å.
        prelog: f64,
        /// That constant, in eV/Å.
        core_energy: f64,
    },
}

impl Properties {
    /// Those of a point defect with this Σ (V − V₀), and this dipole of that sum.
    pub(super) fn of_point(crystal: &super::Crystal, excess_energy: f64, dipole: Mat3) -> Self {
        let (energy_change, dipole_change) = crystal.exchange_with_reservoirs();
        let dipole = dipole + dipole_change;
        Self::Point {
            formation_energy: excess_energy + energy_change,
            dipole,
            relaxation_volume: crystal.material.relaxation_volume(&dipole),
        }
    }
}
