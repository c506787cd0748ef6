//! One problem in any geometry: make it, solve it, and read its result.

mod atoms;
mod barrier;
mod builder;
mod critical_stress;
mod export;
mod material;
mod outputs;
mod relaxed;
mod spectrum;
mod stability;
mod trapping;

use std::path::Path;

use crate::{CalculatorError, Catalogue, Error, Event, Tolerance};
pub use atoms::Atoms;
pub use barrier::Barrier;
pub use builder::{CaseBuilder, Lattice};
pub use critical_stress::CriticalStress;
pub use export::ExportFormat;
pub(crate) use export::picture;
pub use material::Material;
pub use relaxed::{Properties, Relaxed};
pub use spectrum::Spectrum;
pub use stability::CriticalStrain;
pub use trapping::Trapping;

/// One computation: a defect on the triangular lattice, a point defect, a dislocation or a crack
/// in a crystal, or a critical strain.
///
/// Read it from a file with [`read`](Self::read) or from text with [`parse`](Self::parse), or make
/// it in code with [`metal`](Self::metal) or [`plane`](Self::plane). Whether its values describe a
/// possible problem is checked when it is used.
#[derive(Debug)]
pub struct Case(pub(crate) qcbench_experiments::Case);

impl Case {
    /// Reads a case file.
    ///
    /// # Errors
    /// [`Error::File`] if the file cannot be read, or has an unknown key or a value of the wrong
    /// kind.
    pub fn read(path: impl AsRef<Path>, catalogue: &Catalogue) -> Result<Self, Error> {
        qcbench_experiments::Case::read(path, catalogue).map(Self)
    }

    /// Reads the text of a case file, which errors call `name`. The path of a potential table is
    /// relative to the current folder.
    ///
    /// # Errors
    /// [`Error::File`] if the text has an unknown key or a value of the wrong kind.
    pub fn parse(name: &str, text: &str, catalogue: &Catalogue) -> Result<Self, Error> {
        qcbench_experiments::Case::parse(name, text, catalogue).map(Self)
    }

    /// A warning for each setting that has no effect on the method.
    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    /// The number of unknowns at the case's own sizes. Nothing is solved.
    ///
    /// # Errors
    /// [`Error::File`] if the case is impossible or too large.
    pub fn dof(&self) -> Result<u64, Error> {
        self.0.dof()
    }

    /// Relaxes the defect with the case's own method and sizes. A metal without a method is solved
    /// to a default tolerance.
    ///
    /// # Errors
    /// [`Error::File`] if the case is impossible or too large. [`Error::Solve`] if the solver fails
    /// or the crystal breaks down.
    pub fn solve(&self) -> Result<Relaxed, Error> {
        let relaxed = self.attempt(None, |_| {})?;
        relaxed.require_valid()?;
        Ok(relaxed)
    }

    /// Relaxes the defect at growing sizes until its estimated error meets the tolerance. If the
    /// case names no method, that is chosen too.
    ///
    /// # Errors
    /// As [`solve`](Self::solve), and [`Error::Unreachable`] if no size that fits in memory is
    /// enough. [`Error::Argument`] if the method does not converge, or for an energy tolerance in
    /// the plane.
    pub fn solve_to(&self, tolerance: Tolerance) -> Result<Relaxed, Error> {
        let relaxed = self.attempt(Some(tolerance), |_| {})?;
        relaxed.require_valid()?;
        Ok(relaxed)
    }

    /// Like [`solve`](Self::solve) or [`solve_to`](Self::solve_to), with two differences. Warnings
    /// and progress go to `listener` as they arise. And a crystal that has broken down is returned,
    /// so that it can be inspected: check [`Relaxed::breakdown`].
    ///
    /// # Errors
    /// As [`solve_to`](Self::solve_to), except for a breakdown.
    pub fn attempt(
        &self,
        tolerance: Option<Tolerance>,
        mut listener: impl FnMut(Event),
    ) -> Result<Relaxed, Error> {
        let solved = self.0.solve(tolerance, &mut listener)?;
        require_finished(solved.stopped_by.as_ref())?;
        Ok(Relaxed(solved))
    }

    /// Finds the barrier to the case's final state, at its own sizes or to a tolerance in eV. A
    /// dislocation or a crack without a final state moves by one step.
    ///
    /// # Errors
    /// As [`solve_to`](Self::solve_to). [`Error::File`] if the two states have different atoms, or
    /// the method has no energy. [`Error::Solve`] if they relax to the same state, or the path does
    /// not converge.
    pub fn barrier(&self, energy_tolerance: Option<f64>) -> Result<Barrier, Error> {
        let found = self.attempt_barrier(energy_tolerance, |_| {})?;
        found.first.require_valid()?;
        Ok(found)
    }

    /// Like [`barrier`](Self::barrier), with a listener as in [`attempt`](Self::attempt). A path
    /// that has not converged is returned, so that it can be exported: check the first state's
    /// [`Relaxed::breakdown`].
    ///
    /// # Errors
    /// As [`barrier`](Self::barrier), except for a path that has not converged.
    pub fn attempt_barrier(
        &self,
        energy_tolerance: Option<f64>,
        mut listener: impl FnMut(Event),
    ) -> Result<Barrier, Error> {
        let solved = self.0.barrier(energy_tolerance, &mut listener)?;
        require_finished(solved.stopped_by.as_ref())?;
        Ok(Barrier::of(solved))
    }

    /// Finds the stress at which the case's dislocation starts to glide: at the case's own sizes,
    /// or to 2% if it has no method.
    ///
    /// # Errors
    /// [`Error::File`] if the case has no dislocation, has a load, or is impossible or too large.
    /// [`Error::Solve`] if the core does not fit into the atomistic region, or a solve fails.
    pub fn critical_stress(&self) -> Result<CriticalStress, Error> {
        self.attempt_critical_stress(None, |_| {})
    }

    /// Like [`critical_stress`](Self::critical_stress), but to a tolerance in GPa if one is given,
    /// and with a listener as in [`attempt`](Self::attempt).
    ///
    /// # Errors
    /// As [`critical_stress`](Self::critical_stress), and [`Error::Unreachable`] if no size meets
    /// the tolerance.
    pub fn attempt_critical_stress(
        &self,
        stress_tolerance: Option<f64>,
        mut listener: impl FnMut(Event),
    ) -> Result<CriticalStress, Error> {
        let glided = self.0.critical_stress(stress_tolerance, &mut listener)?;
        require_finished(glided.stopped_by.as_ref())?;
        Ok(CriticalStress::of(glided))
    }

    /// Finds the stress intensities at which the tip of the case's crack jumps: at the case's own
    /// sizes, or to 1% if it has no method.
    ///
    /// # Errors
    /// [`Error::File`] if the case has no crack, or is impossible or too large. [`Error::Solve`] if
    /// the tip is not stable at Griffith's K, something leaves the atomistic region before the tip
    /// jumps, or a solve fails.
    pub fn trapping(&self) -> Result<Trapping, Error> {
        let found = self.attempt_trapping(None, |_| {})?;
        found.require_valid()?;
        Ok(found)
    }

    /// Like [`trapping`](Self::trapping), but to a tolerance in MPa√m if one is given, and with a
    /// listener as in [`attempt`](Self::attempt). A crack without `k_plus` is returned, with what
    /// its tip has done: check [`Trapping::breakdown`].
    ///
    /// # Errors
    /// As [`trapping`](Self::trapping), except for a breakdown. [`Error::Unreachable`] if no size
    /// meets the tolerance.
    pub fn attempt_trapping(
        &self,
        k_tolerance: Option<f64>,
        mut listener: impl FnMut(Event),
    ) -> Result<Trapping, Error> {
        let trapped = self.0.trapping(k_tolerance, &mut listener)?;
        require_finished(trapped.limits.stopped_by.as_ref())?;
        Ok(Trapping::of(trapped))
    }

    /// The constants of the case's perfect metal. The case needs no defect and no method for this.
    ///
    /// # Errors
    /// [`Error::File`] if the case is not in a metal, or its potential has no stable crystal on its
    /// lattice.
    pub fn material(&self) -> Result<Material, Error> {
        Material::of(self.0.host()?)
    }

    /// Finds the critical strain of a case with a `[stability]` section.
    ///
    /// # Errors
    /// [`Error::File`] if the case has no such section, or is impossible or too large.
    /// [`Error::Solve`] if the equilibrium of a crack cannot be followed.
    pub fn critical_strain(&self) -> Result<CriticalStrain, Error> {
        CriticalStrain::of(&self.0.stability()?)
    }

    /// All eigenvalues of a small case on the chain or the triangular lattice. A stability case is
    /// linearised at `strain`, by default the start of its path, and a defect at its equilibrium.
    ///
    /// # Errors
    /// If the case is impossible, in a metal, or too large for a dense matrix, or has no
    /// equilibrium.
    pub fn spectrum(&self, strain: Option<f64>) -> Result<Spectrum, Error> {
        Spectrum::of(&self.0.operator(strain)?)
    }
}

/// Fails if a calculator has ended a solve before its tolerance was met.
fn require_finished(stopped_by: Option<&CalculatorError>) -> Result<(), Error> {
    match stopped_by {
        Some(cause) => Err(Error::Solve(cause.clone().into())),
        None => Ok(()),
    }
}
