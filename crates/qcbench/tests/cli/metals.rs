//! Cases and tables that the tests of metals share.

use std::io::Write;
use std::path::PathBuf;

pub const TUNGSTEN: &str =
    "crystal = { lattice = 'bcc', element = 'W' }\npotential.kind = 'finnis-sinclair'\n";
pub const COPPER: &str =
    "crystal = { lattice = 'fcc', element = 'Cu' }\npotential.kind = 'finnis-sinclair'\n";
pub const SCREW: &str = "dislocation = { burgers = [0.5, 0.5, 0.5], line = [1, 1, 1], plane = [-1, 1, 0], \
    centre = [0.3333333333333333, 0.6666666666666666, 0] }\n";

/// The folder of LAMMPS's tables. Without it, says what is skipped; CI insists on it.
pub fn real_tables(what: &str) -> Option<PathBuf> {
    let named = std::env::var_os("LAMMPS_POTENTIALS").map(PathBuf::from);
    let folder = named
        .into_iter()
        .chain(["/usr/share/lammps/potentials".into()])
        .find(|folder| folder.join("Fe_mm.eam.fs").exists());
    if folder.is_none() {
        assert!(std::env::var_os("QCBENCH_REQUIRE_TABLES").is_none(), "lammps-data is not installed");
        // Unlike `eprintln`, this is not captured.
        std::io::stderr()
            .write_all(format!("skipped, for want of the package lammps-data: {what}\n").as_bytes())
            .unwrap();
    }
    folder
}

/// The sections of iron, if its table is installed.
pub fn iron(what: &str) -> Option<String> {
    let file = real_tables(what)?.join("Fe_mm.eam.fs");
    Some(format!(
        "crystal = {{ lattice = 'bcc', element = 'Fe' }}\npotential = {{ kind = 'table', file = '{}' }}\n",
        file.display()
    ))
}

/// An eam/alloy table of a made-up FCC metal X, whose bonds have this strength and which ends at this density.
pub fn table(strength: f64, last_density: f64) -> String {
    let array = |step: f64, function: &dyn Fn(f64) -> f64| -> String {
        (0..500).map(|knot| format!("{:e}\n", function(step * f64::from(knot)))).collect()
    };
    let (step, gap) = (last_density / 499.0, |r: f64| (4.2 - r).max(0.0));
    [
        format!("A table for tests\n\n\n1 X\n500 {step} 500 0.0085 4.2\n29 60.0 0.0 fcc\n"),
        array(step, &|density| -density.sqrt()),
        array(0.0085, &|r| 0.3 * gap(r).powi(3)),
        array(0.0085, &|r| r * strength * (3.0 - r).max(0.0).powi(3)),
    ]
    .concat()
}

pub const TABULATED: &str =
    "crystal = { lattice = 'fcc', element = 'X' }\npotential = { kind = 'table', file = 'x.pot' }\n";
