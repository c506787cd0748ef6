//! What can be read from a solution in any geometry.

use qcbench_methods::{Displacement, SolveError};
use qcbench_records::{Atoms, CorePicture, Drawing};

use super::error_map::ErrorMap;

/// Read access to a solution, whatever its geometry. The methods that return a `Result` fail only
/// if there is not enough memory for the blending function.
pub trait View {
    /// The nodes of the whole mesh, with its elements and ∇u.
    fn mesh(&self) -> Result<Atoms, SolveError>;

    /// The part of that mesh which a viewer of atoms should show. A crack's whole mesh is so wide
    /// that its tip would be lost in it.
    fn visible_mesh(&self) -> Result<Atoms, SolveError> {
        self.mesh()
    }

    /// Every atom of the fully resolved region, nearest to the defect first, and then a shell that
    /// holds all atoms whose positions affect their forces. It has no elements and no ∇u.
    fn atoms(&self) -> Result<Atoms, SolveError>;

    /// What the exported picture shows: the mesh in the plane, and the defect's core in a metal.
    fn drawing(&self) -> Result<Drawing, SolveError>;

    /// The atoms near the defect, for a study's picture. Only a metal has them.
    fn core_picture(&self) -> Option<CorePicture> {
        None
    }

    /// The strain error against a reference solution, triangle by triangle. Only the plane has such
    /// a map.
    fn error_map(&self, _reference: &Displacement) -> Result<Option<ErrorMap>, SolveError> {
        Ok(None)
    }

    /// A built-in potential of a crystal as a file for LAMMPS, and the `pair_style` that reads it.
    fn potential_table(&self) -> Option<(String, &'static str)> {
        None
    }
}
