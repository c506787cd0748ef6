//! The one name, the definition and the unit of each quantity that a report shows.

use qcbench_records::{Accuracy, Record, Results};

use crate::number::NORM_UNIT;

pub(super) const DOF: &str = "degrees of freedom";
pub(super) const STRAIN_ERROR: &str = "strain error";
pub(super) const BARRIER_ERROR: &str = "barrier error [eV]";

pub(super) const DISPLACEMENT_ERROR_DEFINITION: &str = "The displacement error is ‖∇(u − u_ref)‖ \
    in L², where u is a method's displacement and u_ref that of a far more accurate reference \
    solution.";
pub(super) const STRAIN_AND_ENERGY_ERROR_DEFINITIONS: &str = "The strain error is the largest \
    |∇(u − u_ref)|. The energy error is the difference between the defect's energy and the \
    reference's. A force-based method gives the blended energy without its ghost forces.";

/// The units of a study's numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Units {
    /// The planar model is dimensionless.
    Reduced,
    Metal,
}

impl Units {
    pub(super) fn of(study: &Accuracy) -> Self {
        match &study.reference {
            Some(reference) if reference.properties.is_some() => Self::Metal,
            _ => Self::Reduced,
        }
    }

    pub(super) fn displacement_error(self) -> String {
        self.with_norm_unit("displacement error")
    }

    pub(super) fn energy_error(self) -> String {
        self.with_unit("energy error", "eV")
    }

    /// A name, followed by the unit of ‖∇u‖.
    pub(super) fn with_norm_unit(self, name: &str) -> String {
        self.with_unit(name, NORM_UNIT)
    }

    fn with_unit(self, name: &str, unit: &str) -> String {
        match self {
            Self::Metal => format!("{name} [{unit}]"),
            Self::Reduced => name.into(),
        }
    }
}

pub(crate) fn is_metal(record: &Record) -> bool {
    match &record.results {
        Results::Accuracy(study) => Units::of(study) == Units::Metal,
        Results::Stability(study) => study.is_of_line(),
    }
}
