//! The sections of a study file.

use serde::Deserialize;

use super::method::{MethodSection, SolverSection};
use super::problem::{DefectSection, LoadSection, PotentialSection, StabilitySection};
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
    pub(crate) defect: Option<DefectSection>,
    pub(crate) potential: PotentialSection,
    pub(crate) load: Option<LoadSection>,
    pub(crate) stability: Option<StabilitySection>,
    pub(crate) reference: Option<ReferenceSection>,
    pub(crate) solver: Option<SolverSection>,
    pub(crate) method: Vec<MethodSection>,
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
