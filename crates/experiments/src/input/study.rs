//! The sections of a study file.

use serde::Deserialize;

use super::crystal::CrystalSection;
use super::dislocation::DislocationSection;
use super::load::{LoadSection, StabilitySection};
use super::method::{MethodSection, SolverSection};
use super::point_defect::DefectSection;
use super::potential::PotentialSection;
use super::problem::ProblemSections;
use super::values::{Count, Text, Version};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StudyFile {
    #[serde(rename = "format")]
    _format: Option<Version>,
    pub(crate) name: Option<Text>,
    pub(crate) title: Option<Text>,
    pub(crate) problem: Option<Text>,
    pub(crate) claims: Option<Text>,
    crystal: Option<CrystalSection>,
    dislocation: Option<DislocationSection>,
    pub(crate) defect: Option<DefectSection>,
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
    pub(crate) fn sections(&self) -> ProblemSections<'_> {
        ProblemSections {
            crystal: self.crystal.as_ref(),
            defect: self.defect.as_ref(),
            dislocation: self.dislocation.as_ref(),
            end: self.end.as_ref(),
            potential: &self.potential,
            load: self.load.as_ref(),
        }
    }
}

/// One `[[method]]`, with what identifies it in records.
pub(crate) struct Entry<'a> {
    pub(crate) section: &'a MethodSection,
    pub(crate) method: std::sync::Arc<dyn qcbench_methods::Method>,
    pub(crate) label: String,
    pub(crate) definition: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReferenceSection {
    pub(crate) ra: Count,
}
