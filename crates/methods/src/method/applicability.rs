//! Checks whether a method can be applied to a problem.

use qcbench_lattice::Shells;
use qcbench_potentials::{Form, Kernel, Potential};

use super::equations::Extra;
use crate::{InputError, Method, Regions, Space, Weights, catalogue};

/// The method's requirement that the problem does not meet, if any. `potential` is `None` for a metal.
fn unmet_need(method: &dyn Method, space: Space, potential: Option<&Potential>) -> Option<&'static str> {
    let equations = method.equations();
    let (is_met, need) = match equations.extra {
        Extra::None => return None,
        Extra::PeriodicCell => (
            space == Space::PointDefect && method.regions() == Regions::Atomistic,
            "a point defect in a metal",
        ),
        _ if !method.regions().are_coupled() || equations.atomistic_weight(1.0) != 0.0 => {
            (false, "sharp or blended regions, and no atomistic weight at β = 1")
        }
        Extra::SplitBonds(_) => (
            matches!(potential.map(Kernel::form), Some(Form::Pair(_))),
            "a pair potential on the triangular lattice",
        ),
        Extra::Reconstruction(_) => (
            potential.map(Potential::shells) == Some(Shells::One),
            "a potential with one shell on the triangular lattice",
        ),
        Extra::HarmonicExterior => (space != Space::Dislocation, "a point defect"),
        Extra::Subtractive | Extra::Cluster => return None,
    };
    (!is_met).then_some(need)
}

pub(crate) fn require(
    method: &dyn Method,
    space: Space,
    potential: Option<&Potential>,
) -> Result<(), InputError> {
    let Some(need) = unmet_need(method, space, potential) else { return Ok(()) };
    let mut others = catalogue::all();
    others.retain(|other| {
        other.regions() != Regions::Continuum && unmet_need(other.as_ref(), space, potential).is_none()
    });
    let applicable = others.iter().map(|other| other.name()).collect::<Vec<_>>().join(", ");
    Err(InputError::Inapplicable { method: method.name().into(), need, applicable })
}
