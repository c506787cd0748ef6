//! The section `[crystal]`, and the perfect metal that it defines together with `[potential]`.

use std::collections::BTreeMap;
use std::path::Path;

use qcbench_lattice::Cubic;
use qcbench_potentials::{Host, Metal, MetalError};
use serde::Deserialize;
use toml::Spanned;

use super::hash::short_hash;
use super::names::{ByName, choose};
use super::point_defect::Species;
use super::potential::PotentialSection;
use super::source::Source;
use super::table::{self, TableFile};
use super::values::{Finite, Text};
use crate::Error;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CrystalSection {
    pub(super) lattice: Spanned<ByName<Cubic>>,
    element: Spanned<Text>,
    a: Option<Spanned<Finite>>,
    #[serde(default)]
    pub(super) chemical_potentials: BTreeMap<String, Finite>,
}

/// A perfect crystal, with the name of its potential and the file that it came from.
pub(crate) struct Loaded {
    pub(crate) host: Host,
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
    ) -> Result<Loaded, Error> {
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
}
