//! The curves of a stability study, and what several sets of claims ask of them.

use qcbench_records::{Stability, StabilitySeries};

use super::claim::{Claim, claim};
use super::measure::{at_most, greatest};
use crate::number::interpolate;

pub(super) type ErrorCurve = Vec<(f64, f64)>;

#[derive(Clone, Copy)]
pub(super) struct Curves<'a>(pub(super) &'a Stability);

/// The ratios of two curves at the abscissae that they share.
pub(super) fn ratios(top: Option<ErrorCurve>, bottom: Option<ErrorCurve>) -> Vec<f64> {
    let top = top.unwrap_or_default();
    let bottom = bottom.unwrap_or_default();
    top.iter()
        .filter_map(|point| Some(point.1 / bottom.iter().find(|other| other.0 == point.0)?.1))
        .collect()
}

impl<'a> Curves<'a> {
    pub(super) fn largest_domain(self) -> u32 {
        self.0
            .series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point.sizes.n)
            .max()
            .unwrap_or(0)
    }

    /// The series of a method with the Morse potential of this α.
    pub(super) fn of(
        self,
        method: &'static str,
        alpha: u32,
    ) -> impl Iterator<Item = &'a StabilitySeries> {
        let potential = format!("Morse (α = {alpha})");
        self.0
            .series
            .iter()
            .filter(move |series| series.method == method && series.potential == potential)
    }

    pub(super) fn spline(self, blend: &str, alpha: u32) -> Option<ErrorCurve> {
        let series = self
            .of("b-qcf", alpha)
            .find(|series| series.blend.as_deref() == Some(blend))?;
        Some(self.0.curve(series))
    }

    /// The B-QCF series with this index.
    pub(super) fn nth_series(self, index: usize) -> Option<&'a StabilitySeries> {
        self.0
            .series
            .iter()
            .filter(|series| series.method == "b-qcf")
            .nth(index)
    }

    pub(super) fn nth(self, index: usize) -> Option<ErrorCurve> {
        Some(self.0.curve(self.nth_series(index)?))
    }

    /// The errors of a method's first series against its DoF.
    pub(super) fn against_dof(self, method: &str) -> Option<ErrorCurve> {
        let series = self
            .0
            .series
            .iter()
            .find(|series| series.method == method)?;
        Some(self.0.against_dof(series))
    }

    /// The error of the largest B-QCF over that of QCF with as many DoF.
    pub(super) fn blend_over_sharp_at_equal_dof(self) -> Option<f64> {
        let (dof, error) = self.against_dof("b-qcf")?.pop()?;
        Some(error / interpolate(&self.against_dof("qcf")?, dof)?)
    }

    /// The cubic's error over the quintic's, at each k.
    pub(super) fn cubic_over_quintic(self, alpha: u32) -> Vec<f64> {
        ratios(self.spline("cubic", alpha), self.spline("quintic", alpha))
    }

    pub(super) fn stiffer_is_better(self) -> Claim {
        let steps = [3, 4].into_iter().flat_map(|alpha| {
            ratios(
                self.spline("quintic", alpha + 1),
                self.spline("quintic", alpha),
            )
        });
        claim(
            "A larger α gives a smaller error",
            "largest ratio from one α to the next",
            greatest(steps),
            at_most(1.0),
        )
    }
}
