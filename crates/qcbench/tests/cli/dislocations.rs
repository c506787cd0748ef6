//! Straight dislocations.
//!
//! The expected values are from relaxations in LAMMPS of the same clamped cylinders: for the screws
//! their limit for large n, and for the edges those at n = 24. The edges' K is from anisotropic
//! elasticity, in an independent NumPy code. Their core energies have not converged at n = 24, and
//! are good to 0.03 eV/Å.

use serde_json::Value;

use crate::metals::{COPPER, SCREW, TUNGSTEN, iron};
use crate::sandbox::{Sandbox, answer, assert_near, number, warns};

const EDGES: [&str; 2] = [
    "dislocation = { burgers = [1, 0, 0], line = [0, 0, 1], plane = [0, 1, 0], centre = [0.25, \
     0.25, 0] }\n",
    "dislocation = { burgers = [0.5, 0.5, 0.5], line = [1, 1, -2], plane = [1, -1, 0], centre = \
     [0.3, -0.2, 0.05] }\n",
];

fn solve(metal: &str, dislocation: &str, method: &str) -> Value {
    answer(
        "solve",
        format!("{metal}{dislocation}method = {{ {method} }}"),
    )
}

fn check(metal: &str, [energy, core]: [f64; 2], edges: [[f64; 2]; 2]) {
    for name in ["bgfc", "b-qcf"] {
        let found = solve(metal, SCREW, &format!("name = '{name}', ra = 10"));
        assert_near(&found, "energy", energy, 1e-4);
        assert_near(&found, "core_energy", core, 2e-3);
    }
    for (edge, [prelog, core]) in EDGES.into_iter().zip(edges) {
        let found = solve(metal, edge, "name = 'atm', n = 24");
        assert_near(&found, "prelog", prelog, 0.005 * prelog);
        assert_near(&found, "core_energy", core, 0.03);
    }
}

#[test]
fn tungsten_matches() {
    check(
        TUNGSTEN,
        [-0.30344, 0.245],
        [[1.1047, 0.659], [0.8297, 0.407]],
    );
}

#[test]
#[expect(
    clippy::approx_constant,
    reason = "iron's K happens to be near log₁₀ e"
)]
fn iron_matches() {
    let Some(iron) = iron("the dislocations of iron") else {
        return;
    };
    check(&iron, [-0.07143, 0.204], [[0.4342, 0.396], [0.3709, 0.275]]);
    let coupled = solve(&iron, EDGES[0], "name = 'bgfc', ra = 16");
    assert_near(
        &solve(&iron, EDGES[0], "name = 'atm', n = 128"),
        "energy",
        number(&coupled["energy"]),
        1e-2,
    );
}

#[test]
fn the_methods_agree_on_edges_and_on_a_mixed_dislocation() {
    let mixed = "dislocation = { burgers = [0.5, 0.5, 0.5], line = [1, 1, -1], plane = [1, -1, 0], centre \
         = [0.3, -0.05, 0.1] }\n";
    for dislocation in [EDGES[0], EDGES[1], mixed] {
        let fine = solve(TUNGSTEN, dislocation, "name = 'bgfc', ra = 16, order = 2");
        for method in [
            "name = 'b-qcf', ra = 12",
            "name = 'bgfc', ra = 12, n = 576, k = 8",
        ] {
            assert_near(
                &solve(TUNGSTEN, dislocation, method),
                "core_energy",
                number(&fine["core_energy"]),
                1e-3,
            );
        }
    }
}

#[test]
fn a_core_that_splits_into_the_blend_fails_and_names_a_region_that_holds_it() {
    let edge = "dislocation = { burgers = [0.5, -0.5, 0], line = [1, 1, -2], plane = [1, 1, 1], centre = \
         [0.2, 0.2, 0.1] }\n";
    let sandbox = Sandbox::with(
        "case.toml",
        format!("{COPPER}{edge}method = {{ name = 'bgfc', ra = 4 }}"),
    );
    let message = sandbox.expect(1, "solve case.toml").stderr;
    assert!(message.contains("split into the blend"), "{message}");
    let needed = message
        .split("ra = ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    assert!(
        number(
            &solve(
                COPPER,
                edge,
                &format!("name = 'bgfc', ra = {needed}, k = 4, n = 200")
            )["energy"]
        ) < 0.0
    );
}

#[test]
fn a_boundary_that_holds_the_partials_together_is_warned_of() {
    let edge = "dislocation = { burgers = [0.5, -0.5, 0], line = [1, 1, -2], plane = [1, 1, 1] }\n";
    let [held, free] = [
        "name = 'atm', n = 16",
        "name = 'bgfc', ra = 13, k = 2, n = 200",
    ]
    .map(|method| solve(COPPER, edge, method));
    let distance = |found: &Value| -> f64 {
        found["final_state"]
            .as_str()
            .unwrap()
            .split("partials ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    };
    assert!(
        warns(&held, "holds the partials together") && !warns(&free, "partials"),
        "{held}\n{free}"
    );
    assert!(distance(&held) < 0.9 * distance(&free), "{held}\n{free}");
    // Elasticity and the stacking fault's energy predict the free distance.
    let predicted = held["warnings"]
        .to_string()
        .split("about ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .to_owned();
    assert!(
        (predicted.parse::<f64>().unwrap() / distance(&free) - 1.0).abs() < 0.15,
        "{held}\n{free}"
    );
}
