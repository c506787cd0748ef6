//! The keys of `[crystal]` that say where its atoms lie: a named lattice, or a cell and a basis.

use qcbench_lattice::{Mat3, NamedLattice, Structure, StructureError, Vec3};
use serde::Deserialize;
use toml::Spanned;

use super::crystal::{CrystalSection, MAX_LATTICE_CONSTANT, length};
use super::source::Source;
use super::species::Species;
use super::values::{Numbers, Text};
use crate::Error;

/// One atom of a user's cell.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BasisAtom {
    element: Spanned<Text>,
    site: Spanned<Numbers>,
}

/// A crystal before it is relaxed.
pub(crate) struct Guess<'a> {
    pub(super) structure: Structure,
    /// Its lattice constant in Å, if the file gives one.
    pub(super) constant: Option<f64>,
    /// Its elements, to which a defect may add others.
    pub(crate) species: Species<'a>,
}

impl CrystalSection {
    /// The crystal as the file gives it.
    pub(crate) fn guess(&self, source: &Source) -> Result<Guess<'_>, Error> {
        match (&self.lattice, &self.cell, &self.basis) {
            (Some(lattice), None, None) => self.named(source, lattice.get_ref().0),
            (None, Some(cell), Some(basis)) => self.given(source, cell, basis),
            (Some(lattice), ..) => Err(source.fault_in(
                lattice,
                "[crystal] takes either a `lattice`, or a `cell` with its `basis`, and not both",
            )),
            (None, Some(cell), None) => Err(source.fault_in(
                cell,
                "a `cell` needs a `basis`, such as [{ element = \"Ti\", site = [0, 0, 0] }]",
            )),
            (None, None, Some(basis)) => {
                Err(source.fault_in(basis, "a `basis` needs a `cell`: three rows in Å"))
            }
            (None, None, None) => Err(source.fault(
                "missing key `lattice` in [crystal]; any other crystal is a `cell` with a `basis`",
            )),
        }
    }

    /// The byte of the file at which the crystal is stated.
    pub(super) fn offset(&self) -> usize {
        let of_cell = self.cell.as_ref().map_or(0, |cell| cell.span().start);
        self.lattice
            .as_ref()
            .map_or(of_cell, |lattice| lattice.span().start)
    }

    fn named(&self, source: &Source, lattice: NamedLattice) -> Result<Guess<'_>, Error> {
        let fault = |message: String| source.fault_at(self.offset(), message);
        let name = lattice.name();
        let elements = match (&self.element, &self.elements) {
            (Some(element), None) => std::slice::from_ref(element),
            (None, Some(elements)) => elements,
            (None, None) => &[],
            (Some(_), Some(_)) => {
                return Err(fault(
                    "[crystal] takes `element` or `elements`, and not both".into(),
                ));
            }
        };
        if lattice.is_compound() && elements.len() != 2 {
            return Err(fault(format!(
                "the lattice `{name}` needs two `elements`, such as [\"Ni\", \"Al\"]"
            )));
        } else if elements.is_empty() {
            return Err(fault("missing key `element` in [crystal]".into()));
        } else if !lattice.is_compound() && elements.len() != 1 {
            return Err(fault(format!(
                "the lattice `{name}` has one `element`; the compounds are `b2`, `l12`, \
                 `zincblende` and `wurtzite`"
            )));
        }
        let mut species = Species::default();
        for element in elements {
            species.find_or_add(source, element.get_ref(), element.span().start)?;
        }
        let mut structure = if species.names().len() == 1 {
            lattice.of_one_element()
        } else {
            lattice.structure()
        };
        let constant = length(
            source,
            "a",
            "lattice constant",
            &self.a,
            MAX_LATTICE_CONSTANT,
        )?;
        if let Some(height) = length(
            source,
            "c",
            "lattice constant",
            &self.c,
            MAX_LATTICE_CONSTANT,
        )? {
            let Some(constant) = constant.filter(|_| structure.has_hexagonal_cell()) else {
                return Err(fault(
                    "`c` is for a hexagonal lattice, and needs `a` too".into(),
                ));
            };
            let stretch = height / (constant * structure.cell().edges().m33);
            let shifts = vec![Vec3::zeros(); structure.sublattices().len()];
            structure = structure
                .deformed(&Mat3::from_diagonal(&Vec3::new(1.0, 1.0, stretch)), &shifts)
                .map_err(|error| fault(error.to_string()))?;
        }
        Ok(Guess {
            structure,
            constant,
            species,
        })
    }

    fn given<'a>(
        &self,
        source: &Source,
        cell: &Spanned<Vec<Numbers>>,
        basis: &'a Spanned<Vec<BasisAtom>>,
    ) -> Result<Guess<'a>, Error> {
        if self.element.is_some() || self.elements.is_some() || self.a.is_some() || self.c.is_some()
        {
            let message = "with a `cell`, its rows give the size and the `basis` names the \
                           elements: leave out `a`, `c`, `element` and `elements`";
            return Err(source.fault_in(cell, message));
        }
        let [first, second, third] = cell.get_ref().as_slice() else {
            let rows = cell.get_ref().len();
            return Err(source.fault_in(cell, format!("`cell` needs 3 rows, but has {rows}")));
        };
        let row = |row: &Numbers| {
            row.exactly("a row of `cell`")
                .map_err(|why| source.fault_in(cell, why))
        };
        let edges = Mat3::from([row(first)?, row(second)?, row(third)?]);
        let mut species = Species::default();
        let mut sites = Vec::new();
        for BasisAtom { element, site } in basis.get_ref() {
            let index = species.find_or_add(source, element.get_ref(), element.span().start)?;
            let fractions: [f64; 3] = site
                .get_ref()
                .exactly("a site of the `basis`")
                .map_err(|why| source.fault_in(site, why))?;
            sites.push((fractions.into(), index));
        }
        let structure = Structure::new(&edges, &sites).map_err(|error| match error {
            StructureError::Overlap(_, index) | StructureError::FarSite(index) => {
                source.fault_in(&basis.get_ref()[index].site, error)
            }
            StructureError::SiteCount(_) | StructureError::TooManyAtoms(_) => {
                source.fault_in(basis, error)
            }
            _ => source.fault_in(cell, error),
        })?;
        let constant = edges.column(0).norm();
        let bond = constant * structure.nearest();
        if !(0.5..=10.0).contains(&bond) {
            let message = format!(
                "the nearest atoms of this crystal are {bond:.3e} Å apart: the rows of `cell` are in \
                 Å, and the sites in fractions of them"
            );
            return Err(source.fault_in(cell, message));
        }
        Ok(Guess {
            structure,
            constant: Some(constant),
            species,
        })
    }
}

/// A crystal in words, such as "hcp Zr" or "l12 Ni3Al".
pub(super) fn in_words(structure: &Structure, names: &[&str]) -> String {
    let atoms_of = |species: usize| {
        let sublattices = structure.sublattices().iter();
        sublattices
            .filter(|it| usize::from(it.species) == species)
            .count()
    };
    let counts = Vec::from_iter((0..structure.element_count()).map(atoms_of));
    let divides_all = |divisor: &usize| counts.iter().all(|count| count.is_multiple_of(*divisor));
    let divisor = (1..=counts[0]).rfind(divides_all).unwrap_or(1);
    let mut formula = String::new();
    for (name, count) in names.iter().zip(&counts) {
        formula += name;
        if *count > divisor {
            formula += &(count / divisor).to_string();
        }
    }
    if structure.has_name() {
        format!("{} {formula}", structure.name())
    } else {
        format!("{formula} of space group {}", structure.space_group())
    }
}
