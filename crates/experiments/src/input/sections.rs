//! The sections that state a problem, which cases and studies have in common, and the problem that
//! they state.

use qcbench_methods::Model;

use super::crack::CrackSection;
use super::crystal::CrystalSection;
use super::defect::DefectSection;
use super::dislocation::DislocationSection;
use super::load::LoadSection;
use super::potential::PotentialSection;
use super::table::TableFile;

/// The sections of a file that make up a [`Model`].
#[derive(Clone, Copy)]
pub(crate) struct ProblemSections<'a> {
    pub(crate) crystal: Option<&'a CrystalSection>,
    pub(crate) defect: Option<&'a DefectSection>,
    pub(crate) dislocation: Option<&'a DislocationSection>,
    pub(crate) crack: Option<&'a CrackSection>,
    /// The section `[final]`.
    pub(crate) end: Option<&'a DefectSection>,
    pub(crate) potential: &'a PotentialSection,
    pub(crate) load: Option<&'a LoadSection>,
}

/// The problem that a file states.
#[derive(Debug)]
pub(crate) struct Stated {
    pub(crate) model: Model,
    /// The problem in words.
    pub(crate) description: String,
    /// The file of the potential's table, if it has one.
    pub(crate) table: Option<TableFile>,
    /// Warnings that are known before the problem is solved.
    pub(crate) warnings: Vec<String>,
}
