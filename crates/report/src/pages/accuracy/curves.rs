//! An error against a cost, for each series of an accuracy study.

use qcbench_records::{Accuracy, AccuracySeries, Measurement, Sizes, Timings};

use crate::figure::{Chart, Curve, Identity, Marks, Scale};
use crate::pages::quantities::{BARRIER_ERROR, DOF, STRAIN_ERROR, Units};

/// What a solve costs.
#[derive(Clone, Copy)]
pub(super) enum Cost<'a> {
    Dof,
    /// The atoms in all calls of a calculator.
    AtomsEvaluated,
    Seconds(&'a Timings),
}

/// The quantity whose error is shown.
#[derive(Clone, Copy)]
pub(super) enum Quantity {
    Displacement,
    Strain,
    Energy,
    Barrier,
}

impl Cost<'_> {
    fn name(self) -> &'static str {
        match self {
            Self::Dof => DOF,
            Self::AtomsEvaluated => "atoms evaluated",
            Self::Seconds(_) => "seconds",
        }
    }

    fn of(self, label: &str, sizes: Sizes, found: &Measurement) -> Option<f64> {
        match self {
            Self::Dof => Some(found.dof as f64),
            Self::AtomsEvaluated => Some(found.atoms_evaluated? as f64),
            Self::Seconds(timings) => timings.seconds(label, sizes),
        }
    }
}

impl Quantity {
    fn error_name(self, units: Units) -> String {
        match self {
            Self::Displacement => units.displacement_error(),
            Self::Strain => STRAIN_ERROR.into(),
            Self::Energy => units.energy_error(),
            Self::Barrier => BARRIER_ERROR.into(),
        }
    }

    fn error_of(self, found: &Measurement) -> Option<f64> {
        match self {
            Self::Displacement => Some(found.error),
            Self::Strain => Some(found.max_strain_error),
            Self::Energy => Some(found.energy_error),
            Self::Barrier => found.barrier_error,
        }
    }
}

/// The (cost, error) of each point that has both.
pub(super) fn points(series: &AccuracySeries, quantity: Quantity, cost: Cost) -> Vec<(f64, f64)> {
    let point = |(sizes, found)| {
        let cost = cost.of(&series.label, sizes, found)?;
        Some((cost, quantity.error_of(found)?))
    };
    series.measured().filter_map(point).collect()
}

/// Whether any point of the study has both this error and this cost.
pub(super) fn has_points(study: &Accuracy, quantity: Quantity, cost: Cost) -> bool {
    study
        .series
        .iter()
        .any(|series| !points(series, quantity, cost).is_empty())
}

/// A log–log chart with a curve for each series, and a cross on each flagged point.
pub(super) fn chart(title: &str, study: &Accuracy, quantity: Quantity, cost: Cost) -> Chart {
    let mut curves = Vec::new();
    let mut crosses = Vec::new();
    for series in &study.series {
        let all = points(series, quantity, cost);
        let trusted = points(&study.trusted(series), quantity, cost);
        for point in &all {
            if !point.1.is_nan() && !trusted.contains(point) {
                crosses.push(*point);
            }
        }
        curves.push(Curve::new(&series.label, Marks::Joined, all));
    }
    let error = quantity.error_name(Units::of(study));
    let mut chart = Chart::new(
        title,
        (cost.name(), Scale::Log),
        (&error, Scale::Log),
        curves,
    );
    chart.crosses = crosses;
    let identities = study
        .series
        .iter()
        .map(|series| Identity::of_variant(&series.method, &series.parameters, series.order));
    chart.showing(identities)
}

/// Adds a curve for each series of periodic cells as many people use them: without a correction.
pub(super) fn add_uncorrected_cells(chart: &mut Chart, study: &Accuracy) {
    for series in &study.series {
        let errors = series
            .measured()
            .filter_map(|(_, found)| Some((found.dof as f64, found.uncorrected_energy_error?)));
        let label = format!("{}, uncorrected", series.label);
        let curve = Curve::new(&label, Marks::Joined, errors);
        if !curve.points.is_empty() {
            chart.add(curve, Identity::of(&series.method));
        }
    }
}

/// Adds a guide for each predicted rate.
pub(super) fn add_guides(chart: &mut Chart, study: &Accuracy) {
    let mut rates: Vec<f64> = study
        .series
        .iter()
        .filter_map(|series| series.predicted_rate)
        .filter(|&rate| rate < 0.0)
        .collect();
    rates.sort_by(f64::total_cmp);
    rates.dedup();
    for rate in rates {
        chart.add_guide(rate, |index| {
            study.series[index].predicted_rate == Some(rate)
        });
    }
}
