//! The range of stress intensities in which the lattice traps a crack.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use qcbench_experiments::Trapped;
use qcbench_methods::{Bracket, Opening};
use qcbench_potentials::JOULES_PER_SQUARE_METRE;
use qcbench_records::write_atomically;

use super::export;
use crate::{Breakdown, Error, Parameters, TipEvent, Work};

/// The stress intensities at which a crack's tip jumps, in MPa√m. Between the two, the lattice
/// traps it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trapping {
    /// Where the tip first jumps as K rises from Griffith's. It is `None` only with a `breakdown`.
    pub k_plus: Option<f64>,
    /// Where it first jumps as K falls.
    pub k_minus: Option<f64>,
    /// The error of either against the infinite crystal.
    pub estimated_k_error: Option<f64>,
    /// What the tip does just above `k_plus`. Without that, it is what the tip has done instead.
    pub event: Option<TipEvent>,
    /// The K at which the energy release rate equals twice the surface energy.
    pub griffith: f64,
    /// The energy of the relaxed faces, in J/m².
    pub surface_energy: f64,
    /// What the tip is at Griffith's K, and where, in words.
    pub first_state: String,
    /// For each stable state that was found, its K and the opening in Å at the place that the tip
    /// has at Griffith's K.
    pub openings: Vec<[f64; 2]>,
    /// Why there is no `k_plus`. Only [`Case::attempt_trapping`](crate::Case::attempt_trapping)
    /// returns such a result.
    pub breakdown: Option<Breakdown>,
    /// The tolerance that chose the sizes, if one did.
    pub tolerance: Option<f64>,
    /// The name of the method.
    pub method: String,
    /// The method's sizes.
    pub parameters: Parameters,
    /// The number of unknowns.
    pub dof: u64,
    /// The work of all solves.
    pub work: Work,
    /// How often a calculator was called.
    pub force_calls: Option<u64>,
    /// The atoms in all those calls.
    pub atoms_evaluated: Option<u64>,
    /// Warnings about the case, the potential and the tip.
    pub warnings: Vec<String>,
    pub(crate) source: Arc<Trapped>,
}

/// The energy of a crack's faces, in J/m².
pub(super) fn surface_energy(crack: &Opening) -> f64 {
    JOULES_PER_SQUARE_METRE * crack.surface_energy()
}

impl Trapping {
    pub(crate) fn of(trapped: Trapped) -> Self {
        let crack = trapped.model.crack().expect("the defect is a crack");
        let limits = &trapped.limits;
        let found = &limits.found;
        Self {
            k_plus: found.upper.map(Bracket::middle),
            k_minus: found.lower.map(Bracket::middle),
            estimated_k_error: limits.estimated_error,
            event: found.event,
            griffith: crack.griffith(),
            surface_energy: surface_energy(crack),
            first_state: found.first_state.clone(),
            openings: found.openings.clone(),
            breakdown: found.breakdown.clone(),
            tolerance: limits.tolerance,
            method: limits.method.name().into(),
            parameters: limits.parameters,
            dof: limits.dof as u64,
            work: found.work,
            force_calls: limits.calls.map(|calls| calls.count),
            atoms_evaluated: limits.calls.map(|calls| calls.atoms),
            warnings: found.warnings.clone(),
            source: Arc::new(trapped),
        }
    }

    /// Writes the tip in the [`ExportFormat`](crate::ExportFormat) that the file's name asks for.
    /// A picture and extended XYZ show it just below `k_plus` and just above, and the other formats
    /// only below. Without `k_plus`, they show the last state that was reached.
    ///
    /// It returns the path of a second file, as [`Relaxed::export`](crate::Relaxed::export) does.
    ///
    /// # Errors
    /// [`Error::Argument`] if the name matches no format, and [`Error::Results`] if a file cannot
    /// be written.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<Option<PathBuf>, Error> {
        let views = self.source.views();
        export::write(&self.subject(&views), path.as_ref())
    }

    /// Writes a figure of the tip's opening against K, with the trapping range, as SVG.
    ///
    /// # Errors
    /// [`Error::Results`] if the file cannot be written.
    pub fn plot(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(write_atomically(path.as_ref(), self.figure().as_bytes())?)
    }

    /// The figure of the opening, as SVG.
    pub(crate) fn figure(&self) -> String {
        let material = self.source.model.crystal().map_or("", |it| it.name());
        qcbench_report::opening_figure(&qcbench_report::Openings {
            title: &format!("The tip of a crack in {material}"),
            stable: &self.openings,
            after_jumps: &self.source.limits.found.openings_after_jumps,
            range: [self.k_minus, self.k_plus],
            griffith: self.griffith,
        })
    }

    /// The picture of the tip, as SVG.
    pub(crate) fn picture(&self) -> Result<String, Error> {
        export::picture_of(&self.subject(&self.source.views()))
    }

    fn subject<'a>(&'a self, views: &'a export::Views<'a>) -> export::Subject<'a> {
        export::Subject {
            views,
            method: &self.method,
            table: self.source.table.as_ref(),
        }
    }

    /// Fails if there is no `k_plus`.
    pub(crate) fn require_valid(&self) -> Result<(), Error> {
        match &self.breakdown {
            Some(breakdown) => Err(Error::Solve(breakdown.clone().into())),
            None => Ok(()),
        }
    }
}
