//! A solution as plain lists of atoms, for exports, pictures and the public interface.

pub(crate) mod error_map;
mod metal;
pub(crate) mod plane;
mod stored;
mod triangles;
mod view;

use qcbench_methods::{Displacement, Method, Model, Parameters, Radii};

use metal::{MetalSolution, MetalView};
use plane::PlaneView;
pub(crate) use stored::{sizes, thousandths};
pub use view::View;

/// The view of a displacement that this method and these parameters gave for this model.
pub(crate) fn view<'a>(
    model: &'a Model,
    method: &dyn Method,
    parameters: &'a Parameters,
    displacement: &'a Displacement,
) -> Box<dyn View + 'a> {
    match (model, displacement.meshed()) {
        (Model::Plane(problem), Displacement::Plane(field)) => Box::new(PlaneView {
            problem,
            displacement,
            field,
            regions: method.regions(),
            parameters,
        }),
        (Model::Crystal(crystal), Displacement::Crystal(field, _)) => {
            let radii = Radii::unchecked(crystal, method, parameters);
            Box::new(MetalView {
                solution: MetalSolution {
                    crystal,
                    field,
                    radii,
                },
                sizes: sizes(parameters),
            })
        }
        _ => unreachable!("a displacement has the geometry of its model"),
    }
}
