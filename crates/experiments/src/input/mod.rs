//! Reads case and study files, in any common encoding, and checks their values.
//!
//! | Files | Job |
//! |---|---|
//! | `encoding`, `source`, `diagnosis` | A file's text, and errors that point into it. |
//! | `values`, `names`, `sizes`, `species` | The values of single keys. |
//! | `crystal`, `potential`, `table`, `defect`, `point_defect`, `dislocation`, `crack`, `load`, `stability` | The sections that state a problem. |
//! | `sections`, `metal`, `problem` | The problem that those sections make together. |
//! | `method`, `points`, `solver` | The sections that state the numerics. |
//! | `case`, `study`, `hash` | Whole files, and what identifies a study. |

mod case;
mod crack;
mod crystal;
mod defect;
mod diagnosis;
mod dislocation;
mod encoding;
mod hash;
mod load;
mod metal;
mod method;
pub(crate) mod names;
mod point_defect;
mod points;
mod potential;
mod problem;
mod sections;
mod sizes;
mod solver;
mod source;
mod species;
mod stability;
mod structure;
mod study;
mod table;
mod values;

pub(crate) use case::CaseFile;
pub(crate) use defect::DefectSection;
pub(crate) use hash::{Definition, short_hash};
pub(crate) use method::MethodSection;
pub(crate) use problem::NO_JUMP_IN_THE_PLANE;
pub(crate) use sections::Stated;
pub(crate) use solver::default_options;
pub(crate) use source::Source;
pub(crate) use stability::{CrystalLoad, StabilitySection};
pub(crate) use study::{Entry, ReferenceSection, StudyFile};
pub(crate) use values::Text;
