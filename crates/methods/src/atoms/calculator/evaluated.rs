//! Calls a calculator on a set of atoms, and remembers the results so that no call is made twice.

use std::sync::{Arc, Mutex, OnceLock};

use qcbench_lattice::{Mat3, Vec3};
use qcbench_potentials::{ProbedCrystal, Wanted};

use super::container::Container;
use super::shell::Surface;
use crate::atoms::Atom;
use crate::atoms::virial::SublatticeVirial;

/// What a total energy is measured from.
pub(crate) enum Reference {
    /// As many atoms of the perfect crystal. This suits a periodic cell.
    Bulk,
    /// These atoms, which are the same cluster without the defect and so have the same surface.
    Cluster(Vec<Atom>),
    /// The atoms themselves at u = 0.
    Rest,
}

/// The energy and the virial of a [`Reference`].
#[derive(Clone, Copy)]
pub(super) struct ReferenceValues {
    energy: f64,
    pub(super) virial: Mat3,
}

/// A set of atoms whose energy and forces come from a calculator.
pub(crate) struct CalculatorAtoms {
    pub(super) crystal: ProbedCrystal,
    pub(super) atoms: Vec<Atom>,
    pub(super) container: Container,
    pub(super) reference: Reference,
    reference_values: OnceLock<ReferenceValues>,
    /// The state at u = 0, once a call has given it.
    at_rest: OnceLock<Arc<State>>,
    /// The energy at u = 0 against the reference. It is the same in all cells that are large
    /// enough, so they share it.
    energy_at_rest: Arc<OnceLock<f64>>,
    /// The force of a cluster's surface on each atom, in eV/Å. It is empty for a periodic cell.
    surface_forces: Vec<f64>,
    /// The work that those forces were expected to do, in eV.
    pub(super) expected_surface_error: f64,
    /// The latest state away from u = 0.
    latest: Mutex<Option<Arc<State>>>,
}

/// The result of one call.
pub(super) struct State {
    pub(super) positions: Vec<Vec3>,
    /// The calculator's own total energy.
    pub(super) energy: f64,
    pub(super) gradient: Vec<Vec3>,
    pub(super) stress: Option<Mat3>,
    /// Each atom's distance d from the defect, and its energy V − V₀. Only the state at u = 0 can
    /// have them.
    pub(super) atom_energies: Option<Vec<(f64, f64)>>,
}

impl State {
    /// The state after a call that has failed.
    fn failed(positions: Vec<Vec3>) -> Self {
        Self {
            gradient: vec![Vec3::repeat(f64::NAN); positions.len()],
            energy: f64::NAN,
            stress: None,
            atom_energies: None,
            positions,
        }
    }

    /// The virial, if these `atoms` are a cluster in vacuum.
    pub(super) fn cluster_virial(&self, crystal: &ProbedCrystal, atoms: &[Atom]) -> Mat3 {
        let mut sum = SublatticeVirial::new(crystal.shifts());
        for ((atom, position), gradient) in atoms.iter().zip(&self.positions).zip(&self.gradient) {
            sum.add_atom(atom.sublattice, position, gradient);
        }
        sum.total()
    }
}

impl CalculatorAtoms {
    pub(crate) fn new(
        crystal: &ProbedCrystal,
        atoms: Vec<Atom>,
        container: Container,
        reference: Reference,
    ) -> Self {
        Self {
            crystal: crystal.clone(),
            atoms,
            container,
            reference,
            reference_values: OnceLock::new(),
            at_rest: OnceLock::new(),
            energy_at_rest: Arc::default(),
            surface_forces: Vec::new(),
            expected_surface_error: 0.0,
            latest: Mutex::default(),
        }
    }

    /// The same atoms as a cluster with this surface.
    pub(crate) fn with_surface(self, surface: &Surface) -> Self {
        let surface_forces = self
            .atoms
            .iter()
            .map(|atom| surface.force_on(atom))
            .collect();
        Self {
            surface_forces,
            expected_surface_error: surface.expected_error(),
            ..self
        }
    }

    /// The same atoms, sharing their energy at u = 0 with other cells. The first cell that needs it
    /// computes it.
    pub(crate) fn with_energy_at_rest(self, energy_at_rest: Arc<OnceLock<f64>>) -> Self {
        Self {
            energy_at_rest,
            ..self
        }
    }

    /// The energy at u, against the reference.
    pub(super) fn energy(&self, u: &[Vec3]) -> f64 {
        let reference = self.reference_values();
        self.state(u).energy - reference.energy
    }

    /// The energy at u = 0, against the reference.
    pub(super) fn unrelaxed_energy(&self) -> f64 {
        if let Some(&known) = self.energy_at_rest.get() {
            return known;
        }
        let energy = self.at_rest().energy - self.reference_values().energy;
        // The NaN of a failed call must not reach the other cells.
        if energy.is_finite() {
            *self.energy_at_rest.get_or_init(|| energy)
        } else {
            energy
        }
    }

    /// The rounding error of the total energy, in eV.
    pub(super) fn rounding_of_energy(&self) -> f64 {
        self.crystal.noise().of_total_energy(self.atoms.len())
    }

    /// Σ |f|·|u| in eV, which bounds the work that the forces f of a cluster's surface do on its
    /// atoms.
    pub(super) fn work_of_surface(&self, u: &[Vec3]) -> f64 {
        self.atoms
            .iter()
            .zip(&self.surface_forces)
            .map(|(atom, force)| force * atom.distance_moved(u))
            .sum()
    }

    /// The state at u. The latest one is kept, since a solver often asks for it again.
    pub(super) fn state(&self, u: &[Vec3]) -> Arc<State> {
        let positions: Vec<Vec3> = self.atoms.iter().map(|atom| atom.position(u)).collect();
        if self.are_at_rest(&positions) {
            return Arc::clone(self.at_rest());
        }
        let mut latest = self
            .latest
            .lock()
            .expect("a calculator that panics ends the solve");
        if let Some(state) = &*latest
            && state.positions == positions
        {
            return Arc::clone(state);
        }
        let state = Arc::new(self.call(&self.container, &self.atoms, positions));
        *latest = Some(Arc::clone(&state));
        state
    }

    /// The state at u = 0.
    pub(super) fn at_rest(&self) -> &Arc<State> {
        self.at_rest
            .get_or_init(|| Arc::new(self.call_at_rest(&self.atoms)))
    }

    fn are_at_rest(&self, positions: &[Vec3]) -> bool {
        self.atoms
            .iter()
            .zip(positions)
            .all(|(atom, position)| atom.rest == *position)
    }

    pub(super) fn reference_values(&self) -> ReferenceValues {
        *self.reference_values.get_or_init(|| match &self.reference {
            Reference::Bulk => self.values_of_bulk(self.atoms.len() as f64),
            Reference::Rest => ReferenceValues {
                energy: self.at_rest().energy,
                virial: Mat3::zeros(),
            },
            Reference::Cluster(perfect) => {
                let state = self.call_at_rest(perfect);
                // The atoms that the defect adds or removes are exchanged with the perfect crystal.
                let exchanged = self.values_of_bulk(self.atoms.len() as f64 - perfect.len() as f64);
                ReferenceValues {
                    energy: state.energy + exchanged.energy,
                    virial: state.cluster_virial(&self.crystal, perfect) + exchanged.virial,
                }
            }
        })
    }

    /// The energy and the virial of `count` atoms in the perfect crystal.
    fn values_of_bulk(&self, count: f64) -> ReferenceValues {
        let stress = self.crystal.response(&Mat3::zeros()).stress;
        ReferenceValues {
            energy: count * self.crystal.site_energy(),
            virial: count * self.crystal.volume() * stress,
        }
    }

    fn call_at_rest(&self, atoms: &[Atom]) -> State {
        let positions = atoms.iter().map(|atom| atom.rest).collect();
        self.call(&self.container, atoms, positions)
    }

    /// Calls the calculator once, on these atoms at these positions.
    pub(super) fn call(
        &self,
        container: &Container,
        atoms: &[Atom],
        positions: Vec<Vec3>,
    ) -> State {
        // Each atom's energy is needed only at u = 0, and only if that of the perfect crystal is
        // known too.
        let bulk_atom_energy = self
            .crystal
            .bulk_atom_energy()
            .filter(|_| self.are_at_rest(&positions));
        let wanted = Wanted {
            stress: matches!(self.reference, Reference::Bulk),
            atom_energies: bulk_atom_energy.is_some(),
        };
        let Some(found) = container.evaluate(&self.crystal, atoms, &positions, wanted) else {
            return State::failed(positions);
        };
        let mut atom_energies = None;
        if let Some(of_bulk) = bulk_atom_energy
            && let Some(energies) = found.atom_energies
            && energies.len() == atoms.len()
        {
            let excess = |(atom, energy): (&Atom, f64)| (atom.depth, energy - of_bulk);
            atom_energies = Some(atoms.iter().zip(energies).map(excess).collect());
        }
        State {
            positions,
            energy: found.energy,
            gradient: found
                .forces
                .into_iter()
                .map(|force| -Vec3::from(force))
                .collect(),
            stress: found.stress.map(Mat3::from),
            atom_energies,
        }
    }

    /// Adds `force(index)` of each free atom to its node's row, multiplied by that row's `scale` if
    /// given.
    pub(super) fn add_to_rows(
        &self,
        force: impl Fn(usize) -> Vec3,
        scale: Option<&[f64]>,
        rows: &mut [Vec3],
    ) {
        for (index, atom) in self.atoms.iter().enumerate() {
            if !atom.is_clamped() {
                let node = atom.node as usize;
                let weight = scale.map_or(1.0, |scale| scale[node]);
                rows[node] += weight * force(index);
            }
        }
    }
}
