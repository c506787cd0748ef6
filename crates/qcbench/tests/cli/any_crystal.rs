//! Crystals with a basis, against the values of an independent code that called LAMMPS.

use serde_json::Value;

use crate::metals::{SILICON, nickel_aluminide, real_tables, tabulated, zirconium};
use crate::sandbox::{Sandbox, answer, assert_near, number};

const INTERSTITIAL: &str = "defect.interstitials = [[0.5, 0.5, 0.5]]\n";
const VACANCY: &str = "defect.vacancies = [[0.333, 0.67, 0.25]]\n";
const ANTISITE: &str = "defect = { kind = 'antisite', element = 'Ni' }\n";

fn magnesium(what: &str) -> Option<String> {
    Some(tabulated(&real_tables(what)?, "hcp", "Mg", "Mg_mm.eam.fs"))
}

/// Checks a, c if there is one, V₀, and then C11, C12, C44, C13 and C33, as far as they are given.
#[track_caller]
fn check_material(crystal: &str, lengths: &[f64], site_energy: f64, moduli: &[f64]) -> Value {
    let found = answer("material", crystal);
    for (field, &length) in ["lattice_constant", "lattice_constant_c"]
        .iter()
        .zip(lengths)
    {
        assert_near(&found, field, length, 2e-6);
    }
    assert_near(&found, "site_energy", site_energy, 1e-6);
    for (field, &modulus) in ["c11", "c12", "c44", "c13", "c33"].iter().zip(moduli) {
        assert_near(&found, field, modulus, 0.01 * modulus);
    }
    assert_eq!(found["stiffness"][3][3], found["c44"]);
    assert_eq!(found["cell"][0][0], found["lattice_constant"]);
    found
}

/// Checks the energy in a periodic cell, that in the infinite crystal, and the dipole's trace.
#[track_caller]
fn check_defect(problem: String, repeats: [u32; 3], energies: [f64; 2], trace: f64) {
    let cell = format!("{problem}method = {{ name = 'supercell', repeats = {repeats:?} }}");
    assert_near(&answer("solve", cell), "cell_energy", energies[0], 5e-6);
    let infinite = answer("solve --energy-tolerance 1e-4", problem);
    assert_near(&infinite, "formation_energy", energies[1], 1e-4);
    let found: f64 = (0..3).map(|i| number(&infinite["dipole"][i][i])).sum();
    assert!(
        (found - trace).abs() < 0.03 + 0.005 * trace.abs(),
        "{found}"
    );
}

/// Checks that each method is within its error bar, and that the bar says something.
#[track_caller]
fn check_methods(problem: String, limit: f64, methods: &[&str], widest: f64) {
    for method in methods {
        let found = answer("solve", format!("{problem}method = {{ {method} }}"));
        let bar = number(&found["estimated_energy_error"]);
        assert!(bar < widest, "{found}");
        assert_near(&found, "formation_energy", limit, bar);
    }
}

#[test]
fn silicon_needs_no_file() {
    check_material(SILICON, &[5.430950], -4.336600, &[151.4, 76.4, 56.4]);
    let problem = format!("{SILICON}{INTERSTITIAL}");
    check_defect(problem, [4; 3], [4.957403, 4.92717], 81.6);
}

#[test]
fn the_constants_of_real_tables_have_the_shifts_relaxed() {
    let what = "the constants of crystals with a basis";
    let (Some(zr), Some(mg), Some(nial)) =
        (zirconium(what), magnesium(what), nickel_aluminide(what))
    else {
        return;
    };
    let moduli = [141.5, 74.2, 43.8, 74.0, 167.4];
    let found = check_material(&zr, &[3.234055, 5.167647], -6.634709, &moduli);
    // LAMMPS gives 197.9 in a stack of 20 planes, whose fixed height adds a little.
    assert_near(&found, "stacking_fault_energy", 197.7, 0.3);
    let moduli = [68.7, 26.1, 12.8, 16.0, 69.7];
    check_material(&mg, &[3.184214, 5.184423], -1.528686, &moduli);
    check_material(&nial, &[2.862989], -4.425359, &[231.0, 161.5, 155.1]);
}

#[test]
fn point_defects_in_real_tables_match() {
    let what = "point defects in crystals with a basis";
    let (Some(zr), Some(mg), Some(nial)) =
        (zirconium(what), magnesium(what), nickel_aluminide(what))
    else {
        return;
    };
    let interstitial = format!("{zr}defect.interstitials = [[0, 0, 0]]\n");
    check_defect(interstitial, [6, 6, 4], [2.792415, 2.77525], 39.1);
    check_defect(zr + VACANCY, [6, 6, 4], [1.689771, 1.68703], -16.31);
    check_defect(mg + VACANCY, [6, 6, 4], [0.874794, 0.87464], 0.75);
    check_defect(nial + ANTISITE, [6; 3], [2.318286, 2.31564], 19.05);
}

#[test]
fn coupled_methods_in_silicon_are_within_their_error_bars() {
    let methods = ["name = 'b-qcf', ra = 2", "name = 'subtractive', ra = 2"];
    check_methods(format!("{SILICON}{INTERSTITIAL}"), 4.92717, &methods, 0.1);
}

#[test]
fn coupled_methods_in_real_tables_are_within_their_error_bars() {
    let what = "coupled methods in crystals with a basis";
    let (Some(zr), Some(nial)) = (zirconium(what), nickel_aluminide(what)) else {
        return;
    };
    let methods = ["name = 'qcf', ra = 3", "name = 'bgfc', ra = 3"];
    check_methods(zr + VACANCY, 1.68703, &methods, 0.02);
    check_methods(nial + ANTISITE, 2.31564, &methods[..1], 0.02);
}

#[test]
fn a_vacancy_in_zirconium_has_two_jumps() {
    let Some(zr) = zirconium("the jumps of a vacancy in HCP") else {
        return;
    };
    // These are from ASE's climbing-image band on LAMMPS. The basal path has two humps.
    for (end, barrier) in [
        ("1.333, 0.667, 0.25", 0.63865),
        ("0.667, 0.333, 0.75", 0.72468),
    ] {
        let rest = format!(
            "final.vacancies = [[{end}]]\nmethod = {{ name = 'supercell', repeats = [6, 6, 4] }}"
        );
        let found = answer("barrier", format!("{zr}{VACANCY}{rest}"));
        assert_near(&found, "cell_barrier", barrier, 2e-5);
    }
}

#[test]
fn screws_in_real_tables_match() {
    let what = "dislocations in crystals with a basis";
    let (Some(zr), Some(nial)) = (zirconium(what), nickel_aluminide(what)) else {
        return;
    };
    let screw = "dislocation = { burgers = [0, 0, 1], line = [0, 0, 1], plane = [0, 1, 0], centre = \
                 [0.25, 0.05, 0] }";
    let found = answer("solve", nial + screw);
    assert_near(&found, "prelog", 0.6316, 1e-4);
    assert_near(&found, "core_energy", 0.539, 0.003);
    let screw = "dislocation = { burgers = [1, 0, 0], line = [2, -1, -1, 0], plane = [0, 1, -1, 0] \
                 }\nmethod = { name = 'atm', n = 12 }";
    assert_near(&answer("solve", zr + screw), "prelog", 0.1993, 1e-3);
}

#[test]
fn pictures_show_an_antisite_alone_and_a_screw_on_its_prismatic_plane() {
    let what = "pictures of crystals with a basis";
    let (Some(zr), Some(nial)) = (zirconium(what), nickel_aluminide(what)) else {
        return;
    };
    let picture = |problem: String, n: u32| {
        let case = format!("{problem}method = {{ name = 'atm', n = {n} }}");
        let sandbox = Sandbox::with("case.toml", case);
        sandbox.expect(0, "solve case.toml --export core.svg");
        sandbox.read("core.svg")
    };
    // A plane that misses a part of the defect says so.
    assert!(!picture(nial + ANTISITE, 3).contains("of the defect"));
    let screw = "dislocation = { burgers = [1, 0, 0], line = [1, 0, 0], plane = [0, 1, 0] }\n";
    let core = picture(zr + screw, 14);
    assert!(core.contains("longest arrow: 0.50 b") && core.contains("[1 2 0]"));
}
