//! LAMMPS runs the commands in the header of an exported data file.

use std::io::Write;
use std::process::Command;

use crate::metals::{COPPER, SCREW, TUNGSTEN, VACANCY, real_tables, tabulated};
use crate::sandbox::{CASE, Sandbox};

/// Whether LAMMPS is installed. Without it, says what is skipped; CI insists on it.
fn has_lammps() -> bool {
    let is_installed = Command::new("lmp").arg("-help").output().is_ok();
    if !is_installed {
        assert!(
            std::env::var_os("QCBENCH_REQUIRE_TABLES").is_none(),
            "lammps is not installed"
        );
        // Unlike `eprintln`, this is not captured.
        std::io::stderr()
            .write_all(b"skipped, for want of the package lammps: exported commands\n")
            .unwrap();
    }
    is_installed
}

/// The largest force that LAMMPS finds on the free atoms of a case's export.
fn largest_force(case: &str) -> f64 {
    let sandbox = Sandbox::with("case.toml", case);
    sandbox.expect(0, "solve case.toml --export out$x#/core.data");
    let data = sandbox.read("out$x#/core.data");
    let commands = Vec::from_iter(data.lines().filter_map(|line| line.strip_prefix("#   ")));
    sandbox.write(
        "in.lmp",
        commands.join("\n") + "\nthermo_style custom fmax\nrun 0\nprint 'force $(fmax)'\n",
    );
    let output = Command::new("lmp")
        .args(["-in", "in.lmp"])
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    let force = text.lines().find_map(|line| line.strip_prefix("force "));
    force
        .unwrap_or_else(|| panic!("{commands:?}\n{text}"))
        .parse()
        .unwrap()
}

#[test]
fn lammps_finds_the_exported_atoms_at_rest() {
    let Some(folder) = real_tables("exported commands").filter(|_| has_lammps()) else {
        return;
    };
    let solute = "defect = { vacancies = [[0, 0, 0]], substitutions = [{ site = [1, 0, 0], element = 'V' \
         }] }\n";
    // A built-in potential reaches LAMMPS as a table, whose interpolation leaves a small force.
    for (problem, tolerance) in [
        (tabulated(&folder, "fcc", "Cu", "Cu_u3.eam") + VACANCY, 1e-8),
        (
            tabulated(&folder, "fcc", "Cu", "CuNi.eam.alloy") + VACANCY,
            1e-8,
        ),
        (
            tabulated(&folder, "bcc", "Fe", "VFe_mm.eam.fs") + solute,
            1e-8,
        ),
        (
            tabulated(&folder, "bcc", "Fe", "Fe_mm.eam.fs") + SCREW,
            1e-8,
        ),
        (format!("{TUNGSTEN}{SCREW}"), 1e-4),
        (format!("{COPPER}defect.kind = 'dumbbell'\n"), 1e-4),
    ] {
        let force = largest_force(&format!("{problem}method = {{ name = 'atm', n = 4 }}"));
        assert!(force <= tolerance, "{problem}: {force:e}");
    }
    // The plane's fixed bonds are no pair style of LAMMPS, so its commands only read the atoms.
    assert_eq!(largest_force(CASE), 0.0);
}
