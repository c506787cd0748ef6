//! Cracks: their trapping range, their barrier, what their tips do, and bad input.
//!
//! The values are from an independent code with the forces of LAMMPS.

use qcbench::{Case, Lattice, TipEvent};
use serde_json::Value;

use crate::metals::{COPPER, SCREW, SILICON, TUNGSTEN, iron};
use crate::sandbox::{Sandbox, answer, assert_near, number};

pub const CRACK: &str =
    "crack = { plane = [0, 1, 0], front = [1, 0, 1], centre = [0.25, 0.25, 0] }\n";
const NO_ERROR: &str = "solver.estimate_error = false\n";

fn tungsten(method: &str) -> String {
    format!("{TUNGSTEN}{CRACK}{NO_ERROR}method = {{ {method} }}\n")
}

fn assert_limits(found: &Value, [k_plus, k_minus]: [f64; 2], tolerance: f64) {
    assert_near(found, "k_plus", k_plus, tolerance);
    assert_near(found, "k_minus", k_minus, tolerance);
    assert_eq!(found["event_name"], "cleavage");
}

#[test]
fn a_clamped_cylinder_has_the_limits_and_the_imbalance_of_an_independent_code() {
    let found = answer("stability", tungsten("name = 'atm', n = 8"));
    assert_limits(&found, [1.908, 1.554], 1e-3);
    assert_near(&found, "surface_energy", 2.92376, 1e-5);
    assert_near(&found, "griffith", 1.6117, 1e-4);
    assert_near(
        &answer("barrier", tungsten("name = 'atm', n = 32")),
        "imbalance",
        -0.008,
        5e-4,
    );
}

#[test]
fn the_default_tolerance_covers_the_infinite_crystal_from_any_centre() {
    let crack = CRACK.replace("[0.25, 0.25, 0]", "[3.4, -1.8, 0.3]");
    let found = answer("stability", format!("{TUNGSTEN}{crack}"));
    let error = number(&found["estimated_k_error"]);
    assert!(error <= 0.01 * 1.73, "{found}");
    assert_limits(&found, [1.730, 1.501], error);
}

/// The sizes up to ra = 9 agree closely, and all miss the limit by 3e-3 MPa√m.
#[test]
fn small_sizes_that_agree_do_not_confirm_a_tight_tolerance() {
    let found = answer(
        "stability --k-tolerance 0.005",
        format!("{TUNGSTEN}{CRACK}"),
    );
    assert_limits(&found, [1.730, 1.501], number(&found["estimated_k_error"]));
}

#[test]
fn a_force_method_comes_close_to_the_limits() {
    let found = answer(
        "stability",
        tungsten("name = 'b-qcf', ra = 5, k = 3, n = 100000"),
    );
    assert_limits(&found, [1.730, 1.501], 0.01);
}

#[test]
fn the_subtractive_method_has_the_limits_of_an_independent_code() {
    let found = answer("stability", tungsten("name = 'subtractive', ra = 6, k = 6"));
    assert_limits(&found, [1.717, 1.497], 3e-3);
}

#[test]
fn the_imbalance_falls_below_half_a_percent_and_the_barrier_follows_the_load() {
    let barrier = |ra: u32, load: &str| {
        answer(
            "barrier",
            tungsten(&format!("name = 'subtractive', ra = {ra}, k = {ra}")) + load,
        )
    };
    let small = barrier(6, "");
    let large = barrier(12, "");
    let [of_small, of_large] = [&small, &large].map(|found| number(&found["imbalance"]).abs());
    assert!(
        of_large < 0.005 && of_large < 0.5 * of_small,
        "{small} {large}"
    );

    let loaded = barrier(6, "load.stress_intensity = 1.66");
    assert!(
        number(&loaded["barrier"]) < 0.7 * number(&small["barrier"]),
        "{loaded}"
    );
    assert_near(&loaded, "imbalance", number(&small["imbalance"]), 0.005);
}

#[test]
fn the_cheapest_cut_gives_the_surface_energy_and_griffiths_k() {
    let unrelaxed = "method = { name = 'atm', n = 6 }\nsolver.force_tolerance = 100";
    let silicon = format!("{SILICON}crack = {{ plane = [1, 1, 1], front = [1, -1, 0] }}\n");
    let mut cases = vec![(silicon, 1.36003, 0.6153)];
    if let Some(iron) = iron("the surface energy of iron") {
        cases.push((
            format!("{iron}crack = {{ plane = [1, 1, 0], front = [0, 0, 1] }}\n"),
            1.65059,
            0.8408,
        ));
    }
    for (case, energy, griffith) in cases {
        let found = answer("solve", case + unrelaxed);
        assert_near(&found, "surface_energy", energy, 2e-5);
        assert_near(&found, "griffith", griffith, 2e-3 * griffith);
    }
}

#[test]
fn emission_in_copper_is_not_taken_for_cleavage() {
    let case = format!("{COPPER}crack = {{ plane = [1, 1, 1], front = [1, -1, 0] }}");
    let finished = Sandbox::with("case.toml", case).expect(1, "stability case.toml --json");
    let found: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert_eq!(found["event_name"], "emission");
    assert!(
        found["k_plus"].is_null() && found["estimated_k_error"].is_null(),
        "{found}"
    );
    assert!(finished.stderr.contains("not stable at Griffith's K"));
}

#[test]
fn a_crack_above_its_range_is_stopped_and_gives_no_number() {
    let case = tungsten("name = 'bgfc', ra = 4, k = 2") + "load.stress_intensity = 1.9";
    let finished = Sandbox::with("case.toml", case).expect(1, "solve case.toml --json");
    let found: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert!(found["tip_opening"].is_null(), "{found}");
    assert!(
        finished
            .stderr
            .contains("advances along its plane, out of the atomistic region"),
        "{}",
        finished.stderr
    );
}

#[test]
fn the_tip_is_drawn_and_exported_on_both_sides_of_its_jump() {
    let sandbox = Sandbox::with("case.toml", tungsten("name = 'atm', n = 8"));
    sandbox.expect(
        0,
        "stability case.toml --export tip.svg --export tip.xyz --export tip.data \
         --plot opening.svg",
    );
    let picture = sandbox.read("tip.svg");
    assert!(picture.contains("Just below") && picture.contains("Just above"));
    assert!(sandbox.read("opening.svg").contains("1.554 to 1.908"));
    assert_eq!(sandbox.read("tip.xyz").matches("Lattice=").count(), 2);
    assert!(sandbox.read("tip.data").contains("boundary f f p"));
}

#[test]
fn a_viewer_of_atoms_gets_only_the_mesh_near_the_tip() {
    let sandbox = Sandbox::with("case.toml", tungsten("name = 'bgfc', ra = 4, k = 2"));
    sandbox.expect(0, "solve case.toml --export tip.xyz");
    let text = sandbox.read("tip.xyz");
    let x = |line: &str| {
        line.split(' ')
            .nth(1)
            .unwrap()
            .parse::<f64>()
            .unwrap()
            .abs()
    };
    let width = text.lines().skip(2).map(x).fold(0.0, f64::max);
    assert!((40.0..120.0).contains(&width), "{width}");
}

#[test]
fn the_library_finds_the_range_and_the_openings() {
    let builder = Case::metal(Lattice::Bcc, "W")
        .centre([0.25, 0.25, 0.0])
        .crack([0.0, 1.0, 0.0], [1.0, 0.0, 1.0]);
    let mut options = qcbench::SolverOptions::default();
    options.estimate_error = false;
    let found = builder
        .method(qcbench::methods::Atm)
        .n(8)
        .solver(options)
        .build()
        .unwrap()
        .trapping()
        .unwrap();
    assert_eq!(found.event, Some(TipEvent::Cleavage));
    assert!((found.k_plus.unwrap() - 1.908).abs() < 1e-3);
    let grows = |pair: &[[f64; 2]]| pair[0][0] < pair[1][0] && pair[0][1] < pair[1][1] + 1e-3;
    assert!(
        found.openings.len() > 4 && found.openings.windows(2).all(grows),
        "{:?}",
        found.openings
    );
}

#[test]
fn bad_input_names_its_cause() {
    let with = |rest: &str| format!("{TUNGSTEN}{CRACK}{rest}");
    let changed = |from, to| with("").replace(from, to);
    for (command, case, words) in [
        ("solve", changed("[1, 0, 1]", "[1, 1, 0]"), "plane"),
        (
            "solve",
            changed("[0.25, 0.25, 0]", "[0.25, 0.5, 0]"),
            "plane of atoms",
        ),
        (
            "solve",
            changed("centre", "mode = 2, centre"),
            "modes II and III",
        ),
        (
            "solve",
            with("load.stress_intensity = -1"),
            "stress_intensity",
        ),
        (
            "solve",
            with("load.stress_intensity = 1600"),
            "times Griffith's",
        ),
        ("solve", with("load.shear_stress = 1"), "stress_intensity"),
        ("solve", with(SCREW), "in place of"),
        (
            "solve",
            with("method = { name = 'flexible', ra = 4 }"),
            "flexible",
        ),
        (
            "solve",
            with("method = { name = 'subtractive', ra = 8, k = 2 }"),
            "at least 3",
        ),
        ("solve --energy-tolerance 0.1", with(""), "k-tolerance"),
        ("stability", with("stability.load = 'glide'"), "opening"),
        ("stability --k-tolerance -1", with(""), "k-tolerance"),
        ("stability --plot figure.png", with(""), ".svg"),
        (
            "stability --k-tolerance 0.1",
            format!("{TUNGSTEN}{SCREW}stability.load = 'glide'"),
            "[crack]",
        ),
    ] {
        let finished = Sandbox::with("case.toml", &case).expect(2, &format!("{command} case.toml"));
        assert!(finished.stderr.contains(words), "{case}{}", finished.stderr);
    }
}

#[test]
fn every_template_of_a_crack_states_one() {
    let folder = crate::metals::real_tables("the templates of cracks");
    for family in ["cubic", "diamond", "hcp", "compound", "cell"] {
        let sandbox = Sandbox::new();
        sandbox.expect(0, &format!("init --crack --family {family}"));
        let study = sandbox.read("study.toml");
        assert!(study.contains("load = \"opening\""));
        let Some(folder) = &folder else { continue };
        let (problem, _) = study.split_once("# One curve").unwrap();
        let problem = problem.replace("file = \"", &format!("file = \"{}/", folder.display()));
        let rest = "[method]\nname = 'atm'\nn = 8\n[solver]\nforce_tolerance = 100";
        sandbox.write("case.toml", problem.replace("title =", "#") + rest);
        assert!(number(&sandbox.answer("solve")["griffith"]) > 0.1);
    }
}
