//! A displacement field, in any geometry.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::{ColumnField, Distance, Field, OctreeField, distance};
use qcbench_solvers::{Vector, parallel};

use super::supercell::CellSolution;

/// A model's displacement on some mesh.
#[derive(Clone, Debug)]
pub enum Displacement {
    /// On the triangular lattice.
    Plane(Field),
    /// In a metal with this lattice constant.
    Crystal(CrystalField, f64),
    /// On either, out to infinity.
    Unbounded(Arc<Unbounded>),
}

impl Displacement {
    /// The displacement on a mesh: itself, or its interpolant if it has none.
    pub fn meshed(&self) -> &Self {
        if let Self::Unbounded(field) = self {
            field.interpolant(false)
        } else {
            self
        }
    }

    /// The displacement of a periodic cell as it is within the cell, or any other displacement itself.
    pub fn within_its_cell(&self) -> &Self {
        let cell = if let Self::Unbounded(field) = self {
            field.cell.as_ref()
        } else {
            None
        };
        cell.map_or(self, |cell| &cell.in_ball)
    }

    /// The field on the triangular lattice, if it is one.
    pub(crate) fn planar(&self) -> Option<&Field> {
        if let Self::Plane(field) = self.meshed() {
            Some(field)
        } else {
            None
        }
    }

    /// The numbers that define it, node by node.
    pub fn numbers(&self) -> Vec<f64> {
        match self {
            Self::Plane(field) => field.values().iter().flatten().copied().collect(),
            Self::Crystal(field, _) => field.values().iter().flatten().copied().collect(),
            Self::Unbounded(field) => field.numbers.clone(),
        }
    }

    /// The number of unknowns.
    pub fn dof(&self) -> usize {
        match self {
            Self::Plane(field) => 2 * field.values().len(),
            Self::Crystal(field, _) => 3 * field.values().len(),
            Self::Unbounded(field) => field.dof,
        }
    }

    /// ‖∇u‖ in L², without the elements that touch a vacancy.
    pub fn strain_norm(&self) -> f64 {
        match self {
            Self::Plane(field) => field.strain_norm(),
            Self::Crystal(field, unit) => field.distance(None, *unit).l2,
            Self::Unbounded(field) => field
                .cell
                .as_ref()
                .map_or_else(|| self.meshed().strain_norm(), CellSolution::strain_norm),
        }
    }

    /// The norms of ∇(self − `other`), where self is the finer of the two. NaN between two geometries.
    pub fn distance(&self, other: &Self) -> Distance {
        match (self, other) {
            (Self::Plane(reference), Self::Plane(field)) => distance(reference, field),
            (Self::Crystal(reference, _), Self::Crystal(field, unit)) => {
                field.distance(Some(reference), *unit)
            }
            (Self::Unbounded(reference), _) => reference.interpolant(true).distance(other),
            (_, Self::Unbounded(field)) => self.distance(field.interpolant(true)),
            _ => Distance {
                l2: f64::NAN,
                max: f64::NAN,
            },
        }
    }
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
        let distance = match (self, reference) {
            (Self::Point(field), None) => field.distance(None),
            (Self::Line(field), None) => field.distance(None),
            (Self::Point(field), Some(Self::Point(reference))) => field.distance(Some(reference)),
            (Self::Line(field), Some(Self::Line(reference))) => field.distance(Some(reference)),
            _ => Distance {
                l2: f64::NAN,
                max: f64::NAN,
            },
        };
        Self::in_angstroms(distance, unit)
    }

    /// Converts norms of a gradient on a lattice whose constant was taken as 1.
    pub(super) fn in_angstroms(Distance { l2, max }: Distance, unit: f64) -> Distance {
        Distance {
            l2: l2 * unit.sqrt(),
            max: max / unit,
        }
    }
}

/// A displacement of the whole infinite lattice. It is seen through its interpolants on two meshes.
pub struct Unbounded {
    /// The forces that cause it.
    pub(crate) numbers: Vec<f64>,
    pub(crate) dof: usize,
    /// What a periodic cell knows without a mesh, if the displacement is one's.
    pub(crate) cell: Option<CellSolution>,
    /// The rough and the fine interpolant, each made when it is first needed.
    interpolants: [OnceLock<Displacement>; 2],
    interpolate: Box<dyn Fn(bool) -> Displacement + Send + Sync>,
}

impl Unbounded {
    /// The displacement that these forces cause. `interpolate` is told whether the fine mesh is wanted.
    pub(crate) fn displacement<const D: usize>(
        forces: &[Vector<D>],
        atoms: usize,
        cell: Option<CellSolution>,
        interpolate: impl Fn(bool) -> Displacement + Send + Sync + 'static,
    ) -> Displacement {
        Displacement::Unbounded(Arc::new(Self {
            numbers: forces.iter().flatten().copied().collect(),
            dof: D * atoms,
            cell,
            interpolants: Default::default(),
            interpolate: Box::new(interpolate),
        }))
    }

    /// On a mesh whose error is well below the method's, or on one that is just good enough for the field's
    /// own norm and for pictures.
    pub(crate) fn interpolant(&self, is_fine: bool) -> &Displacement {
        parallel::cached(&self.interpolants[usize::from(is_fine)], || {
            (self.interpolate)(is_fine)
        })
    }
}

impl std::fmt::Debug for Unbounded {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Unbounded")
            .field("dof", &self.dof)
            .finish_non_exhaustive()
    }
}
