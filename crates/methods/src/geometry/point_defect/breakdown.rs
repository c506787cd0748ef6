//! Detects where a displacement around a point defect has left the range of the model: the host
//! crystal has begun to transform, or an element is strained too far.

use qcbench_lattice::{Change, Mat3};
use qcbench_mesh_coarsening::{OctreeField, Tetrahedron};

use super::PointGeometry;
use crate::engine::validity::{Fault, HARMLESS};
use crate::geometry::metal::collapse::SHEARED;
use crate::{Breakdown, Crystal, Radii};

/// Beyond this distance d, a point defect strains a stable host by `SHEARED` only along a row of
/// atoms.
const CORE: f64 = 1.5;
/// Under a load near the stability limit, a valid defect can shear this many times more atoms.
const FACTOR_UNDER_LOAD: f64 = 4.0;
/// Where a stacking fault lowers the energy, slip does not stop by itself. A cluster of any size
/// may then shear only as many atoms as this many of its members would.
const MEMBERS_IF_FAULTS_GAIN: f64 = 4.0;

/// The worst breakdown of the model in a displacement field, if there is one.
pub(super) fn find(
    crystal: &Crystal,
    point: &PointGeometry,
    radii: &Radii,
    field: &OctreeField,
) -> Option<Breakdown> {
    collapse(crystal, point, field).or_else(|| worst_element(crystal, point, radii, field))
}

fn worst_element(
    crystal: &Crystal,
    point: &PointGeometry,
    radii: &Radii,
    field: &OctreeField,
) -> Option<Breakdown> {
    let mean_beta = |tetrahedron: &Tetrahedron| {
        tetrahedron
            .depths
            .iter()
            .map(|&depth| radii.beta(depth))
            .sum::<f64>()
            / 4.0
    };
    let with_fault = |(tetrahedron, change_per_cell): (Tetrahedron, Mat3)| {
        let gradient = change_per_cell * point.cell.inverse();
        let is_outer = tetrahedron
            .depths
            .iter()
            .all(|&depth| 2.0 * depth > radii.n);
        let is_inverted = (Mat3::identity() + gradient).determinant() <= 0.0;
        let fault = Fault::of(
            crystal.bulk(),
            &gradient,
            mean_beta(&tetrahedron),
            is_outer,
            is_inverted,
        )?;
        Some((tetrahedron, fault))
    };
    let (tetrahedron, fault) = field
        .steep_tetrahedra(HARMLESS * crystal.lattice_constant())
        .filter_map(with_fault)
        .max_by_key(|(_, fault)| fault.severity)?;
    let position = point.frame.origin() + point.frame.position(tetrahedron.sites[0]);
    let depth = tetrahedron.depths[0];
    let beta = mean_beta(&tetrahedron);
    let place = format!(
        "the site {:?} (d = {depth:.1}, β = {beta:.2})",
        crystal.structure().cell().coordinates(position).as_slice()
    );
    Some(fault.at(&place, crystal.is_loaded()))
}

/// How many atoms outside the core one vacancy, solute or interstitial may shear. The crowdions of
/// W, Nb, V and Na shear up to 10, and an interstitial may also have migrated, taking its core
/// along.
fn allowance(change: Change) -> f64 {
    match change {
        Change::Vacancy => 5.0,
        Change::Substitution(_) | Change::Landmark => 10.0,
        Change::Interstitial(_) => 60.0,
    }
}

/// The collapse of a barely stable host, if more atoms are sheared than the defect can account for.
fn collapse(crystal: &Crystal, point: &PointGeometry, field: &OctreeField) -> Option<Breakdown> {
    let sheared_volume: f64 = point
        .samples(field, SHEARED)
        .filter(|sample| sample.depth > CORE && sample.gradient.symmetric_part().norm() > SHEARED)
        .map(|sample| sample.volume)
        .sum();
    let atoms = sheared_volume / crystal.bulk().volume();

    let allowances = point
        .frame
        .changes()
        .iter()
        .map(|&(_, change)| allowance(change));
    let mut allowed: f64 = allowances.clone().sum();
    if crystal.is_loaded() {
        allowed *= FACTOR_UNDER_LOAD;
    }
    if atoms > allowed {
        return Some(Breakdown::of_collapse(crystal, atoms));
    }
    let is_slipping = atoms > MEMBERS_IF_FAULTS_GAIN * allowances.fold(0.0, f64::max);
    (is_slipping && has_negative_fault_energy(crystal)).then(|| {
        Breakdown::of_atoms(format!(
            "the host collapses around the defect: {atoms:.0} atoms around its core have slipped, \
             and with this potential a stacking fault lowers the energy. The faults grow with the \
             size of the crystal, so the defect has no energy of its own"
        ))
    })
}

/// Whether it is an unloaded FCC or HCP metal whose stacking fault has a negative energy.
fn has_negative_fault_energy(crystal: &Crystal) -> bool {
    !crystal.is_loaded()
        && crystal
            .bulk()
            .stacking_fault_energy()
            .is_some_and(|energy| energy < 0.0)
}
