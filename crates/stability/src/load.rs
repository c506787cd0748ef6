use qcbench_lattice::{Defect, Mat2, Site};
use qcbench_methods::InputError;
use qcbench_records::Verdict;

use crate::roots::bracketed_root;

/// A load path.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Load {
    /// A chain stretched by F, from 1 to 3.
    Chain,
    /// B = γ·I, from 1 to 3.
    Expansion,
    /// B = [[1, 0], [γ, 1]], from 0 to 2.
    Shear,
    /// B = diag(1, 1 + γ), from 0 to 1, on a relaxed crack of five vacancies.
    Crack,
    /// B = start + γ·direction, from 0 to 2, or until det B has fallen to a tenth.
    Path {
        /// B at γ = 0, row by row.
        start: [[f64; 2]; 2],
        /// Its derivative in γ.
        direction: [[f64; 2]; 2],
    },
}

/// B = origin + γ·direction for γ from `start` to `end`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    origin: Mat2,
    direction: Mat2,
    pub(crate) start: f64,
    pub(crate) end: f64,
}

/// The step at which a path is scanned for its first instability.
const SCAN_STEP: f64 = 0.01;

impl Load {
    pub(crate) fn path(self) -> Path {
        let identity = Mat2::identity();
        let zero = Mat2::zeros();
        let (origin, direction, start, end) = match self {
            Self::Chain | Self::Expansion => (zero, identity, 1.0, 3.0),
            Self::Shear => (identity, Mat2::new(0.0, 0.0, 1.0, 0.0), 0.0, 2.0),
            Self::Crack => (identity, Mat2::new(0.0, 0.0, 0.0, 1.0), 0.0, 1.0),
            Self::Path { start, direction } => {
                let [start, direction] =
                    [start, direction].map(|rows| Mat2::from_row_slice(rows.as_flattened()));
                let is_open = |gamma: &f64| {
                    (start + *gamma * direction).determinant() > 0.1 * start.determinant()
                };
                (
                    start,
                    direction,
                    0.0,
                    (0..=2000)
                        .map(|step| f64::from(step) / 1000.0)
                        .take_while(is_open)
                        .last()
                        .unwrap_or(0.0),
                )
            }
        };
        Path {
            origin,
            direction,
            start,
            end,
        }
    }

    pub(crate) fn defect(self) -> Defect {
        let vacancies = (-2..=2)
            .filter(|_| self == Self::Crack)
            .map(|i| Site::new(i, 0));
        Defect::new(vacancies).expect("the sites are distinct")
    }

    pub(crate) fn check(self) -> Result<(), InputError> {
        let path = self.path();
        match path.at(path.start).determinant() {
            determinant if !determinant.is_finite() => Err(InputError::StrainNotFinite),
            determinant if determinant <= 0.0 => Err(InputError::StrainNotPositive(determinant)),
            _ => Ok(()),
        }
    }
}

impl Path {
    pub(crate) fn at(&self, gamma: f64) -> Mat2 {
        self.origin + gamma * self.direction
    }

    /// Where a cheap, continuous function of γ first stops being positive.
    pub(crate) fn first_zero(&self, stiffness: impl Fn(f64) -> f64) -> Verdict {
        let mut stable = (self.start, stiffness(self.start));
        if stable.1.is_nan() || stable.1 <= 0.0 {
            return Verdict::UnstableAtStart;
        }
        while stable.0 < self.end {
            let gamma = self.end.min(stable.0 + SCAN_STEP);
            let next = (gamma, stiffness(gamma));
            if next.1.is_nan() || next.1 <= 0.0 {
                return Verdict::Critical(bracketed_root(stable, next, 1e-13, stiffness));
            }
            stable = next;
        }
        Verdict::NeverUnstable(self.end)
    }
}
