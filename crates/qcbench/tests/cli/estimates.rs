//! The estimated error of an energy, and solving to a tolerance in it.

use serde_json::Value;

use crate::metals::{COPPER, SCREW, TUNGSTEN, VACANCY, real_tables, tabulated};
use crate::sandbox::{CASE, Sandbox, answer, number, warns};

fn energy(found: &Value) -> f64 {
    number(found.get("formation_energy").unwrap_or(&found["energy"]))
}

/// The energy of the infinite crystal, and the estimate of its own error.
fn limit(problem: &str) -> (f64, f64) {
    let method = if problem.contains("dislocation") {
        "name = 'bgfc', ra = 16, k = 4, n = 2000, order = 2"
    } else {
        "name = 'flexible', ra = 8"
    };
    let found = answer("solve", format!("{problem}\nmethod = {{ {method} }}"));
    (energy(&found), number(&found["estimated_energy_error"]))
}

/// None of these problems had a part in choosing the estimate's factors.
#[test]
fn the_estimate_covers_half_of_the_error_and_is_typically_within_ten_times_it() {
    let Some(folder) = real_tables("the estimates of twenty errors") else {
        return;
    };
    let metal = |lattice, element, file| tabulated(&folder, lattice, element, file);
    let vanadium = metal("bcc", "V", "VFe_mm.eam.fs");
    let iron = metal("bcc", "Fe", "VFe_mm.eam.fs");
    let nickel = metal("fcc", "Ni", "NiAlH_jea.eam.alloy");
    let silver = metal("fcc", "Ag", "Ag_u3.eam");
    let copper = metal("fcc", "Cu", "Cu_mishin1.eam.alloy");
    let platinum = metal("fcc", "Pt", "Pt_u3.eam");
    let aluminium = metal("fcc", "Al", "NiAlH_jea.eam.alloy");
    let tantalum = metal("bcc", "Ta", "CuTa.eam.alloy");
    let stretch = "load.strain = [[1.015, 0, 0], [0, 1, 0], [0, 0, 0.99]]";
    let problems: [(&str, &str, &str); 20] = [
        (
            &tantalum,
            "defect.kind = 'crowdion'",
            "name = 'flexible', ra = 4",
        ),
        (
            &tantalum,
            "defect = { kind = 'loop', count = 3 }",
            "name = 'atm', n = 5",
        ),
        (&vanadium, VACANCY, "name = 'bgfc', ra = 2, k = 1"),
        (&vanadium, SCREW, "name = 'atm', n = 16"),
        (
            &iron,
            "defect.kind = 'crowdion'\nsolver.keep_symmetry = true",
            "name = 'atm', n = 5",
        ),
        (
            &iron,
            "defect.substitutions = [{ site = [0, 0, 0], element = 'V' }]",
            "name = 'qcf', ra = 2, n = 8",
        ),
        (
            &iron,
            "defect = { kind = 'void', radius = 1.5 }",
            "name = 'flexible', ra = 2",
        ),
        (
            &iron,
            "dislocation = { burgers = [1, 0, 0], line = [0, 0, 1], plane = [0, 1, 0] }",
            "name = 'b-qcf', ra = 6",
        ),
        (
            TUNGSTEN,
            "defect = { kind = 'loop', count = 7 }",
            "name = 'flexible', ra = 5",
        ),
        (
            TUNGSTEN,
            "defect = { kind = 'loop', count = 5, direction = [1, 0, 0] }",
            "name = 'atm', n = 4",
        ),
        (
            TUNGSTEN,
            "defect.kind = 'octahedral'\nsolver.keep_symmetry = true",
            "name = 'b-qce', ra = 2, k = 2, n = 8",
        ),
        (
            TUNGSTEN,
            "dislocation = { burgers = [0.5, 0.5, 0.5], line = [1, 1, -1], plane = [1, -1, 0] }",
            "name = 'bgfc', ra = 5",
        ),
        (
            COPPER,
            "defect.kind = 'crowdion'\nsolver.keep_symmetry = true",
            "name = 'flexible', ra = 3",
        ),
        (
            COPPER,
            &format!("defect = {{ kind = 'void', count = 13 }}\n{stretch}"),
            "name = 'atm', n = 3",
        ),
        (
            &copper,
            "defect.kind = 'dumbbell'",
            "name = 'bgfc', ra = 2, k = 1, n = 10, order = 2",
        ),
        (
            &nickel,
            "defect = { kind = 'octahedral', element = 'H' }",
            "name = 'atm', n = 3",
        ),
        (
            &nickel,
            "defect.substitutions = [{ site = [0, 0, 0], element = 'Al' }]",
            "name = 'flexible', ra = 2",
        ),
        (&silver, "defect.kind = 'dumbbell'", "name = 'atm', n = 4"),
        (
            &platinum,
            "defect.vacancies = [[0, 0, 0], [0.5, 0.5, 0]]",
            "name = 'qce', ra = 2, n = 8",
        ),
        (
            &aluminium,
            "dislocation = { burgers = [0.5, -0.5, 0], line = [1, 1, -2], plane = [1, 1, 1] }",
            "name = 'atm', n = 20",
        ),
    ];
    let mut ratios = problems.map(|(metal, defect, method)| {
        let found = answer("solve", format!("{metal}{defect}\nmethod = {{ {method} }}"));
        let (exact, doubt) = limit(&format!("{metal}{defect}"));
        let estimate = number(&found["estimated_energy_error"]);
        let error = (energy(&found) - exact).abs();
        println!(
            "{defect:?}, {method}: error {error:.1e} ± {doubt:.0e}, estimate {:.1} times that",
            estimate / error
        );
        assert!(
            error + doubt <= 2.0 * estimate,
            "{metal}{defect}: {exact} ± {doubt:e}, but {found}"
        );
        estimate / error
    });
    ratios.sort_by(f64::total_cmp);
    assert!(ratios[10] <= 10.0, "{ratios:?}");
}

/// None of these problems had a part in choosing the factors for periodic cells.
#[test]
fn the_estimate_covers_half_of_the_error_of_a_supercell_and_of_a_subtractive_cluster() {
    let Some(folder) = real_tables("the estimates for periodic cells") else {
        return;
    };
    let metal = |lattice, element, file| tabulated(&folder, lattice, element, file);
    for (metal, defect, method) in [
        (
            metal("fcc", "Ag", "Ag_u3.eam"),
            "defect.kind = 'dumbbell'",
            "name = 'supercell', n = 6",
        ),
        (
            metal("bcc", "V", "VFe_mm.eam.fs"),
            "defect.kind = 'crowdion'",
            "name = 'supercell', n = 7",
        ),
        (
            TUNGSTEN.into(),
            "defect = { kind = 'void', radius = 1.1 }",
            "name = 'supercell', n = 6",
        ),
        (
            TUNGSTEN.into(),
            "defect.kind = 'octahedral'\nsolver.keep_symmetry = true",
            "name = 'supercell', n = 6",
        ),
        (TUNGSTEN.into(), SCREW, "name = 'subtractive', ra = 4"),
    ] {
        let found = answer("solve", format!("{metal}{defect}\nmethod = {{ {method} }}"));
        let (exact, doubt) = limit(&format!("{metal}{defect}"));
        let error = (energy(&found) - exact).abs();
        let estimate = number(&found["estimated_energy_error"]);
        println!("{defect:?}, {method}: error {error:.1e} ± {doubt:.0e}, estimate {estimate:.1e}");
        assert!(
            error + doubt <= 2.0 * estimate,
            "{metal}{defect}: {exact} ± {doubt:e}, but {found}"
        );
    }
}

#[test]
fn a_large_error_and_ghost_forces_are_warned_of() {
    let solve = |rest: &str| {
        answer(
            "solve",
            format!("{TUNGSTEN}defect.kind = 'crowdion'\n{rest}"),
        )
    };
    let rough = solve("method = { name = 'flexible', ra = 3 }");
    assert!(
        warns(&rough, "estimated error of the energy is large") && !warns(&rough, "ghost"),
        "{rough}"
    );
    let silent = solve("method = { name = 'flexible', ra = 3 }\nsolver.estimate_error = false");
    assert!(silent["estimated_energy_error"].is_null() && energy(&silent) == energy(&rough));
    assert!(!warns(
        &solve("method = { name = 'flexible', ra = 5 }"),
        "error"
    ));
    assert!(warns(
        &solve("method = { name = 'b-qce', ra = 4, k = 1, n = 8 }"),
        "has ghost forces"
    ));
}

#[test]
fn an_energy_tolerance_is_met_by_the_method_given_or_the_cheapest() {
    let dumbbell = format!(
        "{COPPER}defect = {{ vacancies = [[0, 0, 0]], interstitials = [[0.3, 0, 0], [-0.3, 0, 0]] \
         }}\n"
    );
    let screw = format!("{TUNGSTEN}{SCREW}");
    // The limits are extrapolated from LAMMPS.
    for (problem, exact, given, tolerance, method) in [
        (&dumbbell, 3.61434, "", 0.1, "supercell"),
        (&dumbbell, 3.61434, "", 3e-4, "supercell"),
        (
            &dumbbell,
            3.61434,
            "method.name = 'flexible'",
            3e-4,
            "flexible",
        ),
        (&dumbbell, 3.61434, "method.name = 'atm'", 1e-2, "atm"),
        (&screw, -0.30344, "", 1e-2, "bgfc"),
        (&screw, -0.30344, "", 1e-4, "bgfc"),
        (&screw, -0.30344, "method.name = 'b-qcf'", 3e-4, "b-qcf"),
    ] {
        let sandbox = Sandbox::with("case.toml", format!("{problem}{given}"));
        let finished = sandbox.expect(
            0,
            &format!("solve case.toml --json --energy-tolerance {tolerance}"),
        );
        let found: Value = serde_json::from_str(&finished.stdout).unwrap();
        assert!(
            (energy(&found) - exact).abs() <= tolerance && found["method"] == method,
            "{found}"
        );
        assert!(
            number(&found["estimated_energy_error"]) <= tolerance
                && finished.stderr.contains("progress: ")
        );
    }
}

#[test]
fn an_energy_tolerance_that_cannot_be_used_names_the_cause() {
    let vacancy = format!("{TUNGSTEN}{VACANCY}");
    for (case, options, status, words) in [
        (CASE.into(), "1e-3", 2, "is for defects in metals"),
        (vacancy.clone(), "-1", 2, "out of range"),
        (
            vacancy.clone(),
            "1e-3 --tolerance 1e-3",
            2,
            "cannot be used with",
        ),
        (
            format!("{vacancy}method.name = 'qce'"),
            "1e-3",
            2,
            "not known to converge",
        ),
        (
            format!("{COPPER}defect.kind = 'dumbbell'\nmethod.name = 'atm'"),
            "1e-8",
            1,
            "GB of memory",
        ),
    ] {
        let finished = Sandbox::with("case.toml", case).expect(
            status,
            &format!("solve case.toml --energy-tolerance {options}"),
        );
        assert!(finished.stderr.contains(words), "{finished:?}");
    }
}
