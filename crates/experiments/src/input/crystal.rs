//! The section `[crystal]`, and the problem in a metal that it makes with the others.

use std::collections::BTreeMap;
use std::path::Path;

use qcbench_lattice::Cubic;
use qcbench_methods::{Crystal, Model};
use qcbench_potentials::{Host, Metal, MetalError};
use serde::Deserialize;
use toml::Spanned;

use super::names::{ByName, choose};
use super::point_defect::Species;
use super::problem::{ProblemSections, Stated};
use super::table::{self, TableFile};
use super::values::{Finite, Text};
use super::{Source, short_hash};
use crate::Error;

const IDENTITY: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CrystalSection {
    lattice: Spanned<ByName<Cubic>>,
    element: Spanned<Text>,
    a: Option<Spanned<Finite>>,
    #[serde(default)]
    chemical_potentials: BTreeMap<String, Finite>,
}

/// A perfect crystal, with the name of its potential and the file that it came from.
struct Loaded {
    host: Host,
    potential: String,
    table: Option<TableFile>,
}

impl CrystalSection {
    /// The perfect crystal.
    pub(crate) fn host(&self, source: &Source, sections: &ProblemSections) -> Result<Host, Error> {
        Ok(self.load(source, sections, &self.species())?.host)
    }

    fn species(&self) -> Species<'_> {
        Species(vec![(&self.element.get_ref().0, self.element.span().start)])
    }

    /// The perfect crystal, with the potential for these species.
    fn load(&self, source: &Source, sections: &ProblemSections, species: &Species) -> Result<Loaded, Error> {
        let section = sections.potential;
        let fault = |message: String| source.fault_at(section.kind.span().start, message);
        let kinds = [("table", true), ("finnis-sinclair", false)];
        let is_table =
            choose("potential for a crystal", section.kind.get_ref(), kinds).map_err(|message| {
                fault(format!("{message} (LAMMPS's eam, eam/alloy and eam/fs files are `table`)"))
            })?;
        section.accept(&["file"][..usize::from(is_table)]).map_err(fault)?;
        let names: Vec<&str> = species.0.iter().map(|named| named.0).collect();
        let (metal, potential, table) = match &section.file {
            Some(name) => {
                let (table, file) = table::read(source, name.get_ref(), name.span().start, names.len())?;
                let name = Path::new(name.get_ref()).file_name().unwrap_or_default().to_string_lossy();
                let metal = Metal::from_table(&table, &short_hash(&file.bytes), &names);
                (metal, name.replace(char::is_control, " "), Some(file))
            }
            None if is_table => return Err(fault("the potential `table` needs the key `file`".into())),
            None => (Metal::finnis_sinclair(&names), "Finnis–Sinclair".into(), None),
        };
        let metal = metal.map_err(|error| {
            let is_culprit = |named: &&(&str, usize)| matches!(&error, MetalError::UnknownElement { name, .. } if name == named.0);
            source.fault_at(species.0.iter().find(is_culprit).unwrap_or(&species.0[0]).1, &error)
        })?;
        let guess = self.a.as_ref().map(|a| match a.get_ref().0 {
            guess @ 1.0..=100.0 => Ok(guess),
            other => Err(source.fault_at(
                a.span().start,
                format!("a = {other} is no lattice constant in Å: it must lie between 1 and 100"),
            )),
        });
        let host = Host::new(&metal, self.lattice.get_ref().0, guess.transpose()?)
            .map_err(|error| source.fault_at(self.lattice.span().start, error))?;
        Ok(Loaded { host, potential, table })
    }

    pub(super) fn resolve(&self, source: &Source, sections: &ProblemSections) -> Result<Stated, Error> {
        let (lattice, mut species) = (self.lattice.get_ref().0, self.species());
        let strain = sections.load.map(|load| load.rows::<3>(source)).transpose()?;
        let strain = strain.filter(|&rows| rows != IDENTITY);
        let (crystal, what, potential, table) = match (sections.defect, sections.dislocation) {
            (Some(_), Some(_)) => {
                return Err(source.fault("a crystal takes either [defect] or [dislocation], not both"));
            }
            (None, None) => {
                return Err(source.fault(
                    "missing section [defect] or [dislocation]; an empty [defect] is the perfect crystal",
                ));
            }
            (None, Some(_)) if strain.is_some() => {
                return Err(source.fault("a [dislocation] takes no [load]: its far field is its own"));
            }
            (None, Some(section)) => {
                let (columns, what) = section.resolve(source, lattice)?;
                let Loaded { host, potential, table } = self.load(source, sections, &species)?;
                (Crystal::dislocation(host, columns), what, potential, table)
            }
            (Some(section), None) => {
                let (defect, what) = section.in_crystal(source, lattice, &mut species)?;
                let Loaded { host, potential, table } = self.load(source, sections, &species)?;
                let crystal = Crystal::point_defect(host, &defect, strain.unwrap_or(IDENTITY));
                let offset = sections.load.map_or(0, |load| load.strain.span().start);
                (crystal.map_err(|error| source.fault_at(offset, error))?, what, potential, table)
            }
        };
        let (mut chemical_potentials, mut unused) = (Vec::new(), Vec::new());
        for (name, &Finite(value)) in &self.chemical_potentials {
            match species.find(name).filter(|_| sections.defect.is_some()) {
                Some(number) if chemical_potentials.iter().any(|&(known, _)| known == number) => {
                    return Err(source.fault(format!("`{name}` has two chemical potentials")));
                }
                Some(number) => chemical_potentials.push((number, value)),
                None => {
                    unused.push(format!("the chemical potential of `{name}` has no effect on this defect"))
                }
            }
        }
        let material = format!("{} {} ({potential})", lattice.name(), crystal.metal().species()[0].name);
        let load = strain.map_or(String::new(), |rows| format!(" under the strain {rows:?}"));
        let description = format!("{what} in {material}{load}");
        let crystal = crystal.with_chemical_potentials(chemical_potentials).named(material);
        let warnings = [crystal.warnings(), &unused].concat();
        Ok(Stated { model: Model::Crystal(Box::new(crystal)), description, table, warnings })
    }
}
