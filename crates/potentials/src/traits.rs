//! What the methods and the searches need to know about a potential, whatever its kind.

/// A potential's cost, noise and abilities.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Traits {
    /// Whether each evaluation of the forces counts. Searches then spend as few as they can.
    pub is_costly: bool,
    /// Its rounding errors.
    pub noise: Rounding,
    /// Whether it gives the gradient of each atom's own energy, which a blend of energies needs.
    pub has_site_gradients: bool,
    /// Whether its forces end at a known distance. If not, the sizes have no lower limit that it
    /// could set.
    pub has_known_cutoff: bool,
    /// The share by which its continuum misses its stress at the strains near a dislocation's core.
    pub continuum_misfit: f64,
    /// Whether any thread may evaluate it.
    pub is_thread_safe: bool,
    /// Whether a case file says all about it, so that results which were stored earlier are known
    /// to be its own.
    pub is_defined_by_file: bool,
}

impl Traits {
    /// Those of a potential that qcbench evaluates itself.
    pub const OWN: Self = Self {
        is_costly: false,
        noise: Rounding::NONE,
        has_site_gradients: true,
        has_known_cutoff: true,
        continuum_misfit: 0.0,
        is_thread_safe: true,
        is_defined_by_file: true,
    };

    /// Whether the misfit is far above the percent or so of a smooth potential.
    pub fn has_poor_continuum(&self) -> bool {
        self.continuum_misfit > 0.1
    }

    /// Those of a calculator.
    pub(crate) const fn of_calculator(noise: Rounding, continuum_misfit: f64) -> Self {
        Self {
            is_costly: true,
            noise,
            has_site_gradients: false,
            has_known_cutoff: false,
            continuum_misfit,
            is_thread_safe: false,
            is_defined_by_file: false,
        }
    }
}

/// The standard deviations of a potential's rounding errors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rounding {
    /// Of a total energy, in eV for each atom.
    pub energy: f64,
    /// Of a force component, in eV/Å.
    pub force: f64,
    /// Of a stress component, in eV/Å³.
    pub stress: f64,
    /// The share by which the forces differ from the energy's gradient.
    pub force_mismatch: f64,
}

impl Rounding {
    /// No more than double precision has.
    pub const NONE: Self = Self {
        energy: 0.0,
        force: 0.0,
        stress: 0.0,
        force_mismatch: 0.0,
    };

    /// The largest error to expect in the energy of so many atoms. All atoms of a crystal may be
    /// rounded alike.
    pub fn of_total_energy(&self, atoms: usize) -> f64 {
        atoms as f64 * (4.0 * self.energy + 1e-11)
    }

    /// The largest error to expect among all the force components of a cell. A large cell has many,
    /// and it rounds their positions more coarsely than the small cell in which the noise was
    /// measured.
    pub fn largest_force_error(&self) -> f64 {
        5.0 * self.force
    }
}
