//! A point defect's elastic dipole at two sizes: whether it is the same, and its limit in the
//! infinite crystal.

use qcbench_lattice::{Mat3, Vec3};
use qcbench_methods::{Equilibrium, Properties};

/// Two dipoles point the same way if they differ by less than this share.
const ALIGNED: f64 = 0.1;

/// Removes the error of order 1/volume from the dipole and the relaxation volume of a periodic
/// cell, with the help of one that is smaller by `volume_ratio`.
pub(super) fn extrapolate(larger: &mut Equilibrium, smaller: &Equilibrium, volume_ratio: f64) {
    let Some(Properties::Point {
        dipole: smaller_dipole,
        relaxation_volume: smaller_volume,
        ..
    }) = smaller.properties
    else {
        return;
    };
    let Some(Properties::Point {
        dipole,
        relaxation_volume,
        ..
    }) = &mut larger.properties
    else {
        return;
    };
    let weight = weight_of_change(volume_ratio);
    let mut change = *dipole - smaller_dipole;
    let is_aligned =
        larger.final_state == smaller.final_state && change.norm() < ALIGNED * dipole.norm();
    if !is_aligned {
        // A defect that breaks its symmetry may point another way in each cell. Only the traces
        // compare then.
        change = Mat3::from_diagonal_element(change.trace() / 3.0);
    }
    *dipole += weight * change;
    *relaxation_volume += weight * (*relaxation_volume - smaller_volume);
}

/// The multiple of the change between two cells that is still to come, if the error is of order
/// 1/volume.
fn weight_of_change(volume_ratio: f64) -> f64 {
    1.0 / (volume_ratio - 1.0)
}

/// Whether the principal values of two dipoles differ by at most this share of the first's. They
/// tell two states of a defect apart, whichever way each of them points.
pub(super) fn are_alike(first: &Equilibrium, second: &Equilibrium, share: f64) -> bool {
    let of_first = principal_values(first);
    (principal_values(second) - of_first).norm() <= share * of_first.norm()
}

/// The eigenvalues of the dipole in rising order, or zeros for a dislocation.
fn principal_values(found: &Equilibrium) -> Vec3 {
    let Some(Properties::Point { dipole, .. }) = found.properties else {
        return Vec3::zeros();
    };
    let mut values = dipole.symmetric_eigenvalues();
    values.as_mut_slice().sort_by(f64::total_cmp);
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_cells_give_the_limit_of_an_error_of_order_one_over_the_volume() {
        let in_cell = |n: f64| 7.0 + 100.0 / n.powi(3);
        let limit = in_cell(5.0) + weight_of_change(125.0 / 27.0) * (in_cell(5.0) - in_cell(3.0));
        assert!((limit - 7.0).abs() < 1e-13, "{limit}");
    }
}
