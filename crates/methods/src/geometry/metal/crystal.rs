//! The physical problem in a metal: a perfect crystal, a load and a defect.

use std::fmt;
use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Columns, Frame, Mat3, PointDefect, Structure, UnitCell, Vec2, Vec3};
use qcbench_potentials::{
    Bulk, Calls, EamCrystal, Element, GIGAPASCALS, Host, Material, Metal, Solid, Traits,
};

use super::defect::{Defect, Geometry};
use super::perfect::{LoadedCrystal, PerfectCrystal};
use crate::geometry::dislocation::Volterra;
use crate::geometry::triangular::require_deformation;
use crate::method::applicability::PotentialKind;
use crate::{InputError, Line, Opening, PointGeometry, SolveError, Space};

/// A defect in an infinite metal crystal: the physical problem, before any numerical approximation.
#[derive(Clone)]
pub struct Crystal {
    pub(super) perfect: PerfectCrystal,
    pub(super) loaded: LoadedCrystal,
    pub(super) defect: Defect,
    pub(super) shell: ShellSettings,
}

/// What decides how thick a shell of fixed atoms a calculator gets around the atoms that move.
#[derive(Clone, Copy)]
pub(super) struct ShellSettings {
    /// The error of the energy that the user allows, in eV. Zero asks for all the accuracy there
    /// is.
    pub(super) energy_tolerance: f64,
    /// How many times further than usual the atoms have been found to move.
    pub(super) mobility: f64,
}

/// This text is the key of the problem's stored solves, so it must hold every input.
impl fmt::Debug for Crystal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let lattice = self.structure();
        let constant = self.lattice_constant();
        match self.metal() {
            Some(metal) => write!(formatter, "Crystal({metal:?}, {lattice:?}, {constant}")?,
            // A calculator may round differently from run to run.
            None => {
                let potential = (&self.perfect.calculator_identity, self.species());
                write!(
                    formatter,
                    "Crystal({potential:?}, {lattice:?}, {constant:.3}"
                )?;
            }
        }
        let Defect {
            definition,
            chemical_potentials,
            ..
        } = &self.defect;
        write!(formatter, ", {definition}, {chemical_potentials:?})")
    }
}

impl Crystal {
    /// A point defect under the deformation gradient `strain`, given row by row.
    ///
    /// # Errors
    /// If the strain is impossible, or a calculator fails.
    pub fn point_defect(
        mut host: Host,
        defect: &PointDefect,
        strain: [[f64; 3]; 3],
    ) -> Result<Self, InputError> {
        let strain = Mat3::from_row_slice(strain.as_flattened());
        require_deformation(strain.as_slice(), strain.determinant())?;
        let loaded = LoadedCrystal::strained(&mut host, &strain)?;
        let geometry = Geometry::Point(PointGeometry {
            frame: Frame::new(defect, &strain),
            cell: loaded.bulk.arrangement().map,
            shifts: loaded.bulk.arrangement().shifts.clone(),
            moves: Vec::new(),
            translation: None,
        });
        let defect = Defect::new(geometry, format!("{defect:?}, {strain:?}"));
        Ok(Self::new(host, loaded, defect))
    }

    /// A straight dislocation in a crystal without any other load.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn dislocation(mut host: Host, columns: Columns) -> Result<Self, InputError> {
        host.examine_for_dislocation()?;
        let loaded = LoadedCrystal::rotated(&mut host, &columns.axes())?;
        let definition = format!("{columns:?}");
        let lattice_constant = host.material.lattice_constant;
        let stiffness = loaded.bulk.response(&Mat3::zeros()).tangent;
        let dislocation = Volterra::new(&stiffness, lattice_constant * columns.burgers());
        let line = Line::new(columns, dislocation, &loaded.bulk, lattice_constant);
        Ok(Self::new(
            host,
            loaded,
            Defect::new(Geometry::Line(line), definition),
        ))
    }

    /// A straight crack at Griffith's K, whose faces have this
    /// [`surface_energy`](crate::surface_energy).
    ///
    /// # Errors
    /// If that energy is not positive, or a calculator fails.
    pub fn crack(
        mut host: Host,
        columns: Columns,
        surface_energy: f64,
    ) -> Result<Self, InputError> {
        let loaded = LoadedCrystal::rotated(&mut host, &columns.axes())?;
        let definition = format!("a crack in {columns:?}");
        let crack = Opening::new(&loaded.bulk, surface_energy)?;
        let line = Line::new(columns, crack, &loaded.bulk, host.material.lattice_constant);
        Ok(Self::new(
            host,
            loaded,
            Defect::new(Geometry::Line(line), definition),
        ))
    }

    fn new(host: Host, loaded: LoadedCrystal, defect: Defect) -> Self {
        Self {
            perfect: PerfectCrystal::of(host, &loaded),
            loaded,
            defect,
            shell: ShellSettings {
                energy_tolerance: 0.0,
                mobility: 1.0,
            },
        }
    }

    /// The same point defect as the first state of a jump. `moves` has the start and the end of
    /// each atom that moves, in units of a. A `translation` is the lattice vector that turns it
    /// into the final state.
    #[must_use]
    pub fn with_moves(mut self, moves: &[[Vec3; 2]], translation: Option<Vec3>) -> Self {
        if let Geometry::Point(point) = &mut self.defect.geometry {
            let origin = point.frame.origin();
            point.translation = translation;
            point.moves = moves
                .iter()
                .map(|ends| ends.map(|position| position - origin))
                .collect();
        }
        self.defect.definition += &format!(", {moves:?}");
        self
    }

    /// The same dislocation as the middle of a jump by `shift`, or the same crack as its start. The
    /// shift is in the crystal's axes, in units of a.
    #[must_use]
    pub fn with_jump_of_core(mut self, shift: Vec3) -> Self {
        if let Geometry::Line(line) = &mut self.defect.geometry {
            let jump = (line.columns().axes() * shift).xy();
            line.ends = if line.columns().has_slit() {
                [Vec2::zeros(), jump]
            } else {
                [-0.5 * jump, 0.5 * jump]
            };
        }
        self.defect.definition += &format!(", {shift:?}");
        self
    }

    /// The same dislocation under a shear stress in GPa, on its glide plane and along its Burgers
    /// vector.
    #[must_use]
    pub fn under_shear_stress(&self, stress: f64) -> Self {
        let mut stressed = self.clone();
        if let Geometry::Line(line) = &mut stressed.defect.geometry
            && let Some(loaded) = line.under(stress / GIGAPASCALS)
        {
            *line = loaded;
            stressed.defect.definition += &format!(", {stress} GPa");
            stressed.loaded.is_loaded = stress != 0.0;
        }
        stressed
    }

    /// The same crack at another stress intensity, in MPa√m.
    #[must_use]
    pub fn at_stress_intensity(&self, stress_intensity: f64) -> Self {
        let mut loaded = self.clone();
        if let Geometry::Line(line) = &mut loaded.defect.geometry {
            *line = line.opened_by(stress_intensity);
            loaded.defect.definition += &format!(", {stress_intensity} MPa√m");
        }
        loaded
    }

    /// The same crystal with a variant of its line, which has the same definition.
    pub(in crate::geometry) fn with_line(&self, line: Line) -> Self {
        let mut varied = self.clone();
        varied.defect.geometry = Geometry::Line(line);
        varied
    }

    /// Sets the chemical potentials of some species, in eV. Other species use V₀.
    #[must_use]
    pub fn with_chemical_potentials(mut self, chemical_potentials: Vec<(u8, f64)>) -> Self {
        self.defect.chemical_potentials = chemical_potentials;
        self
    }

    /// Sets the material's name, which figures show, and the text that identifies its calculator if
    /// it has one.
    #[must_use]
    pub fn named(mut self, name: String, calculator_identity: String) -> Self {
        self.perfect.name = name;
        self.perfect.calculator_identity = calculator_identity;
        self
    }

    /// Sets the error of the energy that the user allows, in eV. A looser tolerance lets a
    /// calculator be given fewer atoms.
    pub fn set_energy_tolerance(&mut self, tolerance: f64) {
        self.shell.energy_tolerance = tolerance;
    }

    /// The error of the energy that the user allows, in eV, or zero if none was given.
    pub(crate) fn energy_tolerance(&self) -> f64 {
        self.shell.energy_tolerance
    }

    /// The same problem with forces that fall smoothly to zero within `width` Å of the cutoff.
    pub(super) fn rounded_off(&self, width: f64) -> Result<Self, InputError> {
        let mut rounded = self.clone();
        if let Some(table) = self.bulk().embedded() {
            rounded.loaded.round_off(table, width)?;
            rounded.defect.unrelaxed_energy = Arc::default();
        }
        Ok(rounded)
    }

    /// The material's name, if it was given one.
    pub fn name(&self) -> &str {
        &self.perfect.name
    }

    /// Warnings about the potential and the perfect crystal.
    pub fn warnings(&self) -> &[String] {
        &self.perfect.warnings
    }

    /// The constants of the perfect crystal.
    pub fn material(&self) -> &Material {
        &self.perfect.material
    }

    /// The lattice constant a of the unloaded crystal, in Å.
    pub(crate) fn lattice_constant(&self) -> f64 {
        self.perfect.material.lattice_constant
    }

    /// The relaxed cell and sites without a load, in units of a.
    pub fn structure(&self) -> &Structure {
        &self.bulk().arrangement().structure
    }

    /// What a calculator was asked in order to find the perfect crystal's properties.
    pub fn set_up(&self) -> Calls {
        self.perfect.set_up
    }

    /// The perfect crystal under the load, in the axes of the geometry.
    pub(crate) fn bulk(&self) -> &Solid {
        &self.loaded.bulk
    }

    /// The map from units of a to Å, which includes the load and the axes of the geometry.
    pub(crate) fn cell(&self) -> UnitCell {
        self.bulk().arrangement().map
    }

    /// Whether there is a strain or a stress.
    pub(crate) fn is_loaded(&self) -> bool {
        self.loaded.is_loaded
    }

    /// The cutoff in units of a, in the most compressed direction.
    pub(crate) fn cutoff(&self) -> f64 {
        self.loaded.cutoff
    }

    /// Whether the potential is the built-in one of silicon.
    pub fn is_stillinger_weber(&self) -> bool {
        matches!(self.bulk(), Solid::Covalent(_))
    }

    /// The potential, if it is an embedded-atom one.
    pub fn metal(&self) -> Option<&Metal> {
        self.bulk().embedded().map(EamCrystal::metal)
    }

    /// The species, with the crystal's own elements first.
    pub fn species(&self) -> &[Element] {
        self.bulk().species()
    }

    /// What the potential costs, how noisy it is, and what it can give.
    pub fn traits(&self) -> Traits {
        self.bulk().traits()
    }

    /// Whether the harmonic exterior of `flexible` can describe the crystal.
    pub fn has_harmonic_exterior(&self) -> bool {
        self.metal().is_some() && !self.structure().has_basis()
    }

    pub(crate) fn potential_kind(&self) -> PotentialKind<'static> {
        PotentialKind::Metal {
            traits: self.traits(),
            has_exterior: self.has_harmonic_exterior(),
        }
    }

    /// The geometry of the defect.
    pub fn geometry(&self) -> &Geometry {
        &self.defect.geometry
    }

    /// The period along a dislocation or a crack's front, in Å.
    pub fn period(&self) -> Option<f64> {
        match self.geometry() {
            Geometry::Point(_) => None,
            Geometry::Line(line) => Some(line.period()),
        }
    }

    pub(crate) fn space(&self) -> Space {
        match self.geometry() {
            Geometry::Point(_) => Space::PointDefect,
            Geometry::Line(line) => line.defect.space(),
        }
    }

    /// How far from the defect the atoms take part in its jump, in units of a. `None` if it has no
    /// jump.
    pub fn depth_of_jump(&self) -> Option<f64> {
        self.geometry().depth_of_jump()
    }

    /// The energy near the unrelaxed defect. It is the same for every method, so `compute` is only
    /// called until it has given a finite one.
    pub(crate) fn energy_at_rest(&self, compute: impl FnOnce() -> Option<f64>) -> Option<f64> {
        let stored = &self.defect.unrelaxed_energy;
        if let Some(&energy) = stored.get() {
            return Some(energy);
        }
        let energy = compute().filter(|energy| energy.is_finite())?;
        Some(*stored.get_or_init(|| energy))
    }

    /// Where that energy is kept, for a model of the atoms that finds it along the way.
    pub(crate) fn shared_energy_at_rest(&self) -> Arc<OnceLock<f64>> {
        Arc::clone(&self.defect.unrelaxed_energy)
    }

    pub(crate) fn require_stable_lattice(&self) -> Result<(), SolveError> {
        let stiffness = self.loaded.stability_constant;
        if stiffness > 0.0 {
            Ok(())
        } else {
            Err(SolveError::UnstableLattice(stiffness))
        }
    }

    /// Runs a computation in the pool of threads, or on the caller's thread if the potential must
    /// stay there. A solver sees a calculator's failure only as NaN, so its cause is reported here.
    pub(crate) fn compute<R: Send>(
        &self,
        work: impl FnOnce() -> Result<R, SolveError> + Send,
    ) -> Result<R, SolveError> {
        let result = if self.traits().is_thread_safe {
            qcbench_solvers::parallel::in_pool(work)
        } else {
            work()
        };
        self.bulk().check()?;
        result
    }
}
