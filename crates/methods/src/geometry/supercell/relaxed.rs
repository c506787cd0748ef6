//! A supercell's relaxed atoms, for another program to go on with.

use qcbench_lattice::{Mat3, Vec3};

use super::CellBody;
use crate::engine::numbers::nodal;
use crate::{Crystal, Displacement, Geometry, Method, Parameters, Radii, SolveError};

/// A periodic cell in the case's axes, with lengths in Å.
pub struct RelaxedCell {
    /// The edges, as columns.
    pub edges: Mat3,
    /// Each atom's position, which may be that of one of its periodic images.
    pub positions: Vec<Vec3>,
    /// The name of each atom's element.
    pub elements: Vec<String>,
}

impl Crystal {
    /// The cell of a solution, if its method has one.
    ///
    /// # Errors
    /// As [`Model::displacement`](crate::Model::displacement).
    pub fn relaxed_cell(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        field: &Displacement,
    ) -> Result<Option<RelaxedCell>, SolveError> {
        let radii = Radii::unchecked(self, method, parameters);
        let (Geometry::Point(point), Some(repeats)) = (self.geometry(), radii.cell) else {
            return Ok(None);
        };
        let atoms = CellBody::new(self, point, radii, repeats)?.own_atoms();
        let u = nodal(&field.numbers());
        let origin = point.cell * point.frame.origin();
        Ok(Some(RelaxedCell {
            edges: point.cell.edges() * self.structure().cell().repeated(repeats).edges(),
            positions: atoms
                .iter()
                .map(|atom| origin + atom.position(&u))
                .collect(),
            elements: atoms
                .iter()
                .map(|atom| self.species()[usize::from(atom.species)].name.clone())
                .collect(),
        }))
    }
}
