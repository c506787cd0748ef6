//! Studies of metals.

use qcbench::{Catalogue, Equations, Method, Regions, Run, Study};

use crate::metals::{SCREW, TABULATED, TUNGSTEN, table};
use crate::sandbox::{Sandbox, number};

const SMALL: &str =
    "defect.vacancies = [[0, 0, 0]]\nreference.ra = 3\nmethod = [{ name = 'atm', n = [2, 3] }]";

#[test]
fn shards_merge_without_their_table_and_another_table_is_another_study() {
    let sandbox = Sandbox::with("own/study.toml", format!("{TABULATED}{SMALL}"));
    sandbox.write("own/x.pot", table(1.0, 40.0));
    for shard in [1, 2] {
        sandbox.expect(
            0,
            &format!("run own/study.toml --shard {shard}/2 --out shard-{shard}"),
        );
    }
    std::fs::remove_file(sandbox.path("own/x.pot")).unwrap();
    sandbox.expect(0, "merge shard-1 shard-2 --out results");
    let rows = sandbox.json("results/accuracy.json");
    assert!(
        number(&rows[1]["error"]) < 0.8 * number(&rows[0]["error"]),
        "{rows}"
    );

    sandbox.write("own/x.pot", table(1.0, 40.0));
    assert!(
        sandbox
            .expect(0, "run own/study.toml")
            .stderr
            .contains("jobs computed: 0")
    );
    sandbox.expect(
        0,
        "check own/study.toml --out results --baselines kept --accept",
    );
    sandbox.expect(0, "check own/study.toml --out results --baselines kept");
    sandbox.expect(0, "history add results --commit one");
    sandbox.write("own/x.pot", table(1.1, 40.0));
    assert!(
        sandbox
            .expect(0, "run own/study.toml")
            .stderr
            .contains("jobs computed: 4")
    );
    sandbox.expect(1, "check own/study.toml --out results --baselines kept");
}

/// Written against the first release, which had no crystals.
#[derive(Debug)]
struct Squared;

impl Method for Squared {
    fn name(&self) -> &str {
        "squared"
    }

    fn regions(&self) -> Regions {
        Regions::Blended
    }

    fn equations(&self) -> Equations {
        Equations::blend_forces(|beta| 1.0 - beta * beta, |beta| beta * beta)
    }
}

#[test]
fn a_method_of_the_plane_runs_on_a_point_defect_and_a_dislocation() {
    for (defect, ra, reference) in [("defect.vacancies = [[0, 0, 0]]\n", 2, 4), (SCREW, 4, 12)] {
        let methods = format!(
            "method = [{{ name = 'squared', ra = {ra} }}, {{ name = 'b-qce', ra = {ra} }}]"
        );
        let text = format!("{TUNGSTEN}{defect}reference.ra = {reference}\n{methods}");
        let sandbox = Sandbox::new();
        let study = Study::parse("own", &text, &Catalogue::default().with_method(Squared));
        assert_eq!(
            Run::new(sandbox.path(""))
                .study(&study.unwrap())
                .unwrap()
                .failures,
            [""; 0]
        );
        qcbench::report(sandbox.path("")).unwrap();
        let rows = sandbox.json("accuracy.json");
        assert!(
            number(&rows[0]["error"]) < 0.5 * number(&rows[1]["error"]),
            "{rows}"
        );
    }
}

#[test]
fn a_tolerance_is_met_in_a_metal() {
    use qcbench::{Order, Preset, methods::Bgfc};
    for (defect, tolerance, ra) in [
        ("defect.vacancies = [[0, 0, 0]]\n", 5e-3, 5),
        (SCREW, 2e-2, 32),
    ] {
        let sandbox = Sandbox::with(
            "case.toml",
            format!("{TUNGSTEN}{defect}method = {{ name = 'atm' }}"),
        );
        let case =
            qcbench_experiments::Case::read(sandbox.path("case.toml"), &Catalogue::default());
        let solved = case
            .unwrap()
            .solve(Some(qcbench::Tolerance::Norm(tolerance)), &mut |_| {})
            .unwrap();
        let own = &solved.solution.displacement;
        let parameters = solved
            .model
            .preset(&Bgfc, Preset::Paper, Order::Quadratic, ra);
        let reference = solved
            .model
            .attempt(&Bgfc, &parameters, &Default::default(), Some(own))
            .unwrap();
        let error = reference.displacement.distance(own).l2;
        let estimate = solved.estimated_error.unwrap();
        assert!(
            error <= tolerance && (0.5..=2.0).contains(&(estimate / error)),
            "{error:e}, {estimate:e}"
        );
    }
}
