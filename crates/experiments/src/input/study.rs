//! The sections of a study file.

use std::sync::Arc;

use qcbench_methods::Method;
use serde::Deserialize;

use super::crack::CrackSection;
use super::crystal::CrystalSection;
use super::defect::DefectSection;
use super::dislocation::DislocationSection;
use super::hash::Definition;
use super::load::LoadSection;
use super::method::MethodSection;
use super::potential::PotentialSection;
use super::sections::ProblemSections;
use super::solver::SolverSection;
use super::source::Source;
use super::stability::StabilitySection;
use super::values::{Count, Text, Version};
use crate::{Catalogue, Error};

/// The most points in one study.
const MAX_POINTS: usize = 10_000;

/// A study file, whose keys are known and whose values are of the right kinds.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StudyFile {
    #[serde(rename = "format")]
    _format: Option<Version>,
    pub(crate) name: Option<Text>,
    pub(crate) title: Option<Text>,
    /// The entry in the column `problem` of the tables. Several studies may share it.
    pub(crate) problem: Option<Text>,
    /// The name of the set of claims that the report checks on the study.
    pub(crate) claims: Option<Text>,
    crystal: Option<CrystalSection>,
    dislocation: Option<DislocationSection>,
    crack: Option<CrackSection>,
    pub(crate) defect: Option<DefectSection>,
    /// The section `[final]`, whose name Rust reserves.
    #[serde(rename = "final")]
    pub(crate) end: Option<DefectSection>,
    pub(crate) potential: PotentialSection,
    pub(crate) load: Option<LoadSection>,
    pub(crate) stability: Option<StabilitySection>,
    pub(crate) reference: Option<ReferenceSection>,
    pub(crate) solver: Option<SolverSection>,
    pub(crate) method: Vec<MethodSection>,
}

impl StudyFile {
    /// The sections that state the problem.
    pub(crate) fn sections(&self) -> ProblemSections<'_> {
        ProblemSections {
            crystal: self.crystal.as_ref(),
            defect: self.defect.as_ref(),
            dislocation: self.dislocation.as_ref(),
            crack: self.crack.as_ref(),
            end: self.end.as_ref(),
            potential: &self.potential,
            load: self.load.as_ref(),
        }
    }

    /// An entry for each `[[method]]`, with a label that no other has.
    pub(crate) fn entries(
        &self,
        source: &Source,
        definition: &Definition,
        catalogue: &Catalogue,
    ) -> Result<Vec<Entry<'_>>, Error> {
        let rays = self.stability.as_ref().and_then(|section| section.rays);
        let loads = rays.map_or(1, |Count(rays)| rays as usize);
        let mut entries = Vec::new();
        let mut points = 0;
        for (index, section) in self.method.iter().enumerate() {
            let method = section.method(source, catalogue)?;
            let label = unused_label(&section.label(method.as_ref()), &entries);
            entries.push(Entry {
                section,
                method,
                label,
                definition: definition.of_series(index),
            });
            points += section.point_count() * loads;
            if points > MAX_POINTS {
                return Err(source.fault(format!("a study may have at most {MAX_POINTS} points")));
            }
        }
        if entries.is_empty() {
            return Err(source.fault("a study needs at least one [[method]]"));
        }
        Ok(entries)
    }
}

/// One `[[method]]` of a study, with what identifies its series in records.
pub(crate) struct Entry<'a> {
    pub(crate) section: &'a MethodSection,
    pub(crate) method: Arc<dyn Method>,
    pub(crate) label: String,
    /// A hash of all that the series' results depend on.
    pub(crate) definition: String,
}

/// The wanted label, followed by a number if one of the entries has it already.
fn unused_label(wanted: &str, entries: &[Entry]) -> String {
    let mut label = wanted.to_owned();
    let mut number = 1;
    while entries.iter().any(|entry| entry.label == label) {
        number += 1;
        label = format!("{wanted} ({number})");
    }
    label
}

/// The section `[reference]`, which sets the size of a study's reference solution.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReferenceSection {
    pub(crate) ra: Count,
}
