//! Turns a method's sizes into the layout of a mesh.

use qcbench_lattice::{DefectGeometry, ShellGeometry};
use qcbench_mesh_coarsening::Layout;

use super::memory::require_room;
use crate::method::applicability::{self, PotentialKind};
use crate::{InputError, MAX_N, MeshKind, Method, Parameters, Problem, Regions, Space, Weights};

/// Checks the parameters and the memory that they need, and lays out the mesh.
pub(crate) fn layout(
    problem: &Problem,
    method: &dyn Method,
    parameters: &Parameters,
) -> Result<Layout, InputError> {
    let potential = problem.potential();
    let hull = problem.defect().hull();
    let reach = potential.force_reach();
    applicability::require(method, Space::Plane, PotentialKind::Planar(potential))?;
    // A coupled method needs a node at every site of this many layers.
    let resolved_layers =
        parameters.check(method, reach, "the reach of this potential's forces", MAX_N)?;
    if method.regions() == Regions::Continuum && !problem.defect().vacancies().is_empty() {
        return Err(InputError::Unsupported(
            "a pure continuum model cannot represent vacancies",
        ));
    }
    let layout = match resolved_layers {
        None => Layout::full(hull, parameters.n),
        Some(resolved) if method.equations().are_unbounded() => {
            // The nodes are the weighted sites, and those that they are bonded to.
            Layout::full(hull, resolved - reach + potential.shells().reach())
        }
        Some(_) if parameters.mesh == MeshKind::Full => Layout::full(hull, parameters.n),
        Some(resolved) => {
            // Laying out the rings takes time in proportion to the core's radius, so the core alone
            // is checked first.
            require_room(
                &Layout::full(hull, resolved),
                potential,
                method,
                resolved_layers,
            )?;
            Layout::graded(
                hull,
                resolved,
                parameters.n,
                parameters.grading,
                parameters.order,
            )
        }
    };
    require_room(&layout, potential, method, resolved_layers)?;
    Ok(layout)
}
