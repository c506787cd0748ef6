//! What a solve reports about a relaxed dislocation: its core energy, what its core has become, and
//! any warnings.

use super::core_energy::CoreEnergy;
use super::{core, partials};
use crate::atoms::Atomistic;
use crate::engine::equilibrium::Findings;
use crate::geometry::Relaxed;
use crate::geometry::line::LineBody;
use crate::{Equations, Properties};

pub(super) fn examine(body: &LineBody, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
    let domain = &body.domain;
    let crystal = domain.crystal;
    let start = core::state(body, relaxed.start);
    let end = core::state(body, relaxed.u);
    let mut warnings = Vec::new();
    if let Some(warning) = end.departure_from(&start) {
        warnings.push(warning);
    }
    if let Some(warning) =
        partials::warning(crystal, body.line, &domain.radii, end.partial_distance)
    {
        warnings.push(warning);
    }

    let energy_at_rest = domain.weighted_energy_at_rest(
        equations,
        &|depth| body.atoms_within(depth),
        domain.weighted_depth(equations),
    );
    let mut core_energy = None;
    // Under a stress, the energy within a radius R grows as R². It then has no constant part to
    // call a core energy.
    if !crystal.is_loaded()
        && let Some(unrelaxed) = unrelaxed_core_energy(body, relaxed.atoms)
    {
        let relaxation_energy = (relaxed.energy - energy_at_rest) / domain.period;
        core_energy = Some(unrelaxed.value + relaxation_energy);
        // A barrier does not depend on the core energy, so it needs no warning about that.
        if crystal.depth_of_jump().is_none()
            && let Some(warning) = unrelaxed.warning(crystal.energy_tolerance() / domain.period)
        {
            warnings.push(warning);
        }
    }
    Findings {
        energy_at_rest,
        properties: Some(Properties::Line {
            prelog: body.line.prelog(),
            core_energy,
        }),
        warnings,
        final_state: Some(end.words),
        ..Findings::default()
    }
}

/// The core energy before relaxation, if the potential gives the energy of each atom.
fn unrelaxed_core_energy(body: &LineBody, atoms: &dyn Atomistic<3>) -> Option<CoreEnergy> {
    let domain = &body.domain;
    let found = match atoms.atom_energies_at_rest() {
        Some(energies) => CoreEnergy::of_cluster(body.line, energies, domain.moving_depth()),
        None => CoreEnergy::of_sum(body.line, |depth, weight| {
            let sum = || domain.energy_at_rest(&|depth| body.atoms_within(depth), depth, weight);
            domain.crystal.energy_at_rest(sum)
        })?,
    };
    found.value.is_finite().then_some(found)
}
