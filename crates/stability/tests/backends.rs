//! faer against LAPACK.
#![cfg(feature = "lapack")]

use std::sync::Arc;

use qcbench_lattice::Shells;
use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::BQcf;
use qcbench_methods::{Blend, Parameters, Preset};
use qcbench_potentials::{Morse, Potential};
use qcbench_stability::dense::Backend;
use qcbench_stability::{Load, Setup};

#[test]
fn the_backends_agree_and_confirm_both_sides_of_a_critical_strain() {
    for load in [Load::Chain, Load::Expansion, Load::Shear] {
        let mut parameters = Parameters::preset(&BQcf, Preset::Paper, Order::Linear, 3);
        parameters.n = 16;
        parameters.blend = Blend::Quintic;
        let setup = Setup {
            shape: Default::default(),
            load,
            potential: Potential::pair(Morse::new(3.0).unwrap(), Shells::Two),
            method: Arc::new(BQcf),
            parameters,
        };
        let [stable, unstable] = setup.critical_strain().unwrap().bracket.unwrap();
        for (strain, is_stable) in [(stable, true), (unstable, false)] {
            let matrix = setup.operator(strain).unwrap();
            let [faer, lapack] =
                [Backend::Faer, Backend::Lapack].map(|backend| matrix.spectrum(backend).unwrap());
            assert_eq!(lapack.symmetric_part[0] > 0.0, is_stable, "{load:?}");
            assert!(
                faer.symmetric_part
                    .iter()
                    .zip(&lapack.symmetric_part)
                    .all(|(a, b)| (a - b).abs() < 1e-11)
            );
            assert_eq!(faer.operator.len(), lapack.operator.len());
            assert!(
                faer.operator.iter().all(|a| lapack
                    .operator
                    .iter()
                    .any(|b| (a[0] - b[0]).hypot(a[1] - b[1]) < 1e-8)),
                "{load:?}"
            );
        }
    }
}
