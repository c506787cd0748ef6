//! The section `[crystal]`, and the perfect crystal that it defines together with `[potential]`.

use std::collections::BTreeMap;
use std::path::Path;

use qcbench_lattice::NamedLattice;
use qcbench_potentials::{Budget, Host, Metal, MetalError};
use serde::Deserialize;
use toml::Spanned;

use super::hash::short_hash;
use super::names::ByName;
use super::potential::{MetalKind, PotentialSection};
use super::source::Source;
use super::species::Species;
use super::structure::{BasisAtom, Guess};
use super::table::{self, TableFile};
use super::values::{Count, Finite, Numbers, Text};
use crate::{Catalogue, Error};

/// The largest lattice constant and the longest reach of a calculator, in Å. More is taken for a
/// mistake of units.
pub(super) const MAX_LATTICE_CONSTANT: f64 = 100.0;
const MAX_REACH: f64 = 30.0;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CrystalSection {
    pub(super) lattice: Option<Spanned<ByName<NamedLattice>>>,
    /// The lattice's element, or a compound's two.
    pub(super) element: Option<Spanned<Text>>,
    pub(super) elements: Option<Vec<Spanned<Text>>>,
    /// First guesses of the lattice constants, in Å.
    pub(super) a: Option<Spanned<Finite>>,
    pub(super) c: Option<Spanned<Finite>>,
    /// In place of all those, a guess of any cell in Å, and of its atoms.
    pub(super) cell: Option<Spanned<Vec<Numbers>>>,
    pub(super) basis: Option<Spanned<Vec<BasisAtom>>>,
    #[serde(default)]
    pub(super) chemical_potentials: BTreeMap<String, Finite>,
}

/// Where a metal's potential has come from.
pub(crate) struct Origin {
    pub(super) potential_name: String,
    pub(super) table: Option<TableFile>,
}

impl CrystalSection {
    /// The relaxed crystal, with a potential that covers the guess's species.
    pub(crate) fn host(
        &self,
        source: &Source,
        potential: &PotentialSection,
        start: &Guess,
        catalogue: &Catalogue,
    ) -> Result<(Host, Origin), Error> {
        let kind = potential
            .metal_kind()
            .map_err(|message| potential.fault(source, message))?;
        let Guess {
            structure, species, ..
        } = start;
        let guess = start.constant;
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
                Host::new(&metal, structure, guess)
            }
            MetalKind::StillingerWeber => {
                origin.potential_name = "Stillinger–Weber".into();
                Host::of_silicon(names, structure, guess)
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
                Host::new(&metal, structure, guess)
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
                Host::of_calculator(&calculator, names, structure, guess, reach)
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
            _ => source.fault_at(self.offset(), error),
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
pub(super) fn length(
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
