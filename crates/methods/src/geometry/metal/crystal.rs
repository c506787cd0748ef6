use qcbench_lattice::{Columns, Cubic, Frame, Mat3, PointDefect};
use qcbench_potentials::{Bulk, EamCrystal, Host, Material, Metal};

use crate::geometry::triangular::require_deformation;
use crate::{InputError, Line, PointGeometry, SolveError, Space, require_memory};

/// A defect in an infinite metal crystal: the physical problem, before any numerical approximation.
#[derive(Clone)]
pub struct Crystal {
    pub(crate) material: Material,
    pub(crate) lattice: Cubic,
    /// The perfect crystal under the load, in the axes of the geometry.
    pub(crate) bulk: EamCrystal,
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
        let Self { lattice, material, definition, chemical_potentials, .. } = self;
        let (metal, constant) = (self.metal(), material.lattice_constant);
        write!(
            formatter,
            "Crystal({metal:?}, {lattice:?}, {constant}, {definition}, {chemical_potentials:?})"
        )
    }
}

impl Crystal {
    /// A point defect under the deformation gradient `strain`, given row by row.
    ///
    /// # Errors
    /// If the strain is impossible.
    pub fn point_defect(host: Host, defect: &PointDefect, strain: [[f64; 3]; 3]) -> Result<Self, InputError> {
        let strain = Mat3::from_row_slice(strain.as_flattened());
        require_deformation(strain.as_slice(), strain.determinant())?;
        let squares = strain.tr_mul(&strain).symmetric_eigenvalues();
        if !squares.iter().all(|square| (0.25..=4.0).contains(square)) {
            return Err(InputError::Unsupported(
                "the strain must stretch every direction by a factor between 0.5 and 2",
            ));
        }
        let (cell, is_loaded) = (host.material.lattice_constant * strain, strain != Mat3::identity());
        let host = if is_loaded { host.strained_to(&cell) } else { host };
        let geometry =
            |_: &EamCrystal| Geometry::Point(PointGeometry { frame: Frame::new(defect, &strain), cell });
        let mut crystal = Self::new(host, cell, geometry, format!("{defect:?}, {strain:?}"));
        // `Host` has already checked the stability of the unloaded crystal.
        if is_loaded {
            crystal.is_loaded = true;
            crystal.cutoff =
                crystal.metal().cutoff() / (crystal.material.lattice_constant * squares.min().sqrt());
            crystal.stiffness = crystal.bulk.stability_constant();
        }
        Ok(crystal)
    }

    /// A straight dislocation in a crystal without any other load.
    pub fn dislocation(host: Host, columns: Columns) -> Self {
        let (unit, definition) = (host.material.lattice_constant, format!("{columns:?}"));
        let cell = unit * columns.axes();
        Self::new(host, cell, |bulk| Geometry::Line(Line::new(columns, bulk, unit)), definition)
    }

    fn new(
        host: Host,
        cell: Mat3,
        geometry: impl FnOnce(&EamCrystal) -> Geometry,
        definition: String,
    ) -> Self {
        let Host { metal, lattice, material, warnings, .. } = host;
        let bulk = EamCrystal::new(&metal, lattice, &cell);
        Self {
            geometry: geometry(&bulk),
            cutoff: metal.cutoff() / material.lattice_constant,
            is_loaded: false,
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
        }
    }

    /// Sets the chemical potentials of some species, in eV. Other species use the host's energy per atom.
    #[must_use]
    pub fn with_chemical_potentials(self, chemical_potentials: Vec<(u8, f64)>) -> Self {
        Self { chemical_potentials, ..self }
    }

    /// Sets the material's name, which figures show.
    #[must_use]
    pub fn named(self, name: String) -> Self {
        Self { name, ..self }
    }

    /// The material's name, if it was given one.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the chemical potentials add to the formation energy and to the dipole.
    pub(crate) fn exchange_with_reservoirs(&self) -> (f64, Mat3) {
        let Geometry::Point(point) = &self.geometry else { return Default::default() };
        let gains =
            || self.chemical_potentials.iter().map(|&(species, own)| (point.atoms_gained(species), own));
        let energy = gains().map(|(count, own)| count * (self.bulk.site_energy() - own)).sum();
        // V₀ changes with the strain, and a chemical potential does not.
        let virial = self.bulk.volume() * self.bulk.response(&Mat3::zeros()).stress;
        (energy, -gains().map(|(count, _)| count).sum::<f64>() * virial)
    }

    /// A description of the reference energy of each solute in the formation energy, if there are solutes.
    pub fn solute_reference(&self) -> Option<String> {
        let of_species = |(species, element): (u8, &qcbench_potentials::Element)| {
            match self.chemical_potentials.iter().find(|given| given.0 == species) {
                Some((_, own)) => Some(format!("{} against its chemical potential, {own} eV", element.name)),
                None => (species > 0).then(|| {
                    let (name, energy) = (&element.name, self.bulk.site_energy());
                    format!("{name} against the host's cohesive energy, {energy:.4} eV, for want of a chemical potential")
                }),
            }
        };
        (0..).zip(self.metal().species()).filter_map(of_species).reduce(|all, next| format!("{all}; {next}"))
    }

    /// The same crystal, with forces that fall smoothly to zero within `width` of the cutoff. No shell of
    /// neighbours is affected, unless it lies on the cutoff.
    pub(crate) fn rounded_off(&self, width: f64) -> Result<Self, InputError> {
        /// The bytes per grid step of the spline of one pair of species.
        const PIECE: f64 = 64.0;
        let (metal, cutoff) = (self.metal(), self.metal().cutoff());
        let room = self
            .bulk
            .bond_lengths()
            .map(|length| cutoff - length)
            .filter(|&gap| gap > 1e-3)
            .fold(1.0, f64::min);
        let width = width.min(0.5 * room);
        require_memory(
            0.0,
            3.0 * metal.bytes() as f64 + metal.species().len().pow(2) as f64 * PIECE * cutoff / width,
        )?;
        let bulk = EamCrystal::new(&metal.rounded_off(width), self.lattice, &self.cell);
        Ok(Self { bulk, rounded_kink: self.bulk.jumps().force, ..self.clone() })
    }

    /// Warnings about the potential and the perfect crystal.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The constants of the perfect crystal.
    pub fn material(&self) -> &Material {
        &self.material
    }

    /// The potential.
    pub fn metal(&self) -> &Metal {
        self.bulk.metal()
    }

    /// The geometry of the defect.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// A dislocation's period along its line, in Å.
    pub fn period(&self) -> Option<f64> {
        if let Geometry::Line(line) = &self.geometry { Some(line.period()) } else { None }
    }

    pub(crate) fn space(&self) -> Space {
        if matches!(self.geometry, Geometry::Line(_)) { Space::Dislocation } else { Space::PointDefect }
    }

    /// The smallest ra. Every atom within the cutoff of the defect must be fully atomistic.
    pub(crate) fn least_ra(&self) -> u32 {
        self.cutoff.ceil() as u32
    }

    /// The distance within which atoms may come to interact, in units of a: the cutoff plus a margin.
    pub fn reach(&self) -> f64 {
        1.15 * self.cutoff
    }

    pub(crate) fn least_n(&self, ra: u32, k: u32) -> u32 {
        ra.saturating_add(k.max(1)).saturating_add(self.least_ra())
    }

    /// The least edge of a periodic cell in which no atom sees both the defect and one of its images.
    pub(crate) fn least_cell(&self) -> u32 {
        let Geometry::Point(point) = &self.geometry else { return 0 };
        let (least, most) = point.bounds();
        ((most - least).max() + 2.0 * self.cutoff).ceil() as u32
    }

    pub(crate) fn require_stable_lattice(&self) -> Result<(), SolveError> {
        if self.stiffness > 0.0 { Ok(()) } else { Err(SolveError::UnstableLattice(self.stiffness)) }
    }
}
