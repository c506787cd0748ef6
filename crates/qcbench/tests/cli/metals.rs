//! Cases and tables that the tests of metals share.

use std::io::Write;
use std::path::{Path, PathBuf};

pub const TUNGSTEN: &str =
    "crystal = { lattice = 'bcc', element = 'W' }\npotential.kind = 'finnis-sinclair'\n";
pub const COPPER: &str =
    "crystal = { lattice = 'fcc', element = 'Cu' }\npotential.kind = 'finnis-sinclair'\n";
pub const SILICON: &str =
    "crystal = { lattice = 'diamond', element = 'Si' }\npotential.kind = 'stillinger-weber'\n";
pub const SCREW: &str = "dislocation = { burgers = [0.5, 0.5, 0.5], line = [1, 1, 1], plane = [-1, 1, 0], centre = \
     [0.3333333333333333, 0.6666666666666666, 0] }\n";
pub const EDGE: &str =
    "dislocation = { burgers = [0.5, 0.5, 0.5], line = [1, 1, -2], plane = [-1, 1, 0] }\n";

/// A site of BCC with its first and second neighbours.
pub fn void_in_bcc() -> Vec<[f64; 3]> {
    let bcc = qcbench_lattice::NamedLattice::Bcc.structure();
    let sites = bcc.positions_near(Default::default(), 1.0);
    sites.into_iter().map(Into::into).collect()
}

/// The folder of LAMMPS's tables. Without it, says what is skipped; CI insists on it.
pub fn real_tables(what: &str) -> Option<PathBuf> {
    let named = std::env::var_os("LAMMPS_POTENTIALS").map(PathBuf::from);
    let folder = named
        .into_iter()
        .chain(["/usr/share/lammps/potentials".into()])
        .find(|folder| folder.join("Fe_mm.eam.fs").exists());
    if folder.is_none() {
        assert!(
            std::env::var_os("QCBENCH_REQUIRE_TABLES").is_none(),
            "lammps-data is not installed"
        );
        // Unlike `eprintln`, this is not captured.
        std::io::stderr()
            .write_all(format!("skipped, for want of the package lammps-data: {what}\n").as_bytes())
            .unwrap();
    }
    folder
}

/// The sections of iron, if its table is installed.
pub fn iron(what: &str) -> Option<String> {
    Some(tabulated(&real_tables(what)?, "bcc", "Fe", "Fe_mm.eam.fs"))
}

/// The same for zirconium.
pub fn zirconium(what: &str) -> Option<String> {
    Some(tabulated(&real_tables(what)?, "hcp", "Zr", "Zr_mm.eam.fs"))
}

/// The same for NiAl.
pub fn nickel_aluminide(what: &str) -> Option<String> {
    let sections = tabulated(&real_tables(what)?, "b2", "Ni", "NiAlH_jea.eam.alloy");
    Some(sections.replace("element = 'Ni'", "elements = ['Ni', 'Al']"))
}

/// An eam/alloy table of a made-up metal X, to which a test can add a fault.
pub struct MadeUp<'a> {
    /// The strength of its bonds. It is fcc with 2, and bcc with 1.
    pub strength: f64,
    pub last_density: f64,
    pub points: u32,
    /// The last distance of the table, and the cutoff. The sound functions vanish from 4.2 Å on.
    pub last_distance: f64,
    pub cutoff: f64,
    /// The decimals that values are rounded to.
    pub decimals: usize,
    /// What is added to F and to φ.
    pub embedding: &'a dyn Fn(f64) -> f64,
    pub pair: &'a dyn Fn(f64) -> f64,
}

pub const SOUND: MadeUp = MadeUp {
    strength: 2.0,
    last_density: 40.0,
    points: 500,
    last_distance: 499.0 * 0.0085,
    cutoff: 4.2,
    decimals: 16,
    embedding: &|_| 0.0,
    pair: &|_| 0.0,
};

impl MadeUp<'_> {
    pub fn text(&self) -> String {
        let Self {
            strength,
            points,
            cutoff,
            decimals,
            ..
        } = *self;
        let array = |step: f64, function: &dyn Fn(f64) -> f64| -> String {
            (0..points)
                .map(|knot| format!("{:.decimals$}\n", function(step * f64::from(knot))))
                .collect()
        };
        let [density_step, step] =
            [self.last_density, self.last_distance].map(|end| end / f64::from(points - 1));
        [
            format!(
                "A table for tests\n\n\n1 X\n{points} {density_step} {points} {step} {cutoff}\n29 \
                 60.0 0.0 fcc\n"
            ),
            array(density_step, &|density| {
                -density.sqrt() + (self.embedding)(density)
            }),
            array(step, &|r| 0.3 * (4.2 - r).max(0.0).powi(3)),
            array(step, &|r| {
                r * (strength * (3.0 - r).max(0.0).powi(3) + (self.pair)(r))
            }),
        ]
        .concat()
    }
}

/// The sound table, with bonds of this strength and this last density.
pub fn table(strength: f64, last_density: f64) -> String {
    MadeUp {
        strength,
        last_density,
        ..SOUND
    }
    .text()
}

/// The sections of an element in one of LAMMPS's tables.
pub fn tabulated(folder: &Path, lattice: &str, element: &str, file: &str) -> String {
    let file = folder.join(file);
    format!(
        "crystal = {{ lattice = '{lattice}', element = '{element}' }}\npotential = {{ kind = \
         'table', file = '{}' }}\n",
        file.display()
    )
}

pub const VACANCY: &str = "defect.vacancies = [[0, 0, 0]]\n";

pub const TABULATED: &str = "crystal = { lattice = 'fcc', element = 'X' }\npotential = { kind = 'table', file = 'x.pot' \
     }\n";
