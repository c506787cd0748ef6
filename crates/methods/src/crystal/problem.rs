use qcbench_lattice::{Columns, Cubic, Frame, Mat3, PointDefect};
use qcbench_potentials::{Bulk, Material, Metal};

use super::{Line, PointGeometry};
use crate::problem::require_deformation;
use crate::{InputError, SolveError, Space};

/// A defect in an infinite metal: the physics, without any approximation.
#[derive(Clone)]
pub struct Crystal {
    pub(super) material: Material,
    pub(super) lattice: Cubic,
    /// The perfect crystal under the load, in the axes of the geometry.
    pub(super) bulk: Bulk,
    /// The cutoff in units of a, in the most compressed direction.
    pub(super) cutoff: f64,
    stiffness: f64,
    geometry: Geometry,
    definition: String,
}

/// Where a defect's atoms rest.
#[derive(Clone, Debug)]
pub enum Geometry {
    /// Around a point defect.
    Point(PointGeometry),
    /// Around a straight dislocation.
    Line(Line),
}

impl std::fmt::Debug for Crystal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Crystal({:?}, {:?}, {})", self.bulk.metal(), self.lattice, self.definition)
    }
}

impl Crystal {
    /// A point defect under the deformation gradient `strain`, given row by row.
    ///
    /// # Errors
    /// If the potential has no stable crystal on this lattice, or the strain is impossible.
    pub fn point_defect(
        metal: &Metal,
        defect: &PointDefect,
        strain: [[f64; 3]; 3],
    ) -> Result<Self, InputError> {
        let (lattice, strain) = (defect.lattice(), Mat3::from_row_slice(strain.as_flattened()));
        require_deformation(strain.as_slice(), strain.determinant())?;
        let squares = strain.tr_mul(&strain).symmetric_eigenvalues();
        if !squares.iter().all(|square| (0.25..=4.0).contains(square)) {
            return Err(InputError::Unsupported(
                "the strain must stretch every direction by a factor between 0.5 and 2",
            ));
        }
        let material = Material::new(metal, lattice)?;
        let cell = material.lattice_constant * strain;
        let bulk = Bulk::new(metal, lattice, &cell);
        Ok(Self {
            cutoff: metal.cutoff() / (material.lattice_constant * squares.min().sqrt()),
            // The material has passed this test without a load.
            stiffness: if strain == Mat3::identity() { 1.0 } else { bulk.stability_constant() },
            geometry: Geometry::Point(PointGeometry { frame: Frame::new(defect, &strain), cell }),
            definition: format!("{defect:?}, {strain:?}"),
            material,
            lattice,
            bulk,
        })
    }

    /// A straight dislocation in a crystal without any other load.
    ///
    /// # Errors
    /// If the potential has no stable crystal on this lattice.
    pub fn dislocation(metal: &Metal, lattice: Cubic, columns: Columns) -> Result<Self, InputError> {
        let material = Material::new(metal, lattice)?;
        let unit = material.lattice_constant;
        let bulk = Bulk::new(metal, lattice, &(unit * columns.axes()));
        let definition = format!("{columns:?}");
        let geometry = Geometry::Line(Line::new(columns, &bulk, unit));
        Ok(Self {
            material,
            lattice,
            bulk,
            cutoff: metal.cutoff() / unit,
            stiffness: 1.0,
            geometry,
            definition,
        })
    }

    /// The constants of the perfect crystal.
    pub fn material(&self) -> &Material {
        &self.material
    }

    /// The potential.
    pub fn metal(&self) -> &Metal {
        self.bulk.metal()
    }

    /// Where the atoms rest.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    pub(crate) fn space(&self) -> Space {
        if matches!(self.geometry, Geometry::Line(_)) { Space::Dislocation } else { Space::PointDefect }
    }

    /// The least ra: every atom that sees the defect must be wholly atomistic.
    pub(crate) fn least_ra(&self) -> u32 {
        self.cutoff.ceil() as u32
    }

    /// Within this many units of a, an atom may come into another's range.
    pub fn reach(&self) -> f64 {
        1.15 * self.cutoff
    }

    /// The least n for these ra and k.
    pub(crate) fn least_n(&self, ra: u32, k: u32) -> u32 {
        ra.saturating_add(k.max(1)).saturating_add(self.least_ra())
    }

    pub(crate) fn require_stable_lattice(&self) -> Result<(), SolveError> {
        if self.stiffness > 0.0 { Ok(()) } else { Err(SolveError::UnstableLattice(self.stiffness)) }
    }
}
