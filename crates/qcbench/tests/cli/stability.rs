//! Critical strains, spectra and stability studies.

use serde_json::{Value, json};

use crate::sandbox::{CASE, STABILITY_CASE, Sandbox, answer, number};

fn case(potential: &str, load: &str, method: &str) -> String {
    format!("potential = {{ {potential} }}\nstability = {{ {load} }}\nmethod = {{ {method} }}")
}

const MORSE: &str = "kind = 'morse', alpha = 3";

#[test]
fn shear_gives_the_value_that_the_paper_prints() {
    let found = answer(
        "stability",
        case("kind = 'morse'", "load = 'shear'", "name = 'atm', n = 200"),
    );
    assert!(
        (number(&found["critical_strain"]) - 0.181_299).abs() < 5e-7
            && (number(&found["infinite_lattice"]) - 0.180_196).abs() < 5e-7
    );
    assert!(
        number(&found["bracket"][1]) - number(&found["bracket"][0]) <= 1e-9
            && number(&found["factorisations"]) <= 8.0
    );
}

#[test]
fn a_path_without_a_critical_strain_gives_no_number() {
    let narrow = case(
        MORSE,
        "load = 'chain'",
        "name = 'b-qcf', n = 40000, k = 2, blend = 'quintic'",
    );
    let idle = case(
        MORSE,
        "load = 'path', direction = [[0.01, 0], [0, 0.01]]",
        "name = 'atm', n = 10",
    );
    for (case, status) in [(narrow, "unstable-at-start"), (idle, "never-unstable")] {
        let found = answer("stability", case);
        assert!(
            found["status"] == status && found["critical_strain"].is_null(),
            "{found}"
        );
    }
}

/// With the feature `lapack`, this is LAPACK confirming the sparse solver.
#[test]
fn dense_eigenvalues_change_sign_at_the_critical_strain_of_every_method_and_potential() {
    let potentials = [
        MORSE,
        "kind = 'lj', shells = 3",
        "kind = 'morse', shells = 1",
        "kind = 'eam'",
    ];
    let methods = [
        "name = 'atm'",
        "name = 'qce'",
        "name = 'b-qce', k = 3",
        "name = 'bgfc', k = 3",
        "name = 'qcf'",
        "name = 'b-qcf', k = 3",
    ];
    let loads = ["load = 'expansion'", "load = 'shear'", "load = 'chain'"];
    for (index, (potential, method)) in potentials
        .iter()
        .flat_map(|potential| methods.map(|method| (potential, method)))
        .enumerate()
    {
        let load = loads[(index + index / 6) % if potential.contains("eam") { 2 } else { 3 }];
        let sizes = if load.contains("chain") || method.contains("atm") {
            "n = 14"
        } else {
            "n = 14, ra = 4"
        };
        let text = case(potential, load, &format!("{method}, {sizes}"));
        let is_stable =
            |option: String| answer(&format!("spectrum {option}"), &text)["stable"] == true;
        let found = answer("stability", &text);
        match found["critical_strain"].as_f64() {
            Some(strain) => assert_eq!(
                [-1e-8, 1e-8].map(|offset| is_stable(format!("--strain {}", strain + offset))),
                [true, false],
                "{text}"
            ),
            None => assert!(
                found["status"] == "unstable-at-start" && !is_stable(String::new()),
                "{text}"
            ),
        }
    }
}

#[test]
fn a_crack_is_barely_stable_just_below_its_critical_strain() {
    for (potential, method) in [
        ("kind = 'morse'", "name = 'b-qce', ra = 4, k = 2"),
        ("kind = 'lj'", "name = 'qcf', ra = 5"),
        ("kind = 'eam'", "name = 'b-qcf', ra = 6, k = 2"),
    ] {
        let text = case(potential, "load = 'crack'", &format!("{method}, n = 20"));
        let strain = number(&answer("stability", &text)["critical_strain"]);
        let least = |strain: f64| {
            number(
                &answer(&format!("spectrum --strain {strain}"), &text)["symmetric_eigenvalues"][0],
            )
        };
        let near = least(strain - 1e-7);
        let far = least(0.5 * strain);
        assert!(near > 0.0 && near < 0.1 * far, "{text}: {near}, {far}");
    }
}

#[test]
fn only_force_methods_have_complex_eigenvalues_and_the_traces_agree() {
    let relaxed = CASE.replace("ra = 8", "ra = 3");
    for (text, is_complex) in [
        (STABILITY_CASE.replace("24", "16"), true),
        (relaxed.replace("\"b-qcf", "\"bgfc"), false),
        (relaxed, true),
    ] {
        let sandbox = Sandbox::with("case.toml", text);
        let found: Value =
            serde_json::from_str(&sandbox.expect(0, "spectrum case.toml --json").stdout).unwrap();
        let [operator, symmetric] =
            ["eigenvalues", "symmetric_eigenvalues"].map(|name| found[name].as_array().unwrap());
        assert_eq!(
            operator.iter().any(|value| number(&value[1]).abs() > 1e-9),
            is_complex
        );
        let trace: f64 = symmetric.iter().map(number).sum();
        assert!(
            (operator.iter().map(|value| number(&value[0])).sum::<f64>() / trace - 1.0).abs()
                < 1e-12
        );
        assert!(
            number(&symmetric[0]) <= number(&operator[0][0]) + 1e-12
                && sandbox.read("case.spectrum.svg").contains("imaginary part")
        );
    }
}

#[test]
fn the_chain_has_the_predicted_slopes() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "run chain");
    let rows = sandbox.json("results/stability.json");
    for (label, expected, slack) in [
        ("quintic, α = 3", -2.5, 0.05),
        ("quintic, α = 5", -2.5, 0.05),
        ("cubic, α = 3", -2.08, 0.08),
    ] {
        let series = rows
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| row["label"] == label && number(&row["k"]) >= 16.0);
        let curve: Vec<_> = series
            .map(|row| (number(&row["k"]), number(&row["error"])))
            .collect();
        assert!(
            curve.len() == 5 && (qcbench_records::slope(&curve).unwrap() - expected).abs() <= slack,
            "{label}"
        );
    }
}

#[test]
fn stability_studies_resume_shard_and_have_baselines() {
    let study = "potential.kind = 'morse'\nstability.load = 'crack'\nmethod = [{ name = 'b-qcf', n = 16, \
         ra = 4, k = [1, 2] }]";
    let sandbox = Sandbox::with("study.toml", study);
    sandbox.expect(0, "run study.toml --out whole");
    assert!(
        sandbox
            .expect(0, "run study.toml --out whole")
            .stderr
            .contains("jobs computed: 0")
    );
    sandbox.expect(0, "run study.toml --shard 1/2 --out a");
    sandbox.expect(0, "run study.toml --shard 2/2 --out b");
    sandbox.expect(0, "merge a b");
    for name in [
        "records/study.json",
        "stability.csv",
        "figures/study.mode.svg",
    ] {
        assert!(
            sandbox.read(&format!("a/{name}")) == sandbox.read(&format!("whole/{name}")),
            "{name}"
        );
    }

    let check = "check study.toml --baselines baselines --out whole";
    sandbox.expect(0, &format!("{check} --accept"));
    sandbox.expect(0, check);
    let mut baseline = sandbox.json("baselines/study.json");
    let strain = baseline
        .pointer_mut("/results/stability/series/0/points/1/verdict/critical")
        .unwrap();
    *strain = json!(number(strain) + 1e-7);
    sandbox.write("baselines/study.json", baseline.to_string());
    assert!(sandbox.expect(1, check).stdout.contains("critical strain"));
}
