//! Whole solves: invariances, solver choices and hard cases.

mod common;

use common::{all_potentials, morse, problem};
use qcbench_lattice::{Defect, ShellGeometry, Shells, Site};
use qcbench_mesh_coarsening::{Order, distance};
use qcbench_methods::catalogue::{Atm, BQce, BQcePlus, BQcf, Bgfc, Qce, Qcf};
use qcbench_methods::*;
use qcbench_potentials::{LennardJones, Potential};
use qcbench_solvers::{CholeskyPlan, LinearSolver, SolverOptions};

const DIVACANCY: &[(i32, i32)] = &[(0, 0), (1, 0)];

/// Solves a problem with the paper's scaling.
fn relax(problem: &Problem, method: &dyn Method, order: Order, size: u32) -> Solution {
    solve(
        problem,
        method,
        &Parameters::preset(method, Preset::Paper, order, size),
        &SolverOptions::default(),
    )
    .unwrap()
}

/// The state in which a solve ends, even if the crystal has broken down.
fn attempt(problem: &Problem, method: &dyn Method, parameters: &Parameters) -> Equilibrium {
    Model::Plane(problem.clone())
        .attempt(method, parameters, &SolverOptions::default(), None)
        .unwrap()
}

#[test]
fn solutions_do_not_depend_on_the_frame_or_the_origin() {
    let plain = relax(&problem(DIVACANCY, morse(), 0.0), &BQce, Order::Linear, 6);
    let moved = relax(
        &problem(&[(-999_000, 70_001), (-998_999, 70_001)], morse(), 2.0),
        &BQce,
        Order::Linear,
        6,
    );
    assert!((plain.defect_energy - moved.defect_energy).abs() < 1e-12);
    assert!((plain.strain_norm() - moved.strain_norm()).abs() < 1e-9);
}

#[test]
fn solutions_do_not_depend_on_the_thread_count() {
    let relax_on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| relax(&problem(DIVACANCY, morse(), 0.0), &BQcf, Order::Linear, 24))
    };
    let one = relax_on(1);
    let three = relax_on(3);
    assert!(one.field().values() == three.field().values());
    assert_eq!(
        (one.defect_energy, one.strain_norm(), one.work),
        (three.defect_energy, three.strain_norm(), three.work)
    );
}

#[test]
fn multigrid_and_factorisations_find_the_same_solution() {
    let problem = problem(DIVACANCY, morse(), 0.0);
    let methods: [(&dyn Method, Order); 4] = [
        (&Atm, Order::Linear),
        (&Qcf, Order::Linear),
        (&BQcf, Order::Quadratic),
        (&Bgfc, Order::Quadratic),
    ];
    for (method, order) in methods {
        let mut options = SolverOptions::default();
        options.linear = LinearSolver::Direct;
        let direct = solve(
            &problem,
            method,
            &Parameters::preset(method, Preset::Paper, order, 14),
            &options,
        )
        .unwrap();
        let iterative = relax(&problem, method, order, 14);
        assert!(distance(direct.field(), iterative.field()).l2 < 1e-9);
        assert!(direct.work.linear_iterations < iterative.work.linear_iterations);
    }
}

#[test]
fn multigrid_needs_no_more_iterations_on_larger_systems() {
    let problem = problem(DIVACANCY, morse(), 0.0);
    let series: [(&dyn Method, Order, [u32; 2]); 3] = [
        (&Atm, Order::Linear, [20, 160]),
        (&BQcf, Order::Linear, [6, 40]),
        (&Bgfc, Order::Quadratic, [6, 40]),
    ];
    for (method, order, sizes) in series {
        // Only the larger has a first guess, whose iterations are on a small system.
        let [small, large] = sizes.map(|size| {
            attempt(
                &problem,
                method,
                &Parameters::preset(method, Preset::Paper, order, size),
            )
            .newton_work
        });
        assert!(
            !large.direct_fallback && 2 * large.linear_iterations <= 3 * small.linear_iterations,
            "{method:?}: {small:?}, {large:?}"
        );
    }
}

#[test]
fn every_method_works_with_every_potential() {
    let methods: [&dyn Method; 6] = [&Qce, &BQce, &BQcePlus, &Qcf, &BQcf, &Bgfc];
    for potential in all_potentials() {
        let problem = problem(DIVACANCY, potential, 0.0);
        let atomistic = relax(&problem, &Atm, Order::Linear, 25);
        for method in methods {
            let solution = relax(&problem, method, Order::Linear, 5);
            assert!(solution.residual <= 1e-10);
            if method.predicted_rate(Order::Linear) == Some(-1.0) {
                let error = distance(atomistic.field(), solution.field()).l2;
                assert!(
                    error <= 0.1 * atomistic.strain_norm(),
                    "{method:?}, {:?}",
                    problem.potential()
                );
            }
        }
    }
}

#[test]
fn a_domain_of_ten_million_layers_converges_to_the_infinite_lattice() {
    let mut parameters = Parameters::preset(&Bgfc, Preset::Paper, Order::Quadratic, 20);
    parameters.n = 10_000_000;
    let solution = solve(
        &problem(DIVACANCY, morse(), 0.0),
        &Bgfc,
        &parameters,
        &SolverOptions::default(),
    )
    .unwrap();
    assert!((solution.strain_norm() - 0.124_777).abs() < 1e-6);
}

#[test]
fn the_quadratic_reference_agrees_with_linear_elements_to_their_error() {
    let problem = problem(DIVACANCY, morse(), 0.0);
    let linear = |ra| {
        solve(
            &problem,
            &BQcf,
            &Parameters::preset(&BQcf, Preset::Balanced, Order::Linear, ra),
            &SolverOptions::default(),
        )
        .unwrap()
    };
    let coarse = linear(24);
    let fine = linear(72);
    // Linear elements converge as 1/DoF, so the distance between the two gives the error of the
    // finer one.
    let own_error =
        distance(fine.field(), coarse.field()).l2 * coarse.dof() as f64 / fine.dof() as f64;
    let gap = distance(
        relax(&problem, &Bgfc, Order::Quadratic, 40).field(),
        fine.field(),
    )
    .l2;
    assert!(
        gap < 2.5e-5 && (gap / own_error - 1.0).abs() < 0.15,
        "{gap:e}, {own_error:e}"
    );
}

#[test]
fn a_compressed_symmetric_defect_ends_at_a_minimum() {
    let parameters = Parameters::preset(&Atm, Preset::Paper, Order::Linear, 20);
    for stretch in [0.9, 0.93, 0.95] {
        let row = Defect::new((-4..=4).map(|i| Site::new(i, 0))).unwrap();
        let problem = Problem::new(row, morse(), [[stretch, 0.0], [0.0, 1.0]]).unwrap();
        let Equilibrium {
            displacement: Displacement::Plane(field),
            breakdown,
            ..
        } = attempt(&problem, &Atm, &parameters)
        else {
            panic!("ATM has a field on the plane")
        };
        // Under the higher loads, slip runs out towards the clamp, however far that is.
        assert_eq!(breakdown.is_some(), stretch < 0.95, "{stretch}");
        let discretisation = Discretisation::new(&problem, &Atm, &parameters).unwrap();
        let assembly = Assembly::new(
            &Atm.equations(),
            &discretisation,
            problem.potential(),
            problem.deformation(),
        );
        let mut hessian = assembly.pattern();
        assembly.jacobian(field.values(), &mut hessian);
        assert!(
            CholeskyPlan::new(&hessian, &discretisation.points())
                .unwrap()
                .factorise(&hessian)
                .is_some(),
            "{stretch}"
        );
    }
}

#[test]
fn an_atom_without_bonds_is_refused() {
    let ring_of_vacancies = Defect::new(Shells::One.neighbours()).unwrap();
    let problem = Problem::new(
        ring_of_vacancies,
        Potential::pair(LennardJones, Shells::One),
        [[1.0, 0.0], [0.0, 1.0]],
    )
    .unwrap();
    let result = solve(
        &problem,
        &Atm,
        &Parameters::preset(&Atm, Preset::Paper, Order::Linear, 5),
        &SolverOptions::default(),
    );
    assert_eq!(
        result.unwrap_err(),
        SolveError::Input(InputError::LooseAtom(Site::new(0, 0)))
    );
}

#[test]
fn the_stencil_of_the_far_field_changes_no_result() {
    let mut direct = SolverOptions::default();
    direct.linear = LinearSolver::Direct;
    // These are Morse with one shell, Lennard-Jones with two, and the embedded atom with one.
    for potential in all_potentials()
        .step_by(4)
        .take(2)
        .chain(all_potentials().skip(2).take(1))
    {
        let problem = problem(&[(0, 0), (1, 0)], potential, 0.5);
        let parameters = Parameters::preset(&Atm, Preset::Paper, Order::Linear, 80);
        let [with_stencil, with_matrix] = [Default::default(), direct]
            .map(|options| solve(&problem, &Atm, &parameters, &options).unwrap());
        assert!(
            distance(with_matrix.field(), with_stencil.field()).l2 < 1e-8
                && with_stencil.work.linear_iterations < 60,
            "{:?}",
            with_stencil.work
        );
    }
}
