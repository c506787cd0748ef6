//! Detects a barely stable host crystal that has begun to transform around the defect.

use qcbench_lattice::{Change, Cubic};
use qcbench_mesh_coarsening::OctreeField;

use super::PointGeometry;
use crate::Breakdown;
use crate::Crystal;
use crate::geometry::metal::collapse::SHEARED;

/// Beyond this distance d, a point defect strains a stable host by `SHEARED` only along a row of atoms.
const CORE: f64 = 1.5;
/// Under a load near the stability limit, a valid defect can shear this many times more atoms.
const UNDER_LOAD: f64 = 4.0;
/// Where stacking faults lower the energy, slip does not stop by itself. A cluster may then shear no more atoms
/// than this many of its members would.
const IF_FAULTS_GAIN: f64 = 4.0;

/// How many atoms outside the core one vacancy, solute or interstitial may shear. The crowdions of W, Nb, V
/// and Na shear up to 10, and an interstitial may also have migrated, taking its core along.
fn allowance(change: Change) -> f64 {
    match change {
        Change::Vacancy => 5.0,
        Change::Substitution(_) | Change::Landmark => 10.0,
        Change::Interstitial(_) => 60.0,
    }
}

pub(super) fn breakdown(
    crystal: &Crystal,
    point: &PointGeometry,
    field: &OctreeField,
) -> Option<Breakdown> {
    let beyond_core = point
        .samples(field, SHEARED)
        .filter(|sample| sample.depth > CORE);
    let sheared = beyond_core.filter(|sample| sample.gradient.symmetric_part().norm() > SHEARED);
    let atoms = sheared.map(|sample| sample.volume).sum::<f64>() / crystal.bulk().volume();
    let allowances = || {
        point
            .frame
            .changes()
            .iter()
            .map(|&(_, change)| allowance(change))
    };
    if atoms > allowances().sum::<f64>() * if crystal.is_loaded() { UNDER_LOAD } else { 1.0 } {
        return Some(Breakdown::of_collapse(crystal, atoms));
    }
    let is_slipping = atoms > IF_FAULTS_GAIN * allowances().fold(0.0, f64::max);
    (is_slipping && gains_by_faults(crystal)).then(|| {
        Breakdown::of_atoms(format!(
            "the host collapses around the defect: {atoms:.0} atoms around its core have slipped, and with this \
             potential a stacking fault lowers the energy. The faults grow with the size of the crystal, so the \
             defect has no energy of its own"
        ))
    })
}

/// Whether it is an unloaded fcc crystal whose stacking fault has a negative energy.
fn gains_by_faults(crystal: &Crystal) -> bool {
    crystal.lattice() == Cubic::Fcc
        && !crystal.is_loaded()
        && crystal
            .bulk()
            .intrinsic_fault_energy(crystal.lattice_constant())
            < 0.0
}
