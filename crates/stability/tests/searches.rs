//! The fast paths of the searches, against values found without them.

use std::sync::Arc;

use qcbench_lattice::Shells;
use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::{Atm, BQcf};
use qcbench_methods::{Blend, Method, Parameters, Preset};
use qcbench_potentials::{Morse, Potential};
use qcbench_stability::{Load, Setup};

fn critical_strain(load: Load, alpha: f64, method: Arc<dyn Method>, [ra, k, n]: [u32; 3]) -> f64 {
    let mut parameters = Parameters::preset(method.as_ref(), Preset::Paper, Order::Linear, 3);
    parameters.ra = ra;
    parameters.k = k;
    parameters.n = n;
    parameters.blend = Blend::Quintic;
    let potential = Potential::pair(Morse::new(alpha).unwrap(), Shells::Two);
    let setup = Setup {
        shape: Default::default(),
        load,
        potential,
        method,
        parameters,
    };
    setup.critical_strain().unwrap().verdict.strain().unwrap()
}

/// The domain is large enough for most pieces to be copies. The value is that of a full assembly.
#[test]
fn shared_fronts_give_the_critical_strain_of_the_assembled_operator() {
    let found = critical_strain(Load::Expansion, 3.0, Arc::new(BQcf), [19, 6, 200]);
    assert!((found - 1.181_013_983_667).abs() < 1e-9, "{found}");
}

/// The value is that of a walk with every equilibrium and eigenvalue solved in full.
#[test]
fn a_second_mode_that_overtakes_the_softest_is_seen() {
    for (alpha, expected) in [(2.91, 0.205_747_244_6), (4.86, 0.165_159_985_9)] {
        let found = critical_strain(Load::Crack, alpha, Arc::new(Atm), [0, 0, 9]);
        assert!((found - expected).abs() < 1e-8, "{found}");
    }
}
