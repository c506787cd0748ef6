//! The crystal around a defect: as it is without a load, and under the load.

use qcbench_lattice::{Mat3, UnitCell, Vec3};
use qcbench_potentials::{Bulk, Calls, EamCrystal, Host, Material, Solid};

use crate::{InputError, require_memory};

/// The bytes that one interval of a spline takes, for one pair of species.
const BYTES_PER_INTERVAL: f64 = 64.0;
/// A shell of neighbours within this many Å of the cutoff counts as lying on it.
const ON_CUTOFF: f64 = 1e-3;

/// The perfect crystal without a load.
#[derive(Clone)]
pub(super) struct PerfectCrystal {
    pub(super) material: Material,
    /// The name that figures show.
    pub(super) name: String,
    /// The text that stands for a calculator in stored results.
    pub(super) calculator_identity: String,
    pub(super) warnings: Vec<String>,
    /// What a calculator was asked before any solve.
    pub(super) set_up: Calls,
}

impl PerfectCrystal {
    /// The crystal of `host`. Loading it has also cost calls, which `loaded` has counted.
    pub(super) fn of(host: Host, loaded: &LoadedCrystal) -> Self {
        Self {
            material: host.material,
            name: String::new(),
            calculator_identity: String::new(),
            warnings: host.warnings,
            set_up: loaded.bulk.calls().unwrap_or_default(),
        }
    }
}

/// The perfect crystal under the load, in the axes of the defect's geometry.
#[derive(Clone)]
pub(super) struct LoadedCrystal {
    pub(super) bulk: Solid,

    /// Whether there is a strain, or a stress on a dislocation.
    pub(super) is_loaded: bool,
    /// The cutoff in units of a, in the most compressed direction.
    pub(super) cutoff: f64,
    /// The stiffness of the softest phonon under a strain. Without one it is 1, since [`Host`] has
    /// already found the crystal stable.
    pub(super) stability_constant: f64,
    /// The jump in eV/Å that the force had at the cutoff, if that has been rounded off.
    pub(super) rounded_kink: f64,
}

impl LoadedCrystal {
    /// The crystal around a dislocation, in axes that are the rows of `rotation`.
    pub(super) fn rotated(host: &mut Host, rotation: &Mat3) -> Result<Self, InputError> {
        let mut crystal = Self::mapped(host, rotation, false)?;
        if let Solid::Embedded(table) = &mut crystal.bulk {
            table.average_moduli();
        }
        Ok(crystal)
    }

    /// The crystal under a deformation gradient.
    pub(super) fn strained(host: &mut Host, strain: &Mat3) -> Result<Self, InputError> {
        let squared_stretches = strain.tr_mul(strain).symmetric_eigenvalues();
        if !squared_stretches
            .iter()
            .all(|square| (0.25..=4.0).contains(square))
        {
            return Err(InputError::Unsupported(
                "the strain must stretch every direction by a factor between 0.5 and 2",
            ));
        }
        let mut loaded = Self::mapped(host, strain, *strain != Mat3::identity())?;
        if loaded.is_loaded {
            let shortest_edge = host.material.lattice_constant * squared_stretches.min().sqrt();
            let shifts = loaded.bulk.arrangement().shifts.iter();
            let largest_shift = shifts.map(Vec3::norm).fold(0.0, f64::max);
            loaded.cutoff = (loaded.bulk.cutoff() + 2.0 * largest_shift) / shortest_edge;
            loaded.stability_constant = loaded.bulk.stability_constant();
        }
        Ok(loaded)
    }

    fn mapped(host: &mut Host, map: &Mat3, is_loaded: bool) -> Result<Self, InputError> {
        let lattice_constant = host.material.lattice_constant;
        let cell = UnitCell::new(lattice_constant * map)
            .map_err(|_| InputError::Unsupported("the strain must not flatten the crystal"))?;
        let bulk = host.mapped(&cell, is_loaded)?;
        Ok(Self {
            cutoff: bulk.cutoff() / lattice_constant,
            bulk,
            is_loaded,
            stability_constant: 1.0,
            rounded_kink: 0.0,
        })
    }

    /// Lets the forces of `table`, which is this crystal's, fall smoothly to zero within `width` Å
    /// of the cutoff. The width is narrowed so that it leaves every shell of neighbours alone,
    /// unless one lies on the cutoff.
    pub(super) fn round_off(&mut self, table: &EamCrystal, width: f64) -> Result<(), InputError> {
        let metal = table.metal();
        let cutoff = metal.cutoff();
        let gap_to_last_shell = table
            .bond_lengths()
            .map(|length| cutoff - length)
            .filter(|&gap| gap > ON_CUTOFF)
            .fold(1.0, f64::min);
        let width = width.min(0.5 * gap_to_last_shell);

        // The splines get a grid as fine as the width.
        let pairs_of_species = metal.species().len().pow(2) as f64;
        let spline_bytes = pairs_of_species * BYTES_PER_INTERVAL * cutoff / width;
        require_memory(0.0, 3.0 * metal.bytes() as f64 + spline_bytes)?;

        self.rounded_kink = table.jumps().force;
        self.bulk = Solid::Embedded(table.with_metal(&metal.rounded_off(width)));
        Ok(())
    }
}
