//! The sections of a case file.

use serde::Deserialize;

use super::crack::CrackSection;
use super::crystal::CrystalSection;
use super::defect::DefectSection;
use super::dislocation::DislocationSection;
use super::load::LoadSection;
use super::method::MethodSection;
use super::potential::PotentialSection;
use super::sections::ProblemSections;
use super::solver::SolverSection;
use super::stability::StabilitySection;
use super::values::Version;

/// A case file, whose keys are known and whose values are of the right kinds.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CaseFile {
    #[serde(rename = "format")]
    _format: Option<Version>,
    pub(crate) crystal: Option<CrystalSection>,
    pub(crate) defect: Option<DefectSection>,
    dislocation: Option<DislocationSection>,
    crack: Option<CrackSection>,
    /// The section `[final]`, whose name Rust reserves.
    #[serde(rename = "final")]
    pub(crate) end: Option<DefectSection>,
    pub(crate) potential: PotentialSection,
    pub(crate) load: Option<LoadSection>,
    pub(crate) stability: Option<StabilitySection>,
    pub(crate) method: Option<MethodSection>,
    pub(crate) solver: Option<SolverSection>,
}

impl CaseFile {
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
}
