//! Checks whether a method can be applied to a problem.

use qcbench_lattice::Shells;
use qcbench_potentials::{Form, Kernel, Potential, Traits};

use super::equations::Extra;
use crate::{InputError, Method, Regions, Space, Weights, catalogue};

/// What the checks need to know of a problem's potential.
#[derive(Clone, Copy)]
pub(crate) enum PotentialKind<'a> {
    Planar(&'a Potential),
    Metal {
        traits: Traits,
        /// Whether the harmonic exterior can describe its crystal.
        has_exterior: bool,
    },
}

/// Checks that a method applies to a problem. The error names the built-in methods that do.
pub(crate) fn require(
    method: &dyn Method,
    space: Space,
    potential: PotentialKind,
) -> Result<(), InputError> {
    require_that(method, &|method| unmet_need(method, space, potential))
}

/// Checks that a method applies to a problem, and has an energy. A barrier is a difference of
/// energies.
pub(crate) fn require_energy(
    method: &dyn Method,
    space: Space,
    potential: PotentialKind,
) -> Result<(), InputError> {
    require_that(method, &|method| {
        let need = unmet_need(method, space, potential);
        if need.is_none() && !method.equations().have_energy() {
            return Some("an energy to give a barrier, and has only forces");
        }
        need
    })
}

/// Fails if `unmet_need` finds a need of the method, and then lists the built-in methods that have
/// none.
fn require_that(
    method: &dyn Method,
    unmet_need: &dyn Fn(&dyn Method) -> Option<&'static str>,
) -> Result<(), InputError> {
    let Some(need) = unmet_need(method) else {
        return Ok(());
    };
    let built_in = catalogue::all();
    let mut applicable = Vec::new();
    for other in &built_in {
        // The continuum alone cannot hold a defect, so it is never suggested.
        if other.regions() != Regions::Continuum && unmet_need(other.as_ref()).is_none() {
            applicable.push(other.name());
        }
    }
    Err(InputError::Inapplicable {
        method: method.name().into(),
        need,
        applicable: applicable.join(", "),
    })
}

/// What the method needs and the problem lacks, if anything. The text completes "the method needs
/// …".
fn unmet_need(method: &dyn Method, space: Space, kind: PotentialKind) -> Option<&'static str> {
    if let PotentialKind::Metal { traits, .. } = kind
        && !traits.has_site_gradients
        && !needs_only_totals(method)
    {
        return Some("the forces of each atom's own energy, which a calculator does not give");
    }
    let planar = match kind {
        PotentialKind::Planar(potential) => Some(potential),
        PotentialKind::Metal { .. } => None,
    };
    let fits_periodic_cell = space == Space::PointDefect && method.regions() == Regions::Atomistic;
    let is_planar_pair = matches!(planar.map(Kernel::form), Some(Form::Pair(_)));
    let has_one_shell = planar.map(Potential::shells) == Some(Shells::One);
    match method.equations().extra {
        Extra::None => None,
        Extra::PeriodicCell if fits_periodic_cell => None,
        Extra::PeriodicCell => Some("a point defect in a metal"),
        _ if !atoms_end_at_the_continuum(method) => {
            Some("sharp or blended regions, and no atomistic weight at β = 1")
        }
        Extra::SplitBonds(_) if !is_planar_pair => {
            Some("a pair potential on the triangular lattice")
        }
        Extra::Reconstruction(_) if !has_one_shell => {
            Some("a potential with one shell on the triangular lattice")
        }
        Extra::HarmonicExterior if space.is_line() => Some("a point defect"),
        Extra::HarmonicExterior
            if matches!(
                kind,
                PotentialKind::Metal {
                    has_exterior: false,
                    ..
                }
            ) =>
        {
            Some(
                "an embedded-atom crystal with one atom in its primitive cell, and `supercell` takes its place in any other",
            )
        }
        _ => None,
    }
}

/// Whether the method needs no more than the total energy and the forces of a set of atoms.
fn needs_only_totals(method: &dyn Method) -> bool {
    let equations = method.equations();
    match equations.extra {
        // A blend of energies weights each atom's own energy, unless all weights are 1.
        Extra::None if equations.have_energy() => {
            method.regions() == Regions::Atomistic && equations.are_the_atoms_alone()
        }
        // A blend of forces takes those of a finite cluster.
        Extra::None => atoms_end_at_the_continuum(method),
        Extra::PeriodicCell | Extra::Subtractive | Extra::Cluster => true,
        Extra::SplitBonds(_) | Extra::Reconstruction(_) | Extra::HarmonicExterior => false,
    }
}

/// Whether the method has a continuum region, and gives the atoms no weight there.
fn atoms_end_at_the_continuum(method: &dyn Method) -> bool {
    method.regions().are_coupled() && method.equations().atomistic_weight(1.0) == 0.0
}
