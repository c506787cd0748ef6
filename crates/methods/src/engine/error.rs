//! The errors of a solve: input that cannot be used, and solves that fail.

use qcbench_lattice::Site;
use qcbench_potentials::{CalculatorError, MetalError, PotentialError, Readable};
use qcbench_solvers::SolverError;

use crate::Breakdown;

/// Why a problem or its parameters cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// The strain holds an infinity or a NaN.
    #[error("the strain has an entry that is not a finite number")]
    StrainNotFinite,
    /// The strain flattens or inverts the lattice.
    #[error("the strain has determinant {0}, but det B must be positive")]
    StrainNotPositive(f64),
    /// The potential cannot be used.
    #[error(transparent)]
    Potential(#[from] PotentialError),
    /// The metal has no stable crystal.
    #[error(transparent)]
    Metal(#[from] MetalError),
    /// A parameter lies outside its range.
    #[error("{name} = {value} is {fault}")]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What is wrong, and what is allowed.
        fault: String,
    },
    /// A periodic cell is too small or too large.
    #[error(
        "repeats = {given:?} is out of range: {least:?} or more keep the defect from touching its periodic images"
    )]
    #[non_exhaustive]
    Repeats {
        /// The repeats that were given.
        given: [u32; 3],
        /// Those of the least cell that is nearly a cube.
        least: [u32; 3],
    },
    /// The method and the other choices do not go together.
    #[error("{0}")]
    Unsupported(&'static str),
    /// The method does not apply to the problem.
    #[error("the method `{method}` needs {need}; those that apply here are {applicable}")]
    #[non_exhaustive]
    Inapplicable {
        /// The method's name.
        method: String,
        /// What the method needs, and the problem lacks.
        need: &'static str,
        /// The built-in methods that apply.
        applicable: String,
    },
    /// The vacancies disconnect an atom from the crystal.
    #[error("the vacancies cut the atom [{}, {}] off from the crystal, so it has no equilibrium", .0.i, .0.j)]
    LooseAtom(Site),
    /// The problem does not fit in memory.
    #[error("this problem has {dof:.2e} degrees of freedom and needs an estimated {:.1} GB of memory, \
         but {:.1} GB are available", Readable(*.needed / 1e9), *.available / 1e9)]
    TooLarge {
        /// The number of unknowns.
        dof: f64,
        /// The estimated peak, in bytes.
        needed: f64,
        /// The available memory, in bytes.
        available: f64,
    },
    /// The box around a defect does not fit in memory, although the atoms near the defect would.
    #[error(
        "a harmonic exterior needs the whole box around the defect, whose parts lie far apart, so \
         {0}; use `bgfc` or `atm`, which need only the atoms near each part"
    )]
    TooSpreadOut(Box<InputError>),
}

/// Why a solve gave no solution.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The problem or its parameters cannot be used.
    #[error(transparent)]
    Input(#[from] InputError),
    /// Some phonon of the perfect lattice has an imaginary frequency.
    #[error(
        "the perfect lattice is unstable under this load (its softest phonon has stiffness \
         {:.3}), so a defect in it has no stable equilibrium", Readable(*.0)
    )]
    /// Some phonon of the perfect lattice has an imaginary frequency. The value is the stiffness of
    /// the softest.
    UnstableLattice(f64),
    /// The equilibrium lies outside the range of the model.
    #[error(transparent)]
    Breakdown(#[from] Breakdown),
    /// Newton's method failed.
    #[error(transparent)]
    Solver(#[from] SolverError),
    /// A calculator failed.
    #[error(transparent)]
    Calculator(#[from] CalculatorError),
    /// Newton's method failed at the force jump at a table's cutoff, even after that was rounded
    /// off.
    #[error(
        "{cause}: the table has a kink at its cutoff of {cutoff:.4} Å, where the force jumps by \
         {force:.1e} eV/Å, and pairs of atoms find no rest there"
    )]
    /// Newton's method failed because a table's force jumps at its cutoff, even after that jump was
    /// rounded off.
    #[non_exhaustive]
    Kink {
        /// How Newton's method failed.
        cause: SolverError,
        /// The jump of the force, in eV/Å.
        force: f64,
        /// The cutoff, in Å.
        cutoff: f64,
    },
}

/// Checks the range of a parameter. For internal use by the `qcbench` crates.
pub trait Require {
    /// Checks that the parameter `name` meets a condition. `fault` completes the message "name =
    /// value is …".
    ///
    /// # Errors
    /// If `holds` is false.
    fn require(
        holds: bool,
        name: &'static str,
        value: impl Into<f64>,
        fault: impl FnOnce() -> String,
    ) -> Result<(), Self>
    where
        Self: Sized;
}

impl Require for InputError {
    fn require(
        holds: bool,
        name: &'static str,
        value: impl Into<f64>,
        fault: impl FnOnce() -> String,
    ) -> Result<(), Self> {
        if holds {
            Ok(())
        } else {
            Err(Self::Parameter {
                name,
                value: value.into(),
                fault: fault(),
            })
        }
    }
}
