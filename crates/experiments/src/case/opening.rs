//! The command `stability` for a crack, which finds the range in which the lattice traps it.

use std::sync::Arc;

use qcbench_methods::Model;

use super::event::{Event, warn};
use super::read::Case;
use super::solved::Trapped;
use super::tolerance::{Goal, trapping};
use super::warnings;
use crate::Error;
use crate::input::CrystalLoad;

pub(super) const FLAG: &str = "k-tolerance";
pub(super) const NO_CRACK: &str = "a tolerance on K is for a [crack]";

impl Case {
    /// Whether the case has a crack.
    pub(super) fn has_crack(&self) -> bool {
        self.file.sections().crack.is_some()
    }

    /// Whether the case asks for the range in which a crack is trapped.
    pub fn is_opening(&self) -> bool {
        match &self.file.stability {
            Some(section) => section.crystal_load() == Some(CrystalLoad::Opening),
            None => self.has_crack(),
        }
    }

    /// Finds the stress intensities at which the tip of the case's crack jumps, with the given
    /// parameters or to a tolerance in MPa√m. A case with neither gets a default tolerance.
    ///
    /// # Errors
    /// If the case has no crack, is impossible or too large, the tolerance is out of reach, or a
    /// solve fails.
    pub fn trapping(
        &self,
        tolerance: Option<f64>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Trapped, Error> {
        let goal = match tolerance {
            Some(value) => Some(Goal::given(FLAG, value)?),
            None => self.file.method.is_none().then_some(trapping::DEFAULT_GOAL),
        };
        let stability = self.file.stability.as_ref();
        let sections = self.file.sections();
        let stated = sections.resolve_for(
            CrystalLoad::Opening,
            &self.source,
            stability,
            &self.catalogue,
        )?;
        let mut model = stated.model;
        if let Some(note) = goal.and_then(|goal| goal.note("MPa√m", FLAG)) {
            listener(Event::Note(&note));
        }
        if let Some(goal) = goal {
            thin_shell(&mut model, goal);
        }
        let model = Arc::new(model);
        let early_warnings = self.early_warnings(stated.warnings, goal.is_some());
        warn(&early_warnings, listener);

        let solver = self.file.solver.unwrap_or_default();
        let request = self.request(&model, solver.resolve(&self.source, &model, None)?)?;
        let mut limits = match goal {
            Some(goal) => trapping::solve_to(goal, &request, listener)?,
            None => {
                let (method, parameters) = self.given_sizes(&model, listener)?;
                trapping::solve_at(&request, &method, parameters, listener)?
            }
        };

        let late_warnings = warnings::about_trapping(&limits);
        warn(&late_warnings, listener);
        limits.found.warnings = [early_warnings, late_warnings].concat();
        limits.calls = model.calls();
        let table = stated
            .table
            .map(|file| (file.path, file.style.pair_style()));
        Ok(Trapped::new(model, limits, table))
    }
}

/// Lets a calculator's cluster have as thin a shell as a goal for K allows.
pub(super) fn thin_shell(model: &mut Model, goal: Goal) {
    if let Some(crack) = model.crack().cloned()
        && let Model::Crystal(crystal) = model
    {
        // The relative error of G is twice that of K. The energy is that of new faces as long as a
        // lattice constant.
        let share = 2.0 * goal.for_value(crack.griffith()) / crack.griffith();
        let area = 2.0 * crystal.material().lattice_constant * crystal.period().unwrap_or(0.0);
        crystal.set_energy_tolerance(share * crack.surface_energy() * area);
    }
}
