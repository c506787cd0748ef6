//! The assembled equations: derivatives, ghost forces and the blending function.

mod common;

use common::{all_potentials, morse, problem};
use qcbench_lattice::{Hexagon, ShellGeometry, Shells, Site, SiteGeometry, Vec2};
use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::{
    Atm, BQce, BQcf, Bgfc, Ecc, Flexible, Grac, Qce, Qcf, Subtractive,
};
use qcbench_methods::*;
use qcbench_solvers::{System, vector};

/// A method's equations on its mesh, and the number of nodes.
fn assemble(problem: &Problem, method: &dyn Method, parameters: &Parameters) -> (Assembly, usize) {
    let discretisation = Discretisation::new(problem, method, parameters).unwrap();
    let assembly = Assembly::new(
        &method.equations(),
        &discretisation,
        problem.potential(),
        problem.deformation(),
    );
    (assembly, discretisation.mesh.nodes().len())
}

fn largest_force_at_rest(problem: &Problem, method: &dyn Method, parameters: &Parameters) -> f64 {
    let (assembly, nodes) = assemble(problem, method, parameters);
    let mut force = vector::zeros(nodes);
    assembly.residual(&vector::zeros(nodes), &mut force);
    vector::max_norm(&force)
}

/// Checks the forces against differences of the energy, and the Jacobian against differences of the
/// forces.
fn check_derivatives(problem: &Problem, method: &dyn Method, parameters: &Parameters) {
    let context = format!("{method:?}, {:?}, {parameters:?}", problem.potential());
    let (assembly, nodes) = assemble(problem, method, parameters);
    let noise = vector::noise(2 * nodes);
    let (base, direction) = noise.split_at(nodes);
    let displaced = |t: f64| vector::from_fn(nodes, |node| 0.05 * base[node] + t * direction[node]);
    let at = |t: f64| {
        let mut force = vector::zeros(nodes);
        (assembly.residual(&displaced(t), &mut force), force)
    };
    let step = 1e-6;
    let (energy_ahead, force_ahead) = at(step);
    let (energy_behind, force_behind) = at(-step);
    if method.equations().have_energy() {
        let (_, force) = at(0.0);
        let slope = vector::dot(&force, direction);
        assert!(
            ((energy_ahead - energy_behind) / (2.0 * step) / slope - 1.0).abs() < 1e-5,
            "{context}"
        );
    }
    let mut jacobian = assembly.linearisation();
    let mut product = vector::zeros(nodes);
    jacobian.update(&displaced(0.0));
    jacobian.apply(direction, &mut product);
    let mismatch = vector::from_fn(nodes, |node| {
        (force_ahead[node] - force_behind[node]) / (2.0 * step) - product[node]
    });
    assert!(
        vector::max_norm(&mismatch) < 1e-7 * vector::max_norm(&product),
        "{context}"
    );
}

#[test]
fn derivatives_match_finite_differences_beside_vacancies_under_a_rotated_strain() {
    let methods: [&dyn Method; 7] = [&Atm, &Qce, &BQce, &Qcf, &BQcf, &Bgfc, &Subtractive];
    for potential in all_potentials() {
        let problem = problem(&[(0, 0), (1, 0), (-1, 2)], potential, 0.7);
        for method in methods {
            for order in [Order::Linear, Order::Quadratic] {
                let mut parameters = Parameters::preset(method, Preset::Paper, order, 4);
                // The mesh must be small, but have some coarse elements.
                let least_n = if method.regions().are_coupled() {
                    40
                } else {
                    0
                };
                parameters.n = parameters.n.clamp(least_n, 60);
                check_derivatives(&problem, method, &parameters);
            }
        }
    }
}

#[test]
fn derivatives_match_across_the_chunks_of_a_large_system() {
    // These are Morse and the embedded atom, each with two shells.
    for potential in all_potentials().skip(3).take(3).step_by(2) {
        let problem = problem(&[(0, 0), (1, 0)], potential, 0.7);
        check_derivatives(
            &problem,
            &Atm,
            &Parameters::preset(&Atm, Preset::Paper, Order::Linear, 80),
        );
        check_derivatives(
            &problem,
            &BQce,
            &Parameters::preset(&BQce, Preset::Paper, Order::Linear, 22),
        );
    }
}

#[test]
fn consistent_methods_have_no_force_on_the_perfect_lattice() {
    let methods: [&dyn Method; 4] = [&Qcf, &BQcf, &Bgfc, &Subtractive];
    for potential in all_potentials() {
        let problem = problem(&[], potential, 0.3);
        for method in methods {
            for order in [Order::Linear, Order::Quadratic] {
                let mut parameters = Parameters::preset(method, Preset::Paper, order, 5);
                parameters.n = 10_000_000;
                let force = largest_force_at_rest(&problem, method, &parameters);
                assert!(
                    force < 1e-13,
                    "{force:e} for {method:?}, {:?}",
                    problem.potential()
                );
            }
        }
    }
}

#[test]
fn the_ghost_force_of_blended_energies_falls_with_the_width() {
    let problem = problem(&[], morse(), 0.0);
    let force = |method: &dyn Method, k| {
        let mut parameters = Parameters::preset(method, Preset::Paper, Order::Linear, 12);
        parameters.k = k;
        largest_force_at_rest(&problem, method, &parameters)
    };
    let forces = [
        force(&Qce, 0),
        force(&BQce, 4),
        force(&BQce, 8),
        force(&BQce, 16),
        force(&BQce, 32),
    ];
    assert!(forces[0] > 0.1 && forces[4] > 1e-6, "{forces:?}");
    assert!(
        forces.windows(2).all(|pair| pair[1] < 0.5 * pair[0]),
        "{forces:?}"
    );
}

#[test]
fn the_optimal_blend_is_stationary_around_any_hull() {
    let hulls: [&[(i32, i32)]; 4] = [
        &[(0, 0)],
        &[(0, 0), (1, 0)],
        &[(0, 0), (2, 0), (0, 2)],
        &[(0, 0), (5, 1), (1, 3), (2, -1)],
    ];
    for sites in hulls {
        let hull = Hexagon::around(sites.iter().map(|&(i, j)| Site::new(i, j))).unwrap();
        let parameters = Parameters::preset(&BQcf, Preset::Paper, Order::Linear, 7);
        let blending = Blending::around(hull, Regions::Blended, &parameters).unwrap();
        let second_difference =
            |x: Site, a: Site| blending.at(x + a) - 2.0 * blending.at(x) + blending.at(x - a);
        for x in hull.expanded(16).sites() {
            let gradient: f64 = Shells::One
                .directions()
                .iter()
                .map(|&a| {
                    second_difference(x + a, a) - 2.0 * second_difference(x, a)
                        + second_difference(x - a, a)
                })
                .sum();
            match hull.distance(x) {
                ..=7 => assert_eq!(blending.at(x), 0.0),
                14.. => assert_eq!(blending.at(x), 1.0),
                _ => assert!(gradient.abs() < 1e-12),
            }
        }
    }
}

#[test]
fn splines_rise_symmetrically_with_their_smoothness() {
    for (blend, order) in [
        (Blend::Linear, 1.0),
        (Blend::Cubic, 2.0),
        (Blend::Quintic, 3.0),
    ] {
        assert_eq!([-1.0, 0.5, 2.0].map(|t| blend.spline(t)), [0.0, 0.5, 1.0]);
        assert!((blend.spline(0.3) + blend.spline(0.7) - 1.0).abs() < 1e-15);
        assert!(((blend.spline(2e-5) / blend.spline(1e-5)).log2() - order).abs() < 1e-3);
    }
}

#[test]
fn the_uncoupled_continuum_has_the_long_waves_of_the_lattice() {
    // On a slowly varying field, the two forces differ only by terms in the square of its second
    // derivatives.
    for potential in all_potentials() {
        let problem = problem(&[], potential, 0.4);
        let methods: [&dyn Method; 2] = [&Atm, &catalogue::CauchyBorn];
        let [atomistic, continuum] = methods.map(|method| {
            let parameters = Parameters::preset(method, Preset::Paper, Order::Linear, 8);
            let mesh = Discretisation::new(&problem, method, &parameters)
                .unwrap()
                .mesh;
            let field = |x: Vec2| 1e-5 * Vec2::new(x.x * x.y, x.x * x.x - 0.3 * x.y * x.y);
            let u: Vec<Vec2> = mesh
                .nodes()
                .iter()
                .map(|node| field(node.site.position()))
                .collect();
            let mut force = vector::zeros(u.len());
            assemble(&problem, method, &parameters)
                .0
                .residual(&u, &mut force);
            force[mesh.core_node(Site::default()) as usize]
        });
        assert!(
            (atomistic - continuum).norm() < 1e-6 * atomistic.norm(),
            "{:?}",
            problem.potential()
        );
    }
}

/// Each coupling that changes the interface, with each potential that it applies to.
fn consistent_couplings(
    vacancies: &[(i32, i32)],
) -> Vec<(Problem, &'static dyn Method, Parameters)> {
    let pairs = all_potentials().flat_map(|potential| {
        [&Ecc as &dyn Method, &Grac].map(|method| (potential.clone(), method))
    });
    let cases = pairs.map(|(potential, method)| {
        (
            problem(vacancies, potential, 0.7),
            method,
            Parameters::preset(method, Preset::Balanced, Order::Linear, 4),
        )
    });
    let applicable: Vec<_> = cases
        .filter(|(problem, method, parameters)| parameters.layout(problem, *method).is_ok())
        .collect();
    // ECC applies to the six pair potentials, and GRAC to the three potentials with one shell.
    assert_eq!(applicable.len(), 6 + 3);
    applicable
}

#[test]
fn ecc_and_grac_pass_the_patch_test_and_match_finite_differences() {
    for (problem, method, parameters) in consistent_couplings(&[]) {
        let force = largest_force_at_rest(&problem, method, &parameters);
        assert!(
            force < 1e-12,
            "{force:e} for {method:?}, {:?}",
            problem.potential()
        );
    }
    for (problem, method, parameters) in consistent_couplings(&[(0, 0), (1, 0), (-1, 2)]) {
        check_derivatives(&problem, method, &parameters);
    }
}

#[test]
fn the_flexible_boundary_passes_the_patch_test() {
    for potential in all_potentials() {
        let problem = problem(&[], potential, 0.7);
        let parameters = Parameters::preset(&Flexible, Preset::Paper, Order::Linear, 4);
        match solve(&problem, &Flexible, &parameters, &Default::default()) {
            Ok(solution) => assert!(solution.residual < 1e-12 && solution.work.newton_steps == 0),
            Err(error) => panic!("{error} for {:?}", problem.potential()),
        }
    }
}
