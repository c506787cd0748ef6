//! A displacement field, in any geometry.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::{ColumnField, Distance, Field, OctreeField, distance};
use qcbench_solvers::{Vector, parallel};

use super::supercell::CellSolution;

/// The distance between fields of two different geometries.
const UNDEFINED: Distance = Distance {
    l2: f64::NAN,
    max: f64::NAN,
};

/// A model's displacement on some mesh.
#[derive(Clone, Debug)]
pub enum Displacement {
    /// On the triangular lattice.
    Plane(Field),
    /// In a metal with this lattice constant, in Å.
    Crystal(CrystalField, f64),
    /// On either lattice, out to infinity.
    Unbounded(Arc<Unbounded>),
}

impl Displacement {
    /// The displacement on a mesh: itself, or its rough interpolant if it is unbounded.
    pub fn meshed(&self) -> &Self {
        if let Self::Unbounded(field) = self {
            field.rough()
        } else {
            self
        }
    }

    /// Like [`meshed`](Self::meshed), but on a mesh whose own error is well below the method's.
    pub fn finely_meshed(&self) -> &Self {
        match self {
            Self::Unbounded(field) => field.fine(),
            _ => self,
        }
    }

    /// The displacement of a periodic cell as it is within the cell, or any other displacement
    /// itself.
    pub fn within_its_cell(&self) -> &Self {
        self.cell_solution().map_or(self, |cell| &cell.in_ball)
    }

    /// The solution of the periodic cell that this displacement comes from, if there is one.
    pub(crate) fn cell_solution(&self) -> Option<&CellSolution> {
        match self {
            Self::Unbounded(field) => field.cell.as_deref(),
            _ => None,
        }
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
            Self::Unbounded(field) => match &field.cell {
                Some(cell) => cell.strain_norm(),
                None => field.rough().strain_norm(),
            },
        }
    }

    /// The norms of ∇(self − `other`), where self is the finer of the two. NaN between two
    /// geometries.
    pub fn distance(&self, other: &Self) -> Distance {
        match (self, other) {
            (Self::Plane(reference), Self::Plane(field)) => distance(reference, field),
            (Self::Crystal(reference, _), Self::Crystal(field, unit)) => {
                field.distance(Some(reference), *unit)
            }
            (Self::Unbounded(reference), _) => reference.fine().distance(other),
            (_, Self::Unbounded(field)) => self.distance(field.fine()),
            _ => UNDEFINED,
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

    /// The norms of ∇(reference − self), or of ∇self without a reference. `unit` is the lattice
    /// constant.
    pub(crate) fn distance(&self, reference: Option<&Self>, unit: f64) -> Distance {
        let distance = match (self, reference) {
            (Self::Point(field), None) => field.distance(None),
            (Self::Line(field), None) => field.distance(None),
            (Self::Point(field), Some(Self::Point(reference))) => field.distance(Some(reference)),
            (Self::Line(field), Some(Self::Line(reference))) => field.distance(Some(reference)),
            _ => UNDEFINED,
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
    /// The numbers that define it: the forces that cause it, or the displacement of a periodic
    /// cell.
    numbers: Vec<f64>,
    dof: usize,
    /// The solution of the periodic cell that it comes from, if there is one.
    cell: Option<Arc<CellSolution>>,
    /// The two interpolants, each made when it is first needed.
    rough: OnceLock<Displacement>,
    fine: OnceLock<Displacement>,
    /// Makes the fine interpolant if it is given `true`, and otherwise the rough one.
    interpolate: Box<dyn Fn(bool) -> Displacement + Send + Sync>,
}

impl Unbounded {
    /// The displacement that some values at the nodes define. `interpolate` is told whether the
    /// fine mesh is wanted.
    pub(crate) fn displacement<const D: usize>(
        values: &[Vector<D>],
        atoms: usize,
        cell: Option<Arc<CellSolution>>,
        interpolate: impl Fn(bool) -> Displacement + Send + Sync + 'static,
    ) -> Displacement {
        Displacement::Unbounded(Arc::new(Self {
            numbers: values.iter().flatten().copied().collect(),
            dof: D * atoms,
            cell,
            rough: OnceLock::new(),
            fine: OnceLock::new(),
            interpolate: Box::new(interpolate),
        }))
    }

    /// The displacement on a mesh that is just good enough for its own norm and for pictures.
    fn rough(&self) -> &Displacement {
        parallel::cached(&self.rough, || (self.interpolate)(false))
    }

    /// The displacement on a mesh whose error is well below the method's.
    pub(crate) fn fine(&self) -> &Displacement {
        parallel::cached(&self.fine, || (self.interpolate)(true))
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
