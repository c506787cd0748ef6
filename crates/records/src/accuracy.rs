use serde::{Deserialize, Serialize};

use crate::nan::null_as_nan;
use crate::{Properties, Sizes, Work, final_slope};

/// A comparison of methods on one problem.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Accuracy {
    /// The problem's name. Studies of the same problem may share it.
    pub problem: String,
    /// The problem in words.
    pub description: String,
    /// What errors are measured against; `None` if it could not be computed.
    pub reference: Option<Reference>,
    /// A curve for each method.
    pub series: Vec<AccuracySeries>,
}

/// A reference solution.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    /// Its method.
    pub method: String,
    /// Its sizes.
    pub sizes: Sizes,
    /// Its number of unknowns.
    pub dof: usize,
    /// Its ‖∇u‖.
    pub strain_norm: f64,
    /// Its E(u) − E(0).
    pub energy: f64,
    /// Its own error, estimated from a coarser one.
    #[serde(deserialize_with = "null_as_nan")]
    pub error: f64,
    /// The unknowns of the coarser one.
    pub coarser_dof: usize,
    /// Its barrier, if the problem is a jump. All else is then about the first state.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub barrier: Option<f64>,
    /// The coarser one's barrier.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coarser_barrier: Option<f64>,
    /// Why the coarser one gave no estimate, which leaves `error` NaN.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unchecked: Option<String>,
    /// The study's force tolerance. An error below it is the solver's noise.
    #[serde(default = "default_force_tolerance")]
    pub force_tolerance: f64,
    /// What a defect in a metal is known by.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub properties: Option<Properties>,
    /// What a user should know about it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

fn default_force_tolerance() -> f64 {
    1e-10
}

impl Accuracy {
    /// Whether a point's error is too small to be measured against the reference.
    pub fn is_near_reference(&self, measurement: &Measurement) -> bool {
        !self
            .reference
            .as_ref()
            .is_some_and(|reference| reference.resolves(measurement.error))
    }

    /// A series without the points whose errors are not their method's. Every fit is made on this.
    pub fn trusted(&self, series: &AccuracySeries) -> AccuracySeries {
        let is_flagged = |found: Measurement| found.other_minimum || self.is_near_reference(&found);
        let mut series = series.clone();
        series
            .points
            .retain(|point| !point.measurement.is_some_and(is_flagged));
        series
    }

    /// The study with only its [`trusted`](Self::trusted) points.
    #[must_use]
    pub fn without_flagged(&self) -> Self {
        Self {
            series: self
                .series
                .iter()
                .map(|series| self.trusted(series))
                .collect(),
            ..self.clone()
        }
    }
}

impl Reference {
    /// By this factor a reference must be better than a point measured against it.
    pub const MARGIN: f64 = 5.0;

    /// Whether an error is large enough to be measured against this reference.
    pub fn resolves(&self, error: f64) -> bool {
        error >= self.force_tolerance
            && (self.unchecked.is_some() || error >= Self::MARGIN * self.error)
    }
}

/// One method at growing sizes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AccuracySeries {
    /// Its name in tables and legends, unique in the study.
    pub label: String,
    /// A hash of its entry in the study file, with the problem and the reference.
    pub definition: String,
    /// The method's name.
    pub method: String,
    /// The preset that sets k and n, or `custom`.
    pub parameters: String,
    /// The degree of the elements.
    pub order: u32,
    /// The exponent of DoF that theory predicts.
    pub predicted_rate: Option<f64>,
    /// The points, from the smallest.
    pub points: Vec<AccuracyPoint>,
}

/// One solve, with either its measurement or its failure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AccuracyPoint {
    /// Its sizes.
    #[serde(flatten)]
    pub sizes: Sizes,
    /// What was measured.
    pub measurement: Option<Measurement>,
    /// Why nothing was.
    pub failure: Option<String>,
    /// What a user should know about its solution.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// A solution against the reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    /// The number of unknowns.
    pub dof: usize,
    /// ‖∇(u_ref − u)‖ in L².
    #[serde(deserialize_with = "null_as_nan")]
    pub error: f64,
    /// The largest |∇(u_ref − u)|.
    #[serde(deserialize_with = "null_as_nan")]
    pub max_strain_error: f64,
    /// The error of the defect's energy, in magnitude.
    #[serde(deserialize_with = "null_as_nan")]
    pub energy_error: f64,
    /// That error without the correction for the periodic images, if the method has them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub uncorrected_energy_error: Option<f64>,
    /// ‖∇u‖ in L².
    pub strain_norm: f64,
    /// The defect's energy. Another code need not give one.
    #[serde(deserialize_with = "null_as_nan")]
    pub defect_energy: f64,
    /// The cost.
    pub work: Work,
    /// `work` without the first guess and the check of a force method's stability. Where a record
    /// lacks this, its `work` leaves those out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub newton_work: Option<Work>,
    /// The barrier, if the problem is a jump.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub barrier: Option<f64>,
    /// Its error, in magnitude.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub barrier_error: Option<f64>,
    /// How often a calculator was called, with the set-up.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub force_calls: Option<u64>,
    /// The atoms in all those calls.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub atoms_evaluated: Option<u64>,
    /// Whether the solution lies in another local minimum than the reference, whatever its start.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub other_minimum: bool,
    /// What a defect in a metal is known by.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub properties: Option<Properties>,
}

impl AccuracySeries {
    /// The points that have a result.
    pub fn measured(&self) -> impl DoubleEndedIterator<Item = (Sizes, &Measurement)> + Clone {
        self.points
            .iter()
            .filter_map(|point| Some((point.sizes, point.measurement.as_ref()?)))
    }

    /// A quantity against DoF.
    pub fn curve(&self, quantity: impl Fn(&Measurement) -> f64) -> Vec<(f64, f64)> {
        self.measured()
            .map(|(_, measurement)| (measurement.dof as f64, quantity(measurement)))
            .collect()
    }

    /// The exponent of DoF in the error, fitted to the last points.
    pub fn fitted_rate(&self) -> Option<f64> {
        final_slope(&self.curve(|measurement| measurement.error))
    }
}
