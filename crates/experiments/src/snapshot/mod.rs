//! A solution as plain lists of atoms, for exports, pictures and the public interface.

mod metal;
pub(crate) mod plane;

use qcbench_methods::{Displacement, Method, Model, Parameters, Radii, SolveError};
use qcbench_records::{Atoms, CorePicture, Drawing, Sizes, Snapshot};

/// Read access to a solution, whatever its geometry. The methods that return a `Result` fail only if
/// there is not enough memory for the blending function.
pub trait View {
    /// The nodes of the whole mesh, with its elements and ∇u.
    fn mesh(&self) -> Result<Atoms, SolveError>;

    /// Every atom of the fully resolved region, nearest to the defect first, and then a shell that holds
    /// all atoms whose positions affect their forces. It has no elements and no ∇u.
    fn atoms(&self) -> Result<Atoms, SolveError>;

    /// What the exported picture shows.
    fn drawing(&self) -> Result<Drawing, SolveError>;

    /// In a metal, the atoms near the defect, for a study's picture.
    fn core_picture(&self) -> Option<CorePicture> {
        None
    }

    /// In the plane, the mesh and each triangle's strain error against a reference solution.
    fn error_map(
        &self,
        _reference: &Displacement,
    ) -> Result<Option<(Snapshot, Vec<f64>)>, SolveError> {
        Ok(None)
    }

    /// A metal's potential as a LAMMPS `eam/alloy` table.
    fn potential_table(&self) -> Option<String> {
        None
    }
}

/// The view of a displacement that this method and these parameters gave for this model.
pub(crate) fn view<'a>(
    model: &'a Model,
    method: &dyn Method,
    parameters: &'a Parameters,
    displacement: &'a Displacement,
) -> Box<dyn View + 'a> {
    match (model, displacement.meshed()) {
        (Model::Plane(problem), Displacement::Plane(field)) => Box::new(plane::PlaneView {
            problem,
            field,
            regions: method.regions(),
            parameters,
        }),
        (Model::Crystal(crystal), Displacement::Crystal(field, _)) => {
            let radii = Radii::unchecked(crystal, method, parameters);
            Box::new(metal::MetalView {
                crystal,
                field,
                radii,
                sizes: sizes(parameters),
            })
        }
        _ => unreachable!("a displacement has the geometry of its model"),
    }
}

/// The sizes ra, k and n, as records store them.
pub(crate) fn sizes(parameters: &Parameters) -> Sizes {
    Sizes {
        ra: parameters.ra,
        k: parameters.k,
        n: parameters.n,
    }
}

/// Rounds to three decimals, which keeps stored pictures small.
pub(crate) fn thousandths(value: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (1000.0 * value).round() / 1000.0 + 0.0
}
