//! Solving to a tolerance, on problems that had no part in the tuning.

use qcbench::methods::Bgfc;
use qcbench::{Catalogue, Order, Parameters, Preset};
use qcbench_experiments::Case;

use crate::sandbox::{CASE, Sandbox, answer, number};

/// As (vacancies, potential, strain, method, tolerance).
const PROBLEMS: [(&str, &str, &str, &str, f64); 12] = [
    (
        "[[0,0]]",
        "kind='morse', alpha=3",
        "[[1.04,0],[0,1.01]]",
        "",
        1e-4,
    ),
    (
        "[[0,0],[1,0],[0,1]]",
        "kind='morse', alpha=5",
        "[[1.02,0.02],[0,1.02]]",
        "",
        1e-4,
    ),
    (
        "[[0,0],[1,0],[0,1],[-1,1],[-1,0],[0,-1],[1,-1]]",
        "kind='lj'",
        "[[1.01,0],[0.02,1.02]]",
        "",
        3e-4,
    ),
    (
        "[[0,0],[0,1],[0,2],[0,3],[0,4]]",
        "kind='morse'",
        "[[1.03,-0.02],[0,1]]",
        "name='b-qcf'",
        1e-3,
    ),
    (
        "[[-6,2],[5,-1]]",
        "kind='morse', shells=3",
        "[[1.02,0.04],[0,1.03]]",
        "name='b-qcf'",
        1e-4,
    ),
    (
        "[[0,0],[1,0],[2,0],[2,1],[2,2]]",
        "kind='eam'",
        "[[1.01,0.01],[0,1.02]]",
        "",
        1e-3,
    ),
    (
        "[[0,0],[1,1]]",
        "kind='eam', shells=1, c=5",
        "[[0.98,0.02],[0,0.99]]",
        "name='b-qcf'",
        1e-4,
    ),
    (
        "[[0,0],[1,0],[2,0],[3,0]]",
        "kind='lj', shells=1",
        "[[1,0],[0,1.02]]",
        "name='qcf', order=1",
        2e-3,
    ),
    (
        "[[0,0],[3,0],[0,3],[7,7]]",
        "kind='lj', shells=3",
        "[[0.97,0.01],[0.01,0.97]]",
        "name='bgfc', order=1",
        5e-4,
    ),
    (
        "[[0,0],[1,0],[0,1],[1,1]]",
        "kind='morse', alpha=6",
        "[[1.02,0],[0,0.99]]",
        "name='atm'",
        1e-2,
    ),
    (
        "[[0,0],[2,-1]]",
        "kind='morse', alpha=3.5",
        "[[1.01,0.05],[0,1.01]]",
        "name='b-qce+'",
        1e-2,
    ),
    (
        "[[-8,0],[-7,0],[-6,0],[-5,0],[-4,0],[-3,0],[-2,0],[-1,0],[0,0],[1,0],[2,0],[3,0],[4,0],[5,0],[6,0]]",
        "kind='morse', alpha=3",
        "[[1,0.01],[0,1.025]]",
        "",
        1e-2,
    ),
];

#[test]
fn the_true_error_is_within_the_tolerance_and_the_estimate_within_a_factor_of_two() {
    for (vacancies, potential, strain, method, tolerance) in PROBLEMS {
        let method = if method.is_empty() {
            String::new()
        } else {
            format!("method = {{ {method} }}")
        };
        let text = format!(
            "defect.vacancies = {vacancies}\npotential = {{ {potential} }}\nload.strain = \
             {strain}\n{method}"
        );
        let sandbox = Sandbox::with("case.toml", &text);
        let solved = Case::read(sandbox.path("case.toml"), &Catalogue::default())
            .unwrap()
            .solve(Some(qcbench::Tolerance::Norm(tolerance)), &mut |_| {})
            .unwrap();

        let is_quadratic = solved.parameters.order == Order::Quadratic;
        let size = if is_quadratic {
            20.max(5 * (solved.parameters.ra + solved.parameters.k) / 4)
        } else {
            24
        };
        let parameters = Parameters::preset(&Bgfc, Preset::Paper, Order::Quadratic, size);
        let reference = solved
            .model
            .attempt(&Bgfc, &parameters, &Default::default(), None)
            .unwrap();
        let error = reference
            .displacement
            .distance(&solved.solution.displacement)
            .l2;
        let estimate = solved.estimated_error.unwrap();
        println!(
            "{potential}, {}: tolerance {tolerance:.0e}, error {error:.2e}, estimate/error {:.2}, \
             {} DoF",
            solved.method.name(),
            estimate / error,
            solved.solution.displacement.dof()
        );
        assert!(
            error <= tolerance && (0.5..=2.0).contains(&(estimate / error)),
            "{text}: {error:e}, {estimate:e}"
        );
    }
}

#[test]
fn the_printed_parameters_give_the_printed_solution() {
    let chosen = answer("solve --tolerance 1e-3", CASE);
    assert!(number(&chosen["estimated_error"]) <= 1e-3);
    let keys = ["ra", "k", "n", "order", "spacing", "grading"]
        .map(|key| format!("{key} = {}\n", chosen[key]));
    assert_eq!(
        answer("solve", CASE.replace("ra = 8", &keys.concat()))["strain_norm"],
        chosen["strain_norm"]
    );
}

#[test]
fn a_tolerance_out_of_reach_is_a_failed_solve_and_a_method_that_cannot_converge_is_bad_input() {
    for (method, status, words) in [
        ("qce", 2, "not known to converge"),
        ("atm", 1, "GB of memory"),
    ] {
        let sandbox = Sandbox::with("case.toml", CASE.replace("\"b-qcf", &format!("\"{method}")));
        assert!(
            sandbox
                .expect(status, "solve case.toml --tolerance 1e-7")
                .stderr
                .contains(words)
        );
    }
}
