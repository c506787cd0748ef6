//! The section `[crystal]`, and the perfect metal that it defines together with `[potential]`.

use std::collections::BTreeMap;
use std::path::Path;

use qcbench_lattice::Cubic;
use qcbench_potentials::{Budget, Host, Metal, MetalError};
use serde::Deserialize;
use toml::Spanned;

use super::hash::short_hash;
use super::names::ByName;
use super::potential::{MetalKind, PotentialSection};
use super::source::Source;
use super::species::Species;
use super::table::{self, TableFile};
use super::values::{Count, Finite, Text};
use crate::{Catalogue, Error};

/// The largest lattice constant and the longest reach of a calculator, in Å. More is taken for a
/// mistake of units.
const MAX_LATTICE_CONSTANT: f64 = 100.0;
const MAX_REACH: f64 = 30.0;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CrystalSection {
    lattice: Spanned<ByName<Cubic>>,
    /// The host element.
    element: Spanned<Text>,
    /// A first guess of the lattice constant, in Å.
    a: Option<Spanned<Finite>>,
    #[serde(default)]
    pub(super) chemical_potentials: BTreeMap<String, Finite>,
}

/// Where a metal's potential has come from.
pub(crate) struct Origin {
    pub(super) potential_name: String,
    pub(super) table: Option<TableFile>,
}

impl CrystalSection {
    pub(super) fn lattice(&self) -> Cubic {
        self.lattice.get_ref().0
    }

    /// The list of species with the host element alone.
    pub(crate) fn species(&self) -> Species<'_> {
        Species::with_host(&self.element)
    }

    /// The perfect crystal, with a potential that covers these species.
    pub(crate) fn host(
        &self,
        source: &Source,
        potential: &PotentialSection,
        species: &Species,
        catalogue: &Catalogue,
    ) -> Result<(Host, Origin), Error> {
        let kind = potential
            .metal_kind()
            .map_err(|message| potential.fault(source, message))?;
        let guess = length(
            source,
            "a",
            "lattice constant",
            &self.a,
            MAX_LATTICE_CONSTANT,
        )?;
        let names = species.names();
        let blame = |error| self.blame(source, species, error);
        let mut origin = Origin {
            potential_name: String::new(),
            table: None,
        };
        let host = match kind {
            MetalKind::FinnisSinclair => {
                origin.potential_name = "Finnis–Sinclair".into();
                let metal = Metal::finnis_sinclair(names).map_err(blame)?;
                Host::new(&metal, self.lattice(), guess)
            }
            MetalKind::Table => {
                let Some(path) = &potential.file else {
                    return Err(
                        potential.fault(source, "the potential `table` needs the key `file`")
                    );
                };
                let (table, file) = table::read(source, path, names.len())?;
                let metal =
                    Metal::from_table(&table, &short_hash(&file.bytes), names).map_err(blame)?;
                // The table may be large, and the metal has all that is needed of it.
                drop(table);
                let file_name = Path::new(path.get_ref()).file_name().unwrap_or_default();
                origin.potential_name = file_name.to_string_lossy().replace(char::is_control, " ");
                origin.table = Some(file);
                Host::new(&metal, self.lattice(), guess)
            }
            MetalKind::Calculator => {
                let Some(calculator) = &catalogue.calculator else {
                    let message =
                        "a `calculator` is an object, which only Python or a Rust program can give";
                    return Err(potential.fault(source, message));
                };
                let reach = length(
                    source,
                    "reach",
                    "range of the forces",
                    &potential.reach,
                    MAX_REACH,
                )?;
                let max_atoms = limit(source, "max_atoms", &potential.max_atoms)?;
                let max_calls = limit(source, "max_calls", &potential.max_calls)?;
                let calculator = calculator.with_budget(Budget {
                    max_atoms: max_atoms.map(|atoms| atoms as usize),
                    max_calls: max_calls.map(u64::from),
                });
                origin.potential_name = match &potential.name {
                    Some(name) => name.0.clone(),
                    None => "a calculator".into(),
                };
                Host::of_calculator(&calculator, names, self.lattice(), guess, reach)
            }
        };
        Ok((host.map_err(blame)?, origin))
    }

    /// Points an error of the metal at the line that has most likely caused it. A calculator's
    /// failure is no fault of the file.
    fn blame(&self, source: &Source, species: &Species, error: MetalError) -> Error {
        match &error {
            MetalError::Calculator(cause) => Error::Solve(cause.clone().into()),
            MetalError::UnknownElement { name, .. } | MetalError::NoSymbol(name) => {
                source.fault_at(species.offset_of(name), &error)
            }
            _ => source.fault_in(&self.lattice, error),
        }
    }
}

/// An optional limit of a budget, which must be positive.
fn limit(source: &Source, key: &str, given: &Option<Spanned<Count>>) -> Result<Option<u32>, Error> {
    let Some(given) = given else {
        return Ok(None);
    };
    let Count(limit) = *given.get_ref();
    if limit == 0 {
        let message = format!("{key} = 0 allows nothing: it must be at least 1");
        return Err(source.fault_in(given, message));
    }
    Ok(Some(limit))
}

/// An optional length in Å, which must lie between 1 and `most`.
fn length(
    source: &Source,
    key: &str,
    meaning: &str,
    given: &Option<Spanned<Finite>>,
    most: f64,
) -> Result<Option<f64>, Error> {
    let Some(given) = given else {
        return Ok(None);
    };
    let Finite(length) = *given.get_ref();
    if !(1.0..=most).contains(&length) {
        let message =
            format!("{key} = {length} is no {meaning} in Å: it must lie between 1 and {most}");
        return Err(source.fault_in(given, message));
    }
    Ok(Some(length))
}
