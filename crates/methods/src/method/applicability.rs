//! Checks whether a method can be applied to a problem.

use qcbench_lattice::Shells;
use qcbench_potentials::{Form, Kernel, Potential, Traits};

use super::equations::Extra;
use crate::{InputError, Method, Regions, Space, Weights, catalogue};

/// The potential of a problem, as far as the methods care.
#[derive(Clone, Copy)]
pub(crate) enum PotentialKind<'a> {
    Planar(&'a Potential),
    Metal(Traits),
}

/// Whether the method needs no more than the total energy and the forces of a set of atoms.
fn needs_only_totals(method: &dyn Method) -> bool {
    let equations = method.equations();
    let ends_at_the_continuum =
        method.regions().are_coupled() && equations.atomistic_weight(1.0) == 0.0;
    match equations.extra {
        Extra::None if equations.have_energy() => {
            method.regions() == Regions::Atomistic && equations.are_the_atoms_alone()
        }
        Extra::None => ends_at_the_continuum,
        Extra::PeriodicCell | Extra::Subtractive | Extra::Cluster => true,
        _ => false,
    }
}

/// The method's requirement that the problem does not meet, if any.
fn unmet_need(method: &dyn Method, space: Space, kind: PotentialKind) -> Option<&'static str> {
    let equations = method.equations();
    let potential = if let PotentialKind::Planar(potential) = kind {
        Some(potential)
    } else {
        None
    };
    let gives_only_totals =
        matches!(kind, PotentialKind::Metal(traits) if !traits.has_site_gradients);
    let (is_met, need) = match equations.extra {
        _ if gives_only_totals && !needs_only_totals(method) => (
            false,
            "the forces of each atom's own energy, which a calculator does not give",
        ),
        Extra::None => return None,
        Extra::PeriodicCell => (
            space == Space::PointDefect && method.regions() == Regions::Atomistic,
            "a point defect in a metal",
        ),
        _ if !method.regions().are_coupled() || equations.atomistic_weight(1.0) != 0.0 => (
            false,
            "sharp or blended regions, and no atomistic weight at β = 1",
        ),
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
    potential: PotentialKind,
) -> Result<(), InputError> {
    require_that(method, &|method| unmet_need(method, space, potential))
}

/// Checks that a method applies, and has the energy that a barrier is a difference of.
pub(crate) fn require_energy(
    method: &dyn Method,
    space: Space,
    potential: PotentialKind,
) -> Result<(), InputError> {
    let of_forces = "an energy to give a barrier, and has only forces";
    require_that(method, &|method| {
        unmet_need(method, space, potential)
            .or((!method.equations().have_energy()).then_some(of_forces))
    })
}

fn require_that(
    method: &dyn Method,
    unmet_need: &dyn Fn(&dyn Method) -> Option<&'static str>,
) -> Result<(), InputError> {
    let Some(need) = unmet_need(method) else {
        return Ok(());
    };
    let mut others = catalogue::all();
    others.retain(|other| {
        other.regions() != Regions::Continuum && unmet_need(other.as_ref()).is_none()
    });
    let applicable = others
        .iter()
        .map(|other| other.name())
        .collect::<Vec<_>>()
        .join(", ");
    Err(InputError::Inapplicable {
        method: method.name().into(),
        need,
        applicable,
    })
}
