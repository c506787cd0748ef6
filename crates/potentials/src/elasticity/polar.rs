//! The stiffness of a medium as it appears in polar coordinates about z.

use qcbench_lattice::{Mat3, Vec3};

use crate::Tangent;

/// The matrices (mm), (nm) and (nn)⁻¹ at an angle. Here m is the radial direction, n the tangential
/// one, and (ab) the stiffness between two directions.
pub(super) fn radial_stiffnesses(stiffness: &Tangent<3>, angle: f64) -> (Mat3, Mat3, Mat3) {
    let m = Vec3::new(angle.cos(), angle.sin(), 0.0);
    let n = Vec3::new(-angle.sin(), angle.cos(), 0.0);
    let compliance = stiffness
        .between(n, n)
        .try_inverse()
        .expect("an elliptic stiffness has an invertible acoustic tensor");
    (stiffness.between(m, m), stiffness.between(n, m), compliance)
}
