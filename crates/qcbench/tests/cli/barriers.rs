//! Barriers and critical stresses, against an independent code's.

use serde_json::Value;

use crate::metals::{COPPER, SCREW, TUNGSTEN, VACANCY, iron, real_tables, tabulated};
use crate::sandbox::{CASE, Sandbox, answer, assert_near, number};

const GLIDE: &str = "final.centre = [0.3333333333333333, 0.6666666666666666, -1]\n";

fn jump(metal: &str, site: &str) -> String {
    format!("{metal}{VACANCY}final.vacancies = [[{site}]]\n")
}

fn with(problem: &str, method: &str) -> String {
    format!("{problem}method = {{ {method} }}\n")
}

fn barrier(problem: &str, method: &str) -> Value {
    answer("barrier", with(problem, method))
}

fn points(list: &Value) -> Vec<[f64; 2]> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn vacancies_in_the_built_in_metals_have_the_reference_barriers() {
    for (metal, site, expected) in [
        (TUNGSTEN, "0.5, 0.5, 0.5", 1.44919),
        (COPPER, "0.5, 0.5, 0", 0.9760),
    ] {
        let sandbox = Sandbox::with("case.toml", jump(metal, site));
        let printed = sandbox
            .expect(0, "barrier case.toml --energy-tolerance 1e-3 --json")
            .stdout;
        let found: Value = serde_json::from_str(&printed).unwrap();
        let estimate = number(&found["estimated_energy_error"]);
        assert!(estimate <= 1e-3, "{found}");
        assert_near(&found, "barrier", expected, estimate + 1e-4);
        assert_near(
            &barrier(&jump(metal, site), "name = 'supercell', n = 7"),
            "barrier",
            expected,
            1.5e-4,
        );
    }
}

#[test]
fn point_defects_in_real_tables_have_the_reference_barriers() {
    let Some(folder) = real_tables("barriers in real tables") else {
        return;
    };
    let iron = tabulated(&folder, "bcc", "Fe", "Fe_mm.eam.fs");
    let method = "name = 'supercell', n = 8";
    let vacancy = barrier(&jump(&iron, "0.5, 0.5, 0.5"), method);
    assert_near(&vacancy, "barrier", 0.62850, 1e-4);
    let [[position, energy]] = points(&vacancy["intermediate_minima"])[..] else {
        panic!("{vacancy}")
    };
    assert!(
        (position - 0.5).abs() < 0.03 && (energy - 0.54).abs() < 0.01,
        "{vacancy}"
    );

    let dumbbell = "defect.kind = 'dumbbell'\nfinal = { vacancies = [[0.5, 0.5, 0.5]], \
        interstitials = [[0.5, 0.25, 0.25], [0.5, 0.75, 0.75]] }\n";
    assert_near(
        &barrier(&format!("{iron}{dumbbell}"), "name = 'supercell', n = 9"),
        "barrier",
        0.30772,
        1e-4,
    );
    let copper = tabulated(&folder, "fcc", "Cu", "Cu_mishin1.eam.alloy");
    assert_near(
        &barrier(&jump(&copper, "0.5, 0.5, 0"), "name = 'supercell', n = 7"),
        "barrier",
        0.68870,
        1e-4,
    );
}

#[test]
fn symmetric_and_reversed_jumps_share_their_barrier() {
    let method = "name = 'atm', n = 3";
    let [first, turned] =
        ["0.5, 0.5, 0.5", "-0.5, 0.5, -0.5"].map(|site| barrier(&jump(TUNGSTEN, site), method));
    assert_near(&turned, "barrier", number(&first["barrier"]), 1e-7);
    assert_near(&first, "reverse_barrier", number(&first["barrier"]), 1e-7);

    // One vacancy of a pair jumps away from the other, so the two states differ in energy.
    let [near, far] =
        ["0.5, 0.5, 0.5", "1, 0, 0"].map(|site| format!("vacancies = [[0, 0, 0], [{site}]]"));
    let [out, back] = [(&near, &far), (&far, &near)]
        .map(|(from, to)| barrier(&format!("{TUNGSTEN}defect.{from}\nfinal.{to}\n"), method));
    assert!(
        (number(&out["barrier"]) - number(&back["barrier"])).abs() > 1e-3,
        "{out}{back}"
    );
    assert_near(&back, "barrier", number(&out["reverse_barrier"]), 1e-6);
    assert_near(&back, "reverse_barrier", number(&out["barrier"]), 1e-6);
}

#[test]
fn the_dipoles_give_the_change_of_the_barrier_with_strain() {
    let problem = jump(TUNGSTEN, "0.5, 0.5, 0.5");
    let method = "name = 'supercell', n = 5";
    let [more, less] = [1.001, 0.999].map(|stretch| {
        let load = format!("load.strain = [[{stretch}, 0, 0], [0, 1, 0], [0, 0, 1]]\n");
        number(&barrier(&format!("{problem}{load}"), method)["barrier"])
    });
    let found = barrier(&problem, method);
    let change = number(&found["saddle_dipole"][0][0]) - number(&found["dipole"][0][0]);
    assert!(
        ((less - more) / 0.002 / change - 1.0).abs() < 0.05,
        "{more}, {less}, {change}"
    );
}

#[test]
fn the_screw_in_iron_has_the_reference_barrier_which_a_stress_lowers() {
    let Some(iron) = iron("the Peierls barrier") else {
        return;
    };
    let problem = format!("{iron}{SCREW}{GLIDE}");
    for (n, expected) in [(8, 0.009566), (16, 0.010532), (32, 0.010796)] {
        let found = barrier(&problem, &format!("name = 'atm', n = {n}"));
        assert_near(&found, "barrier", expected, 2e-6);
        assert_eq!(points(&found["intermediate_minima"]).len(), 1, "{found}");
    }
    let subtractive = "name = 'subtractive', ra = 4, k = 4";
    assert_near(
        &barrier(&problem, &format!("{subtractive}, n = 32, mesh = 'full'")),
        "barrier",
        0.010796,
        1e-5,
    );
    assert_near(
        &barrier(&problem, "name = 'bgfc', ra = 6, order = 2"),
        "barrier",
        0.01089,
        2e-5,
    );

    // The stress does the work τ·b·period·(the distance between the cores) on the way.
    let stressed = barrier(
        &format!("{problem}load.shear_stress = 0.2\n"),
        "name = 'bgfc', ra = 6",
    );
    let unit = 2.8553_f64;
    let gigapascal = 1.0 / 160.2177;
    let work = 0.2 * gigapascal * 0.75 * (2.0_f64 / 3.0).sqrt() * unit.powi(3);
    let [forward, reverse] = ["barrier", "reverse_barrier"].map(|field| number(&stressed[field]));
    assert!(
        ((forward - reverse).abs() / work - 1.0).abs() < 0.02,
        "{work}: {stressed}"
    );
    assert!(forward.min(reverse) < 0.01, "{stressed}");
}

#[test]
fn the_screw_in_iron_has_the_reference_critical_stress() {
    let Some(iron) = iron("the Peierls stress") else {
        return;
    };
    let problem = format!("{iron}{SCREW}stability.load = 'glide'\n");
    let stress = |method: &str| answer("stability", with(&problem, method));
    // In LAMMPS this core holds at 1.250 GPa and glides at 1.251.
    assert_near(
        &stress("name = 'atm', n = 12"),
        "critical_stress",
        1.2505,
        5e-4,
    );
    // The independent code's 1.241 and 1.243 for these are 0.5% lower, as is its 1.245 for the
    // first.
    let atomistic = stress("name = 'atm', n = 24");
    assert_near(&atomistic, "critical_stress", 1.241, 0.01);
    for name in ["subtractive", "b-qcf"] {
        let coupled = stress(&format!("name = '{name}', ra = 4, k = 4, n = 24"));
        assert_near(
            &coupled,
            "critical_stress",
            number(&atomistic["critical_stress"]),
            1e-3,
        );
    }
}

#[test]
fn a_polarised_core_keeps_its_polarity_and_a_stress_can_leave_no_barrier() {
    // The straight path lies on a ridge, with 0.2 eV. The true one passes the other variant, in one
    // minimum.
    let found = barrier(&format!("{TUNGSTEN}{SCREW}{GLIDE}"), "name = 'atm', n = 12");
    assert!((0.1..0.16).contains(&number(&found["barrier"])), "{found}");
    assert_eq!(points(&found["intermediate_minima"]).len(), 1, "{found}");
    assert_near(&found, "reverse_barrier", number(&found["barrier"]), 1e-6);
    let Some(iron) = iron("a stress above the critical one") else {
        return;
    };
    let overloaded = with(
        &format!("{iron}{SCREW}{GLIDE}load.shear_stress = 2\n"),
        "name = 'atm', n = 8",
    );
    assert!(
        Sandbox::with("case.toml", overloaded)
            .expect(1, "barrier case.toml")
            .stderr
            .contains("not stable")
    );
}

#[test]
fn the_path_is_exported_as_a_trajectory_and_a_figure() {
    let sandbox = Sandbox::with(
        "case.toml",
        with(&jump(TUNGSTEN, "0.5, 0.5, 0.5"), "name = 'atm', n = 3"),
    );
    let printed = sandbox
        .expect(
            0,
            "barrier case.toml --json --export path.xyz --export path.svg",
        )
        .stdout;
    let found: Value = serde_json::from_str(&printed).unwrap();
    let path = points(&found["path"]);
    assert_eq!((path[0][0], path[path.len() - 1][0]), (0.0, 1.0));
    assert!(path.is_sorted_by(|a, b| a[0] < b[0]), "{found}");
    assert_near(
        &found,
        "barrier",
        path.iter().map(|point| point[1]).fold(0.0, f64::max),
        1e-12,
    );

    let trajectory = sandbox.read("path.xyz");
    let count = trajectory.lines().next().unwrap();
    assert_eq!(
        trajectory.lines().filter(|line| line == &count).count(),
        path.len()
    );
    assert_eq!(
        trajectory.lines().count(),
        path.len() * (count.parse::<usize>().unwrap() + 2)
    );
    assert!(sandbox.read("path.svg").contains("A barrier of 1."));
    assert!(
        sandbox
            .expect(2, "barrier case.toml --export path.vtu")
            .stderr
            .contains(".xyz")
    );
}

#[test]
fn impossible_jumps_get_their_cause() {
    let small = "name = 'atm', n = 3";
    let hop = jump(TUNGSTEN, "0.5, 0.5, 0.5");
    for (status, case, cause) in [
        (
            2,
            with(&jump(TUNGSTEN, "0.5, 0.5, 0.5], [1, 0, 0"), small),
            "different atoms",
        ),
        (2, with(&jump(TUNGSTEN, "0, 0, 0"), small), "same"),
        (
            1,
            with(
                &format!(
                    "{COPPER}defect.kind = 'dumbbell'\nfinal.interstitials = [[0.3, 0, 0], \
                     [-0.29, 0, 0]]\nfinal.vacancies = [[0, 0, 0]]\n"
                ),
                small,
            ),
            "relax to the same",
        ),
        (
            2,
            with(
                &format!(
                    "{TUNGSTEN}{SCREW}final.centre = [0.3333333333333333, 0.6666666666666666, \
                     -12]\n"
                ),
                "name = 'bgfc', ra = 3",
            ),
            "atomistic region",
        ),
        (2, with(&hop, "name = 'b-qcf', ra = 2"), "bgfc"),
        (2, with(&format!("{TUNGSTEN}{VACANCY}"), small), "[final]"),
        (
            2,
            format!("{CASE}\n[final]\nvacancies = [[1, 0], [2, 0]]\n"),
            "bonds",
        ),
    ] {
        let message = Sandbox::with("case.toml", &case)
            .expect(status, "barrier case.toml")
            .stderr;
        assert!(message.contains(cause), "{case}{message}");
    }
}
