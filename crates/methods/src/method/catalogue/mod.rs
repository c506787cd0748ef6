//! The built-in methods, a file each.

mod atm;
mod b_qce;
mod b_qce_plus;
mod b_qcf;
mod bgfc;
mod cauchy_born;
mod ecc;
mod flexible;
mod grac;
mod qce;
mod qcf;
mod subtractive;
mod supercell;

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;

pub use atm::Atm;
pub use b_qce::BQce;
pub use b_qce_plus::BQcePlus;
pub use b_qcf::BQcf;
pub use bgfc::Bgfc;
pub use cauchy_born::CauchyBorn;
pub use ecc::Ecc;
pub use flexible::Flexible;
pub use grac::Grac;
pub use qce::Qce;
pub use qcf::Qcf;
pub use subtractive::Subtractive;
pub use supercell::Supercell;

use crate::Method;

/// All built-in methods.
pub fn all() -> Vec<Arc<dyn Method>> {
    vec![
        Arc::new(Atm),
        Arc::new(Qce),
        Arc::new(BQce),
        Arc::new(BQcePlus),
        Arc::new(Qcf),
        Arc::new(BQcf),
        Arc::new(Bgfc),
        Arc::new(Ecc),
        Arc::new(Grac),
        Arc::new(Flexible),
        Arc::new(Supercell),
        Arc::new(Subtractive),
        Arc::new(CauchyBorn),
    ]
}

/// The convergence rate when the finite-element error dominates: DoF⁻¹ (linear) or DoF^(−3/2)
/// (quadratic).
fn element_rate(order: Order) -> f64 {
    let degree = f64::from(order as u32);
    -0.5 * (degree + 1.0)
}
