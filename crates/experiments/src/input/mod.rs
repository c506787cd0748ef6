//! Reads case and study files, in any common encoding, and checks their values.

mod crystal;
mod diagnosis;
mod dislocation;
mod encoding;
mod hash;
mod load;
mod method;
pub(crate) mod names;
mod point_defect;
mod potential;
mod problem;
mod sizes;
mod source;
mod study;
mod table;
mod values;

pub(crate) use crystal::CrystalSection;
pub(crate) use dislocation::DislocationSection;
pub(crate) use hash::{content_hash, short_hash};
pub(crate) use load::{LoadSection, StabilitySection};
pub(crate) use method::{MethodSection, SolverSection, default_options};
pub(crate) use point_defect::DefectSection;
pub(crate) use potential::PotentialSection;
pub(crate) use problem::{NO_JUMP_IN_THE_PLANE, ProblemSections, Stated};
pub(crate) use source::Source;
pub(crate) use study::{Entry, ReferenceSection, StudyFile};
pub(crate) use values::{Text, Version};
