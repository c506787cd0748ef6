//! The section `[crystal]`, and the perfect metal that it defines together with `[potential]`.

use std::collections::BTreeMap;
use std::path::Path;

use qcbench_lattice::Cubic;
use qcbench_potentials::{Budget, Host, Metal, MetalError};
use serde::Deserialize;
use toml::Spanned;

use super::hash::short_hash;
use super::names::{ByName, choose};
use super::point_defect::Species;
use super::potential::PotentialSection;
use super::source::Source;
use super::table::{self, TableFile};
use super::values::{Count, Finite, Text};
use crate::{Catalogue, Error};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CrystalSection {
    pub(super) lattice: Spanned<ByName<Cubic>>,
    element: Spanned<Text>,
    a: Option<Spanned<Finite>>,
    #[serde(default)]
    pub(super) chemical_potentials: BTreeMap<String, Finite>,
}

/// The name of a potential, and the file that it came from.
pub(crate) struct Origin {
    pub(super) potential: String,
    pub(super) table: Option<TableFile>,
}

impl CrystalSection {
    /// The list of species with the host element alone.
    pub(crate) fn species(&self) -> Species<'_> {
        Species(vec![(&self.element.get_ref().0, self.element.span().start)])
    }

    /// The perfect crystal, with the potential for these species.
    pub(crate) fn load(
        &self,
        source: &Source,
        section: &PotentialSection,
        species: &Species,
        catalogue: &Catalogue,
    ) -> Result<(Host, Origin), Error> {
        let fault = |message: String| source.fault_at(section.kind.span().start, message);
        let kinds: [(_, &[&str]); 3] = [
            ("table", &["file"]),
            ("finnis-sinclair", &[]),
            ("calculator", &["reach", "name", "max_atoms", "max_calls"]),
        ];
        let kinds = kinds.map(|(kind, keys)| (kind, (kind, keys)));
        let (kind, keys) = choose("potential for a crystal", section.kind.get_ref(), kinds)
            .map_err(|message| {
                fault(format!(
                    "{message} (LAMMPS's eam, eam/alloy and eam/fs files are `table`)"
                ))
            })?;
        section.accept(keys).map_err(fault)?;
        let names: Vec<&str> = species.0.iter().map(|named| named.0).collect();
        let lattice = self.lattice.get_ref().0;
        let guess = length(source, "a", "lattice constant", &self.a, 100.0)?;
        let blame = |error: MetalError| match &error {
            MetalError::Calculator(cause) => Error::Solve(cause.clone().into()),
            MetalError::UnknownElement { name, .. } | MetalError::NoSymbol(name) => source
                .fault_at(
                    species
                        .0
                        .iter()
                        .find(|named| named.0 == name)
                        .unwrap_or(&species.0[0])
                        .1,
                    &error,
                ),
            _ => source.fault_at(self.lattice.span().start, error),
        };
        if kind == "calculator" {
            let missing =
                "a `calculator` is an object, which only Python or a Rust program can give";
            let calculator = catalogue
                .calculator
                .as_ref()
                .ok_or_else(|| fault(missing.into()))?;
            let reach = length(source, "reach", "range of the forces", &section.reach, 30.0)?;
            let calculator = calculator.with_budget(Budget {
                max_atoms: limit(source, "max_atoms", &section.max_atoms)?
                    .map(|atoms| atoms as usize),
                max_calls: limit(source, "max_calls", &section.max_calls)?.map(u64::from),
            });
            let host =
                Host::of_calculator(&calculator, &names, lattice, guess, reach).map_err(blame)?;
            let potential = section
                .name
                .as_ref()
                .map_or("a calculator", |name| &name.0)
                .into();
            return Ok((
                host,
                Origin {
                    potential,
                    table: None,
                },
            ));
        }
        let (metal, potential, table) = match &section.file {
            Some(name) => {
                let (table, file) =
                    table::read(source, name.get_ref(), name.span().start, names.len())?;
                let name = Path::new(name.get_ref())
                    .file_name()
                    .unwrap_or_default()
                    .to_string_lossy();
                let metal = Metal::from_table(&table, &short_hash(&file.bytes), &names);
                (metal, name.replace(char::is_control, " "), Some(file))
            }
            None if kind == "table" => {
                return Err(fault("the potential `table` needs the key `file`".into()));
            }
            None => (
                Metal::finnis_sinclair(&names),
                "Finnis–Sinclair".into(),
                None,
            ),
        };
        let host = metal
            .and_then(|metal| Host::new(&metal, lattice, guess))
            .map_err(blame)?;
        Ok((host, Origin { potential, table }))
    }
}

/// An optional limit of a budget, which must be positive.
fn limit(source: &Source, key: &str, given: &Option<Spanned<Count>>) -> Result<Option<u32>, Error> {
    match given {
        Some(given) if given.get_ref().0 == 0 => Err(source.fault_at(
            given.span().start,
            format!("{key} = 0 allows nothing: it must be at least 1"),
        )),
        _ => Ok(given.as_ref().map(|given| given.get_ref().0)),
    }
}

/// An optional length in Å, which must lie between 1 and `most`.
fn length(
    source: &Source,
    key: &str,
    meaning: &str,
    given: &Option<Spanned<Finite>>,
    most: f64,
) -> Result<Option<f64>, Error> {
    let check = |given: &Spanned<Finite>| {
        let value = given.get_ref().0;
        let message =
            || format!("{key} = {value} is no {meaning} in Å: it must lie between 1 and {most}");
        (1.0..=most)
            .contains(&value)
            .then_some(value)
            .ok_or_else(|| source.fault_at(given.span().start, message()))
    };
    given.as_ref().map(check).transpose()
}
