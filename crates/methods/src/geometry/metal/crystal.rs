use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Columns, Cubic, Frame, Mat3, PointDefect, Vec3};
use qcbench_potentials::{
    Bulk, Calls, EamCrystal, Element, GIGAPASCALS, Host, Material, Metal, Solid, Traits,
};

use crate::geometry::triangular::require_deformation;
use crate::method::applicability::PotentialKind;
use crate::{InputError, Line, PointGeometry, SolveError, Space, require_memory};

/// Where the forces have no known cutoff, a defect needs only this gap to its periodic images, in units of a.
const LEAST_GAP: f64 = 2.0;
/// The fewest atoms of a cell that says anything about the crystal. An added host atom spreads along a row.
const FEWEST_ATOMS: f64 = 30.0;
const ATOMS_AROUND_INTERSTITIAL: f64 = 100.0;

/// A defect in an infinite metal crystal: the physical problem, before any numerical approximation.
#[derive(Clone)]
pub struct Crystal {
    pub(crate) material: Material,
    pub(crate) lattice: Cubic,
    /// The perfect crystal under the load, in the axes of the geometry.
    pub(crate) bulk: Solid,
    /// The edges of its cubic cell, as columns.
    pub(crate) cell: Mat3,
    pub(crate) is_loaded: bool,
    /// The jump of the force at the cutoff, if it has been rounded off.
    pub(crate) rounded_kink: f64,
    /// The cutoff in units of a, in the most compressed direction.
    pub(crate) cutoff: f64,
    stiffness: f64,
    geometry: Geometry,
    definition: String,
    /// The chemical potential of each species that has one, in eV.
    chemical_potentials: Vec<(u8, f64)>,
    warnings: Vec<String>,
    name: String,
    /// What stands for a calculator in stored results.
    calculator_identity: String,
    /// What a calculator was asked before any solve.
    set_up: Calls,
    /// The energy of the unrelaxed defect, once a solve has found it.
    pub(crate) at_rest: Arc<OnceLock<f64>>,
    /// The error in eV that the user allows, or zero.
    pub(crate) energy_tolerance: f64,
    /// How many times further than usual the atoms of a cluster have been found to move.
    pub(crate) mobility: f64,
}

/// The kind of defect, which determines the rest positions of the atoms.
#[derive(Clone, Debug)]
pub enum Geometry {
    /// A point defect.
    Point(PointGeometry),
    /// A straight dislocation.
    Line(Line),
}

impl std::fmt::Debug for Crystal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self {
            lattice,
            material,
            definition,
            chemical_potentials,
            ..
        } = self;
        let (metal, constant) = match self.metal() {
            Some(metal) => (format!("{metal:?}"), material.lattice_constant.to_string()),
            // A calculator may round differently from run to run.
            None => (
                format!("{:?}", (&self.calculator_identity, self.species())),
                format!("{:.3}", material.lattice_constant),
            ),
        };
        write!(
            formatter,
            "Crystal({metal}, {lattice:?}, {constant}, {definition}, {chemical_potentials:?})"
        )
    }
}

impl Crystal {
    /// A point defect under the deformation gradient `strain`, given row by row.
    ///
    /// # Errors
    /// If the strain is impossible, or a calculator fails.
    pub fn point_defect(
        host: Host,
        defect: &PointDefect,
        strain: [[f64; 3]; 3],
    ) -> Result<Self, InputError> {
        let strain = Mat3::from_row_slice(strain.as_flattened());
        require_deformation(strain.as_slice(), strain.determinant())?;
        let squares = strain.tr_mul(&strain).symmetric_eigenvalues();
        if !squares.iter().all(|square| (0.25..=4.0).contains(square)) {
            return Err(InputError::Unsupported(
                "the strain must stretch every direction by a factor between 0.5 and 2",
            ));
        }
        let cell = host.material.lattice_constant * strain;
        let is_loaded = strain != Mat3::identity();
        let geometry = |_: &Solid| {
            Geometry::Point(PointGeometry {
                frame: Frame::new(defect, &strain),
                cell,
                moves: Vec::new(),
                translation: None,
            })
        };
        let mut crystal = Self::new(
            host,
            cell,
            is_loaded,
            geometry,
            format!("{defect:?}, {strain:?}"),
        )?;
        // `Host` has already checked the stability of the unloaded crystal.
        if is_loaded {
            crystal.cutoff =
                crystal.bulk.cutoff() / (crystal.material.lattice_constant * squares.min().sqrt());
            crystal.stiffness = crystal.bulk.stability_constant();
        }
        Ok(crystal)
    }

    /// A straight dislocation in a crystal without any other load.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn dislocation(mut host: Host, columns: Columns) -> Result<Self, InputError> {
        host.examine_for_dislocation()?;
        let unit = host.material.lattice_constant;
        let definition = format!("{columns:?}");
        let cell = unit * columns.axes();
        Self::new(
            host,
            cell,
            false,
            |bulk| Geometry::Line(Line::new(columns, bulk, unit)),
            definition,
        )
    }

    fn new(
        mut host: Host,
        cell: Mat3,
        is_loaded: bool,
        geometry: impl FnOnce(&Solid) -> Geometry,
        definition: String,
    ) -> Result<Self, InputError> {
        let bulk = host.in_cell(&cell, is_loaded)?;
        let Host {
            lattice,
            material,
            warnings,
            ..
        } = host;
        Ok(Self {
            geometry: geometry(&bulk),
            cutoff: bulk.cutoff() / material.lattice_constant,
            is_loaded,
            calculator_identity: String::new(),
            set_up: bulk.calls().unwrap_or_default(),
            energy_tolerance: 0.0,
            mobility: 1.0,
            at_rest: Arc::default(),
            rounded_kink: 0.0,
            stiffness: 1.0,
            chemical_potentials: Vec::new(),
            name: String::new(),
            material,
            lattice,
            bulk,
            cell,
            definition,
            warnings,
        })
    }

    /// The same point defect as the first state of a jump. `moves` has the start and the end of each atom
    /// that moves, in units of a. A `translation` is the lattice vector that turns it into the final state.
    #[must_use]
    pub fn with_moves(mut self, moves: &[[Vec3; 2]], translation: Option<Vec3>) -> Self {
        if let Geometry::Point(point) = &mut self.geometry {
            point.translation = translation;
            point.moves = moves
                .iter()
                .map(|ends| ends.map(|position| position - point.frame.origin()))
                .collect();
        }
        Self {
            definition: format!("{}, {moves:?}", self.definition),
            ..self
        }
    }

    /// The same dislocation as the middle of a jump by `shift`, in the cubic axes and in units of a.
    #[must_use]
    pub fn with_jump_of_core(mut self, shift: Vec3) -> Self {
        if let Geometry::Line(line) = &mut self.geometry {
            line.final_centre = 0.5 * (line.columns().axes() * shift).xy();
        }
        Self {
            definition: format!("{}, {shift:?}", self.definition),
            ..self
        }
    }

    /// The same dislocation under a shear stress in GPa, on its glide plane and along its Burgers vector.
    #[must_use]
    pub fn under_shear_stress(&self, stress: f64) -> Self {
        let Geometry::Line(line) = &self.geometry else {
            return self.clone();
        };
        let geometry = Geometry::Line(line.under(stress / GIGAPASCALS));
        let definition = format!("{}, {stress} GPa", self.definition);
        Self {
            geometry,
            definition,
            is_loaded: stress != 0.0,
            ..self.clone()
        }
    }

    /// How far from the defect the atoms take part in its jump, in units of a. `None` if it has no jump.
    pub fn depth_of_jump(&self) -> Option<f64> {
        match &self.geometry {
            Geometry::Point(point) => (!point.moves.is_empty()).then(|| point.depth_of_jump()),
            Geometry::Line(line) => {
                Some(line.final_centre.norm()).filter(|&distance| distance > 0.0)
            }
        }
    }

    /// The least radius of a clamped domain that holds the jump, if there is one.
    pub(crate) fn least_radius_of_jump(&self) -> u32 {
        (2.0 * self.depth_of_jump().unwrap_or(0.0) + 1.0).ceil() as u32
    }

    /// Sets the chemical potentials of some species, in eV. Other species use the host's energy per atom.
    #[must_use]
    pub fn with_chemical_potentials(self, chemical_potentials: Vec<(u8, f64)>) -> Self {
        Self {
            chemical_potentials,
            ..self
        }
    }

    /// Lets a cluster have as thin a shell as a tolerance in eV on the energy allows.
    pub fn set_energy_tolerance(&mut self, tolerance: f64) {
        self.energy_tolerance = tolerance;
    }

    /// Sets the material's name, which figures show, and the text that identifies its calculator if it has one.
    #[must_use]
    pub fn named(self, name: String, calculator_identity: String) -> Self {
        Self {
            name,
            calculator_identity,
            ..self
        }
    }

    /// The material's name, if it was given one.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the chemical potentials add to the formation energy and to the dipole.
    pub(crate) fn exchange_with_reservoirs(&self) -> (f64, Mat3) {
        let Geometry::Point(point) = &self.geometry else {
            return Default::default();
        };
        let gains = || {
            self.chemical_potentials
                .iter()
                .map(|&(species, own)| (point.atoms_gained(species), own))
        };
        let energy = gains()
            .map(|(count, own)| count * (self.bulk.site_energy() - own))
            .sum();
        // V₀ changes with the strain, and a chemical potential does not.
        let virial = self.bulk.volume() * self.bulk.response(&Mat3::zeros()).stress;
        (
            energy,
            -gains().map(|(count, _)| count).sum::<f64>() * virial,
        )
    }

    /// A description of the reference energy of each solute in the formation energy, if there are solutes.
    pub fn solute_reference(&self) -> Option<String> {
        let of_species = |(species, element): (u8, &Element)| {
            match self.chemical_potentials.iter().find(|given| given.0 == species) {
                Some((_, own)) => Some(format!("{} against its chemical potential, {own} eV", element.name)),
                None => (species > 0).then(|| {
                    let name = &element.name;
let energy = self.bulk.site_energy();
                    format!("{name} against the host's cohesive energy, {energy:.4} eV, for want of a chemical potential")
                }),
            }
        };
        (0..)
            .zip(self.species())
            .filter_map(of_species)
            .reduce(|all, next| format!("{all}; {next}"))
    }

    /// The same crystal, with forces that fall smoothly to zero within `width` of the cutoff. No shell of
    /// neighbours is affected, unless it lies on the cutoff.
    pub(crate) fn rounded_off(&self, width: f64) -> Result<Self, InputError> {
        /// The bytes per grid step of the spline of one pair of species.
        const PIECE: f64 = 64.0;
        let Some(table) = self.bulk.embedded() else {
            return Ok(self.clone());
        };
        let metal = table.metal();
        let cutoff = table.metal().cutoff();
        let room = table
            .bond_lengths()
            .map(|length| cutoff - length)
            .filter(|&gap| gap > 1e-3)
            .fold(1.0, f64::min);
        let width = width.min(0.5 * room);
        require_memory(
            0.0,
            3.0 * metal.bytes() as f64
                + metal.species().len().pow(2) as f64 * PIECE * cutoff / width,
        )?;
        let bulk = Solid::Embedded(EamCrystal::new(
            &metal.rounded_off(width),
            self.lattice,
            &self.cell,
        ));
        Ok(Self {
            bulk,
            rounded_kink: self.bulk.jumps().force,
            at_rest: Arc::default(),
            ..self.clone()
        })
    }

    /// Warnings about the potential and the perfect crystal.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The constants of the perfect crystal.
    pub fn material(&self) -> &Material {
        &self.material
    }

    /// The potential, unless it is a calculator.
    pub fn metal(&self) -> Option<&Metal> {
        self.bulk.embedded().map(EamCrystal::metal)
    }

    /// The species, with the host first.
    pub fn species(&self) -> &[Element] {
        self.bulk.species()
    }

    /// What a calculator was asked to find the perfect crystal's properties.
    pub fn set_up(&self) -> Calls {
        self.set_up
    }

    /// What its potential costs, how noisy it is, and what it can give.
    pub fn traits(&self) -> Traits {
        self.bulk.traits()
    }

    pub(crate) fn potential_kind(&self) -> PotentialKind<'static> {
        PotentialKind::Metal(self.traits())
    }

    /// Runs a computation in the pool of threads, or on the caller's thread if the potential must stay there.
    /// A solver sees a calculator's failure only as NaN, so that is reported here.
    pub(crate) fn compute<R: Send>(
        &self,
        work: impl FnOnce() -> Result<R, SolveError> + Send,
    ) -> Result<R, SolveError> {
        let result = if self.traits().is_thread_safe {
            qcbench_solvers::parallel::in_pool(work)
        } else {
            work()
        };
        self.bulk.check()?;
        result
    }

    /// The energy near an unrelaxed dislocation. It is the same for every method, and so is computed only once.
    pub(crate) fn energy_at_rest(&self, compute: impl FnOnce() -> Option<f64>) -> Option<f64> {
        let found = self
            .at_rest
            .get()
            .copied()
            .or_else(compute)
            .filter(|energy| energy.is_finite())?;
        Some(*self.at_rest.get_or_init(|| found))
    }

    /// The geometry of the defect.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// A dislocation's period along its line, in Å.
    pub fn period(&self) -> Option<f64> {
        if let Geometry::Line(line) = &self.geometry {
            Some(line.period())
        } else {
            None
        }
    }

    pub(crate) fn space(&self) -> Space {
        if matches!(self.geometry, Geometry::Line(_)) {
            Space::Dislocation
        } else {
            Space::PointDefect
        }
    }

    /// The smallest ra. Every atom within the cutoff of the defect must be fully atomistic.
    pub(crate) fn least_ra(&self) -> u32 {
        if self.traits().has_known_cutoff {
            self.cutoff.ceil() as u32
        } else {
            1
        }
    }

    /// The distance within which atoms may come to interact, in units of a: the cutoff plus a margin.
    pub fn reach(&self) -> f64 {
        1.15 * self.cutoff
    }

    pub(crate) fn least_n(&self, ra: u32, k: u32) -> u32 {
        ra.saturating_add(k.max(1)).saturating_add(self.least_ra())
    }

    /// The least edge of a periodic cell. If the cutoff is known, no atom then sees both the defect and an image.
    pub(crate) fn least_cell(&self) -> u32 {
        let Geometry::Point(point) = &self.geometry else {
            return 0;
        };
        let gap = if self.traits().has_known_cutoff {
            2.0 * self.cutoff
        } else {
            LEAST_GAP
        };
        (point.width() + gap).ceil() as u32
    }

    /// The least edge of a periodic cell that is worth solving. In a smaller one, the defect's images would crowd it
    /// into another state.
    pub fn first_cell(&self) -> u32 {
        let Geometry::Point(point) = &self.geometry else {
            return 0;
        };
        let atoms = if point.has_self_interstitial() {
            ATOMS_AROUND_INTERSTITIAL
        } else {
            FEWEST_ATOMS
        };
        self.least_cell()
            .max((atoms * self.lattice.volume()).cbrt().ceil() as u32)
    }

    pub(crate) fn require_stable_lattice(&self) -> Result<(), SolveError> {
        if self.stiffness > 0.0 {
            Ok(())
        } else {
            Err(SolveError::UnstableLattice(self.stiffness))
        }
    }
}
