//! Jumps whose straight path is not the true one.

use serde_json::Value;

use crate::metals::{COPPER, EDGE, SCREW, TUNGSTEN, VACANCY, iron, real_tables, tabulated};
use crate::sandbox::{Sandbox, answer, assert_near, number, warns};

const SMALL_CYLINDER: &str = "method = { name = 'atm', n = 8 }\n";

fn states(found: &Value) -> Vec<String> {
    serde_json::from_value(found["intermediate_states"].clone()).unwrap()
}

#[test]
fn a_vacancy_jumps_to_a_second_neighbour_on_one_path_with_every_method() {
    for metal in [TUNGSTEN, COPPER] {
        let jump = format!("{metal}{VACANCY}final.vacancies = [[1, 0, 0]]\n");
        let periodic = answer("barrier", &jump);
        assert_eq!(periodic["warnings"], serde_json::json!([]));
        for method in ["name = 'atm', n = 5", "name = 'flexible', ra = 3"] {
            let found = answer("barrier", format!("{jump}method = {{ {method} }}"));
            assert_near(&found, "barrier", number(&periodic["barrier"]), 0.03);
            assert_eq!(
                found["path"].as_array().unwrap().len(),
                periodic["path"].as_array().unwrap().len()
            );
        }
    }
}

#[test]
fn a_crowdion_slides_over_a_flat_top() {
    let crowdion = |at: f64| {
        let near = at - 0.3;
        let far = at + 0.3;
        format!(
            "{{ vacancies = [[{at}, {at}, {at}]], interstitials = [[{near}, {near}, {near}], \
             [{far}, {far}, {far}]] }}"
        )
    };
    let jump = format!(
        "{TUNGSTEN}defect = {}\nfinal = {}\n",
        crowdion(0.0),
        crowdion(0.5)
    );
    let found = answer("barrier", &jump);
    // The top is the dumbbell on a site, which its symmetry holds.
    let energy = |rest: &str| {
        let case =
            format!("{TUNGSTEN}defect = {{ kind = 'dumbbell', direction = [1, 1, 1] }}\n{rest}");
        number(
            &answer("solve", case + "method = { name = 'supercell', n = 12 }")["formation_energy"],
        )
    };
    assert_near(
        &found,
        "barrier",
        energy("solver.keep_symmetry = true\n") - energy(""),
        1e-3,
    );
}

#[test]
fn irons_dumbbell_turns_by_two_hops_with_every_method() {
    let Some(iron) = iron("the dumbbell's rotation") else {
        return;
    };
    let turn = "defect.kind = 'dumbbell'\nfinal = { kind = 'dumbbell', direction = [0, 1, 1] }\n";
    for method in ["name = 'supercell', n = 6", "name = 'atm', n = 5"] {
        let found = answer("barrier", format!("{iron}{turn}method = {{ {method} }}"));
        assert_near(&found, "barrier", 0.308, 1e-3);
        let [between] = &states(&found)[..] else {
            panic!("{found}")
        };
        assert!(
            between.starts_with("a ⟨110⟩ dumbbell") && between.contains("0.5"),
            "{between}"
        );
    }
}

#[test]
fn solutes_find_their_way_round_other_atoms() {
    let Some(folder) = real_tables("the jumps of solutes") else {
        return;
    };
    let hydrogen = "defect.interstitials = [{ position = [0.5, 0, 0], element = 'H' }]\nfinal.interstitials \
         = [{ position = [0, 0.5, 0], element = 'H' }]\nmethod = { name = 'atm', n = 3 }";
    let found = answer(
        "barrier",
        tabulated(&folder, "fcc", "Al", "NiAlH_jea.eam.alloy") + hydrogen,
    );
    assert_near(&found, "barrier", 0.378, 3e-3);

    // Through each other, the two atoms would need hundreds of eV.
    let exchange = "defect.substitutions = [{ site = [0.5, 0.5, 0.5], element = 'V' }]\nfinal.substitutions \
         = [{ site = [0, 0, 0], element = 'V' }]\nmethod = { name = 'supercell', n = 5 }";
    let found = answer(
        "barrier",
        tabulated(&folder, "bcc", "Fe", "VFe_mm.eam.fs") + exchange,
    );
    assert!((3.0..6.2).contains(&number(&found["barrier"])), "{found}");
    assert_near(&found, "reverse_barrier", number(&found["barrier"]), 1e-5);
}

#[test]
fn the_higher_of_two_nearly_equal_humps_is_the_barrier() {
    let Some(iron) = iron("two humps under a stress") else {
        return;
    };
    // This stress parts the humps by less than 1%. Each of its signs favours another one.
    let [along, against] = [0.005, -0.005].map(|stress| {
        answer(
            "barrier",
            format!("{iron}{SCREW}load.shear_stress = {stress}\n{SMALL_CYLINDER}"),
        )
    });
    let work = (number(&along["barrier"]) - number(&along["reverse_barrier"])).abs();
    assert!(work > 1e-4, "{along}");
    assert_near(
        &against,
        "barrier",
        number(&along["reverse_barrier"]),
        0.02 * work,
    );
}

#[test]
fn a_dislocation_glides_one_step_unless_it_is_told_otherwise() {
    let barrier = |end: &str| {
        answer(
            "barrier",
            format!("{TUNGSTEN}{SCREW}{end}\n{SMALL_CYLINDER}"),
        )
    };
    let default = barrier("");
    let [forward, backward] = ["final.step = 1", "final.step = -1"].map(barrier);
    assert_eq!(forward["barrier"], default["barrier"]);
    assert_near(&backward, "barrier", number(&default["barrier"]), 1e-6);
    assert_ne!(backward["final_state"], default["final_state"]);
    let by_hand = barrier("final.centre = [0.3333333333333333, 0.6666666666666666, -1]");
    assert_near(&by_hand, "barrier", number(&default["barrier"]), 1e-6);
    assert!(
        states(&default)[0].contains("variant of the first state"),
        "{default}"
    );

    // The clamp pulls the core towards the middle of two steps.
    assert!(warns(
        &barrier("final.step = 2"),
        "the first state is not the lowest"
    ));
    assert!(!warns(&default, "not the lowest"));
}

#[test]
fn an_edge_glides_from_its_valley_into_the_next() {
    // Iron's core drifts over a valley while it takes its shape.
    let metals = [
        Some((TUNGSTEN.to_owned(), 1.2e-3)),
        iron("an edge's barrier").map(|iron| (iron, 2.4e-3)),
    ];
    for (metal, limit) in metals.into_iter().flatten() {
        let found = answer(
            "barrier",
            format!("{metal}{EDGE}method = {{ name = 'bgfc', ra = 5, n = 400 }}"),
        );
        assert_eq!(states(&found), [""; 0]);
        // The coarse mesh tilts the path a little.
        let mean = number(&found["barrier"]).midpoint(number(&found["reverse_barrier"]));
        assert!((mean / limit - 1.0).abs() < 0.1, "{found}");
    }
}

#[test]
fn a_step_that_makes_no_sense_is_refused() {
    for (case, cause) in [
        (format!("{SCREW}final.step = 0"), "whole number"),
        (format!("{SCREW}final.step = 0.5"), "whole number"),
        (
            format!("{SCREW}final = {{ step = 1, centre = [0, 0, 1] }}"),
            "a `centre` or a `step`",
        ),
        (format!("{VACANCY}final.step = 1"), "only a dislocation"),
    ] {
        let sandbox = Sandbox::with("case.toml", format!("{TUNGSTEN}{case}"));
        let message = sandbox.expect(2, "barrier case.toml").stderr;
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_forces_of_the_trajectory_do_the_work_of_its_energies() {
    let sandbox = Sandbox::with(
        "case.toml",
        format!("{COPPER}{VACANCY}final.vacancies = [[0.5, 0.5, 0]]"),
    );
    sandbox.expect(0, "barrier case.toml --export path.xyz");
    let text = sandbox.read("path.xyz");
    let lines = Vec::from_iter(text.lines());
    let frames = Vec::from_iter(lines.chunks(lines[0].parse::<usize>().unwrap() + 2));
    assert!(frames[0][1].contains(":forces:R:3 "));
    let energy = |frame: &[&str]| -> f64 {
        frame[1]
            .split(' ')
            .find_map(|word| word.strip_prefix("energy="))
            .unwrap()
            .parse()
            .unwrap()
    };
    let numbers = |line: &str| {
        Vec::from_iter(
            line.split(' ')
                .skip(1)
                .map(|word| word.parse::<f64>().unwrap()),
        )
    };
    for pair in frames.windows(2) {
        let mut work = 0.0;
        for (before, after) in pair[0].iter().zip(pair[1]).skip(2) {
            let [before, after] = [before, after].map(|line| numbers(line));
            for axis in 0..3 {
                let force = before.len() - 3 + axis;
                work += before[force].midpoint(after[force]) * (after[axis] - before[axis]);
            }
        }
        let rise = energy(pair[1]) - energy(pair[0]);
        // The trapezoidal rule is rough on so few images.
        assert!(
            (rise + work).abs() < 0.3 * rise.abs() + 0.02,
            "{rise}, {work}"
        );
    }
}
