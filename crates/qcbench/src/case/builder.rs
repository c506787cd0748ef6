//! Makes a case in code. The builder fills in the sections of a case file, so that both go through
//! the same checks and give the same result.

use std::path::Path;

use toml::{Table, Value};

use super::Case;
use crate::{Blend, Calculator, Catalogue, Error, Method, Order, Potential, Preset, SolverOptions};

/// A crystal structure that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lattice {
    /// Body-centred cubic.
    Bcc,
    /// Face-centred cubic.
    Fcc,
    /// Hexagonal close-packed.
    Hcp,
    /// Diamond cubic.
    Diamond,
    /// The compound of CsCl and NiAl.
    B2,
    /// The compound of Ni₃Al. Its first element lies on the faces.
    L12,
    /// The cubic compound of ZnS.
    Zincblende,
    /// The hexagonal compound of ZnS.
    Wurtzite,
}

/// A [`Case`] in the making, from [`Case::metal`], [`Case::compound`], [`Case::crystal`] or
/// [`Case::plane`]. Without a defect it is the
/// perfect crystal.
///
/// Each method sets the key of a case file that has its name, and errors name those keys. In a
/// crystal, positions are fractions of its cell, and sizes are in units of that cell's first edge.
/// In the plane, a site is its
/// two lattice coordinates, and sizes count layers of atoms.
#[derive(Clone, Debug)]
#[must_use]
pub struct CaseBuilder {
    sections: Table,
    catalogue: Catalogue,
    /// Whether the settings of a defect go to its final state.
    is_final: bool,
}

impl Case {
    /// Starts a case in a crystal of one element. Unless a [`table`](CaseBuilder::table) or a
    /// [`calculator`](CaseBuilder::calculator) is given, its potential is the built-in one:
    /// Finnis–Sinclair for W or Cu, and Stillinger–Weber for Si.
    pub fn metal(lattice: Lattice, element: &str) -> CaseBuilder {
        CaseBuilder::of_element(element)
            .set("crystal", "lattice", name_of(lattice))
            .set("crystal", "element", element)
    }

    /// Starts a case in an ordered compound, which needs a [`table`](CaseBuilder::table) or a
    /// [`calculator`](CaseBuilder::calculator).
    pub fn compound(lattice: Lattice, elements: [&str; 2]) -> CaseBuilder {
        CaseBuilder::of_element(elements[0])
            .set("crystal", "lattice", name_of(lattice))
            .set("crystal", "elements", elements.to_vec())
    }

    /// Starts a case in any crystal. `cell` has its three edges in Å, and `basis` each atom's
    /// element and its site in fractions of those. Both are a guess, and are relaxed. The potential
    /// is chosen as for [`Case::metal`].
    pub fn crystal(cell: [[f64; 3]; 3], basis: &[(&str, [f64; 3])]) -> CaseBuilder {
        let atoms = Vec::from_iter(basis.iter().map(|&(element, site)| atom(site, element)));
        CaseBuilder::of_element(basis.first().map_or("", |&(element, _)| element))
            .set("crystal", "cell", cell.map(Vec::from).to_vec())
            .set("crystal", "basis", atoms)
    }

    /// Starts a case on the triangular lattice, under a deformation gradient that is given row by
    /// row.
    pub fn plane(potential: Potential, strain: [[f64; 2]; 2]) -> CaseBuilder {
        let catalogue = Catalogue::default().with_potential("given", potential);
        CaseBuilder {
            sections: Table::new(),
            catalogue,
            is_final: false,
        }
        .set("potential", "kind", "given")
        .strain(strain)
    }
}

impl CaseBuilder {
    /// A case with the built-in potential that an element has, if it has one.
    fn of_element(element: &str) -> Self {
        let is_silicon = element.eq_ignore_ascii_case("Si");
        let builder = Self {
            sections: Table::new(),
            catalogue: Catalogue::default(),
            is_final: false,
        };
        builder.set(
            "potential",
            "kind",
            if is_silicon {
                "stillinger-weber"
            } else {
                "finnis-sinclair"
            },
        )
    }

    /// Takes the metal's potential from a LAMMPS `eam`, `eam/alloy` or `eam/fs` file. It is sought
    /// from the current folder, and then in `LAMMPS_POTENTIALS`.
    pub fn table(self, file: impl AsRef<Path>) -> Self {
        self.set("potential", "kind", "table").set(
            "potential",
            "file",
            &*file.as_ref().to_string_lossy(),
        )
    }

    /// Takes the metal's potential from a calculator.
    pub fn calculator(self, calculator: impl Calculator) -> Self {
        let named = self.set("potential", "kind", "calculator");
        Self {
            catalogue: named.catalogue.with_calculator(calculator),
            ..named
        }
    }

    /// How far a calculator's forces reach, in Å. Without this it is measured.
    pub fn reach(self, distance: f64) -> Self {
        self.set("potential", "reach", distance)
    }

    /// The most atoms that a calculator is given in one cell.
    pub fn max_atoms(self, atoms: u32) -> Self {
        self.set("potential", "max_atoms", atoms)
    }

    /// How often a calculator may be called.
    pub fn max_calls(self, calls: u32) -> Self {
        self.set("potential", "max_calls", calls)
    }

    /// A guess of the lattice constant in Å, for a potential with several stable ones. The key is
    /// `a`.
    pub fn lattice_constant_near(self, guess: f64) -> Self {
        self.set("crystal", "a", guess)
    }

    /// The energy in eV that the formation energy counts for each atom of a solute.
    pub fn chemical_potential(mut self, element: &str, energy: f64) -> Self {
        let crystal = table_in(&mut self.sections, "crystal");
        table_in(crystal, "chemical_potentials").insert(element.into(), energy.into());
        self
    }

    /// The deformation gradient far from the defect, row by row. The identity is no load.
    pub fn strain<const D: usize>(self, rows: [[f64; D]; D]) -> Self {
        self.set("load", "strain", rows.map(Vec::from).to_vec())
    }

    /// Makes one of the usual defects, such as `"tetrahedral"`, on the first site of an element.
    /// The keys are `kind` and `element`.
    pub fn named_defect(self, kind: &str, element: &str) -> Self {
        let section = self.defect_section();
        self.set(section, "kind", kind)
            .set(section, "element", element)
    }

    /// Removes the atom on a site, which has two coordinates in the plane and three in a metal.
    pub fn vacancy<const D: usize>(self, site: [f64; D]) -> Self {
        self.add_to_defect("vacancies", site.to_vec().into())
    }

    /// Adds an atom between the sites of a metal.
    pub fn interstitial(self, position: [f64; 3], element: &str) -> Self {
        self.add_to_defect("interstitials", atom(position, element))
    }

    /// Replaces the atom on a site of a metal by one of another element.
    pub fn substitution(self, site: [f64; 3], element: &str) -> Self {
        self.add_to_defect("substitutions", atom(site, element))
    }

    /// A straight dislocation in a metal: its Burgers vector, the direction of its line, and the
    /// Miller indices of its glide plane. The displacement gains `burgers` on an anticlockwise turn
    /// about the line.
    pub fn dislocation(self, burgers: [f64; 3], line: [f64; 3], plane: [f64; 3]) -> Self {
        self.set("dislocation", "burgers", burgers.to_vec())
            .set("dislocation", "line", line.to_vec())
            .set("dislocation", "plane", plane.to_vec())
    }

    /// A straight crack in a crystal: the Miller indices of its plane, and the direction of its
    /// front.
    pub fn crack(mut self, plane: [f64; 3], front: [f64; 3]) -> Self {
        // A centre may have been given first.
        if let Some(Value::Table(line)) = self.sections.get("dislocation")
            && line.keys().eq(["centre"])
            && let Some(section) = self.sections.remove("dislocation")
        {
            self.sections.insert("crack".into(), section);
        }
        self.set("crack", "plane", plane.to_vec())
            .set("crack", "front", front.to_vec())
    }

    /// The stress intensity that opens a crack, in MPa√m. Without this it is Griffith's.
    pub fn stress_intensity(self, intensity: f64) -> Self {
        self.set("load", "stress_intensity", intensity)
    }

    /// A point on the dislocation's line, between the columns of atoms. Or a point on the crack's
    /// front, between two planes of atoms.
    pub fn centre(self, position: [f64; 3]) -> Self {
        let section = if self.is_final {
            "final"
        } else if self.sections.contains_key("crack") {
            "crack"
        } else {
            "dislocation"
        };
        self.set(section, "centre", position.to_vec())
    }

    /// The shear stress on a dislocation in GPa, on its glide plane and along its Burgers vector.
    pub fn shear_stress(self, stress: f64) -> Self {
        self.set("load", "shear_stress", stress)
    }

    /// Starts the section `[final]`: from here on, vacancies, interstitials, substitutions and the
    /// centre describe the state after a jump.
    pub fn final_state(mut self) -> Self {
        table_in(&mut self.sections, "final");
        Self {
            is_final: true,
            ..self
        }
    }

    /// Makes the final state a dislocation or a crack that has moved by so many equivalent
    /// positions along +x.
    pub fn step(self, count: i32) -> Self {
        self.set("final", "step", count)
    }

    /// The coupling method: one of [`methods`](crate::methods), or your own.
    pub fn method(self, method: impl Method) -> Self {
        let named = self.set("method", "name", method.name());
        Self {
            catalogue: named.catalogue.with_method(method),
            ..named
        }
    }

    /// The radius of the atomistic region. The preset derives the other sizes from it.
    pub fn ra(self, radius: u32) -> Self {
        self.set("method", "ra", radius)
    }

    /// The width of the blending region.
    pub fn k(self, width: u32) -> Self {
        self.set("method", "k", width)
    }

    /// The radius of the whole domain.
    pub fn n(self, radius: u32) -> Self {
        self.set("method", "n", radius)
    }

    /// The conventional cells along each edge of the periodic cell of `supercell`, in place of n.
    pub fn repeats(self, counts: [u32; 3]) -> Self {
        self.set("method", "repeats", counts.to_vec())
    }

    /// The rule that derives k, n and the mesh from ra. The key is `parameters`.
    pub fn preset(self, preset: Preset) -> Self {
        self.set("method", "parameters", name_of(preset))
    }

    /// The order of the finite elements.
    pub fn order(self, order: Order) -> Self {
        self.set("method", "order", order as u32)
    }

    /// The shape of the blending function.
    pub fn blend(self, blend: Blend) -> Self {
        self.set("method", "blend", name_of(blend))
    }

    /// The keys of the section `[solver]`.
    pub fn solver(self, options: SolverOptions) -> Self {
        self.set("solver", "force_tolerance", options.force_tolerance)
            .set("solver", "linear", name_of(options.linear))
            .set("solver", "keep_symmetry", options.keep_symmetry)
            .set("solver", "estimate_error", options.estimate_error)
    }

    /// Finishes the case.
    ///
    /// # Errors
    /// [`Error::File`], without a line, if a number is not finite or a setting lacks one that it
    /// needs, such as a size without a method.
    pub fn build(mut self) -> Result<Case, Error> {
        // A case needs a defect, so a perfect crystal gets one without vacancies.
        let has_line = ["dislocation", "crack"]
            .iter()
            .any(|&name| self.sections.contains_key(name));
        if !has_line {
            table_in(&mut self.sections, "defect")
                .entry("vacancies")
                .or_insert(Value::Array(Vec::new()));
        }
        qcbench_experiments::Case::from_sections(None, &self.sections, &self.catalogue).map(Case)
    }

    /// Sets a key of a section, which is made if it is missing.
    fn set(mut self, section: &str, key: &str, value: impl Into<Value>) -> Self {
        table_in(&mut self.sections, section).insert(key.into(), value.into());
        self
    }

    /// The section that the settings of a point defect go to.
    fn defect_section(&self) -> &'static str {
        if self.is_final { "final" } else { "defect" }
    }

    /// Appends an item to a list of the defect, or of its final state once that has been started.
    fn add_to_defect(mut self, key: &str, item: Value) -> Self {
        let section = self.defect_section();
        let list = table_in(&mut self.sections, section)
            .entry(key)
            .or_insert(Value::Array(Vec::new()));
        list.as_array_mut()
            .expect("the builder puts only a list here")
            .push(item);
        self
    }
}

/// The table under a key, which is made if it is missing.
fn table_in<'a>(parent: &'a mut Table, key: &str) -> &'a mut Table {
    let entry = parent.entry(key).or_insert(Value::Table(Table::new()));
    entry
        .as_table_mut()
        .expect("the builder puts only a table here")
}

/// An entry of the lists `basis`, `interstitials` and `substitutions`.
fn atom(site: [f64; 3], element: &str) -> Value {
    Table::from_iter([
        ("site".into(), site.to_vec().into()),
        ("element".into(), element.into()),
    ])
    .into()
}

/// Files call each choice by the name of its variant, in any letter case.
fn name_of(choice: impl std::fmt::Debug) -> String {
    format!("{choice:?}")
}
