//! The eigenvalues of a small problem.

use std::path::Path;

use qcbench_records::write_atomically;
use qcbench_report::Table;
use qcbench_stability::dense::{Backend, Matrix};

use crate::{Error, SolveError};

/// The eigenvalues of a linearised operator A. It prints as a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// The eigenvalues of A, as their real and imaginary parts.
    pub eigenvalues: Vec<[f64; 2]>,
    /// The eigenvalues of (A + Aᵀ)/2, from the least on.
    pub symmetric_eigenvalues: Vec<f64>,
}

impl Spectrum {
    pub(super) fn of(operator: &Matrix) -> Result<Self, Error> {
        let found = operator
            .spectrum(Backend::default())
            .map_err(SolveError::from)?;
        Ok(Self {
            eigenvalues: found.operator,
            symmetric_eigenvalues: found.symmetric_part,
        })
    }

    /// Whether the symmetric part is positive definite.
    pub fn is_stable(&self) -> bool {
        self.symmetric_eigenvalues
            .first()
            .is_some_and(|&least| least > 0.0)
    }

    /// Writes a figure of the eigenvalues, as SVG.
    ///
    /// # Errors
    /// [`Error::Results`] if the file cannot be written.
    pub fn plot(&self, title: &str, path: impl AsRef<Path>) -> Result<(), Error> {
        let figure =
            qcbench_report::spectrum_figure(title, &self.eigenvalues, &self.symmetric_eigenvalues);
        Ok(write_atomically(path.as_ref(), figure.as_bytes())?)
    }
}

impl std::fmt::Display for Spectrum {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let state = if self.is_stable() {
            "stable"
        } else {
            "unstable"
        };
        let caption = format!(
            "{} eigenvalues. The state is {state}.",
            self.eigenvalues.len()
        );
        let mut table = Table::new(caption, ["real part", "imaginary part", "symmetric part"]);
        for (&[re, im], &symmetric) in self.eigenvalues.iter().zip(&self.symmetric_eigenvalues) {
            table.push([re, im, symmetric].map(|value| format!("{value:.9e}")));
        }
        table.fmt(formatter)
    }
}
