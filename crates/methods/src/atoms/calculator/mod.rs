//! The atoms of a metal whose potential is a calculator. It gives one energy for all of them, so they have no
//! weights, and it has no Hessian, so a product with that is a difference of forces.
//!
//! A call that fails gives NaN, which ends the solve. The calculator keeps the cause.

mod container;
mod shell;

use std::sync::{Arc, Mutex, OnceLock};

use qcbench_lattice::{Mat3, Vec3};
use qcbench_potentials::{Bulk, ProbedCrystal, Wanted};
use qcbench_solvers::{Noise, vector};

use super::{Atom, Atomistic, EnergyError, HessianProducts};
use crate::Breakdown;
pub(crate) use container::Container;
pub(crate) use shell::Surface;

/// Forces that stagnate below this, in eV/Å, count as balanced. A calculator may have kinks of its own.
const BALANCED: f64 = 1e-4;

/// Forces that miss the energy's gradient by some share leave it uncertain by the square of that share, times the
/// energy of relaxation. This much is added to the latter, in eV, for a defect that hardly relaxes.
const LEAST_RELAXATION: f64 = 0.1;

/// What a total energy is measured from.
pub(crate) enum Reference {
    /// As many atoms of the perfect crystal.
    Bulk,
    /// These atoms, which are the same cluster without the defect and so have the same surface.
    Cluster(Vec<Atom>),
    /// The atoms themselves at u = 0.
    Rest,
}

pub(crate) struct Evaluated {
    crystal: ProbedCrystal,
    atoms: Vec<Atom>,
    container: Container,
    reference: Reference,
    /// The energy and the virial of the reference.
    zero: OnceLock<(f64, Mat3)>,
    /// The state at u = 0, once a call has given it.
    at_rest: OnceLock<Arc<State>>,
    /// The energy at u = 0 against the reference. Cells that are large enough have the same, and share it.
    energy_at_rest: Arc<OnceLock<f64>>,
    /// The force of a cluster's surface on each atom, in eV/Å.
    surface_forces: Vec<f64>,
    expected_surface_error: f64,
    latest: Mutex<Option<Arc<State>>>,
}

/// The result of one call.
struct State {
    positions: Vec<Vec3>,
    energy: f64,
    gradient: Vec<Vec3>,
    stress: Option<Mat3>,
    /// Each atom's d and V − V₀, for a dislocation at rest.
    atom_energies: Option<Vec<(f64, f64)>>,
}

impl State {
    /// Σ ∂E/∂y ⊗ y, which is the virial of a cluster.
    fn moment(&self) -> Mat3 {
        self.gradient
            .iter()
            .zip(&self.positions)
            .map(|(gradient, y)| gradient * y.transpose())
            .sum()
    }
}

impl Evaluated {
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
            zero: OnceLock::new(),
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

    /// The same atoms, with an energy at rest that another cell may have found.
    pub(crate) fn with_energy_at_rest(self, energy_at_rest: Arc<OnceLock<f64>>) -> Self {
        Self {
            energy_at_rest,
            ..self
        }
    }

    fn unrelaxed_energy(&self) -> f64 {
        if let Some(&known) = self.energy_at_rest.get() {
            return known;
        }
        let energy = self.at_rest().energy - self.zero().0;
        if energy.is_finite() {
            *self.energy_at_rest.get_or_init(|| energy)
        } else {
            energy
        }
    }

    fn are_at_rest(&self, positions: &[Vec3]) -> bool {
        self.atoms
            .iter()
            .zip(positions)
            .all(|(atom, position)| atom.rest == *position)
    }

    fn at_rest(&self) -> &Arc<State> {
        let positions = || self.atoms.iter().map(|atom| atom.rest).collect();
        self.at_rest
            .get_or_init(|| Arc::new(self.call(&self.container, &self.atoms, positions())))
    }

    fn call(&self, container: &Container, atoms: &[Atom], positions: Vec<Vec3>) -> State {
        let of_bulk = self
            .crystal
            .bulk_atom_energy()
            .filter(|_| self.are_at_rest(&positions));
        let wanted = Wanted {
            stress: matches!(self.reference, Reference::Bulk),
            atom_energies: of_bulk.is_some(),
        };
        let excesses = |(energies, of_bulk): (Vec<f64>, f64)| {
            let excesses = atoms
                .iter()
                .zip(&energies)
                .map(|(atom, own)| (atom.depth, own - of_bulk));
            (energies.len() == atoms.len()).then(|| excesses.collect())
        };
        match container.evaluate(&self.crystal, atoms, &positions, wanted) {
            Some(found) => State {
                gradient: found
                    .forces
                    .into_iter()
                    .map(|force| -Vec3::from(force))
                    .collect(),
                energy: found.energy,
                stress: found.stress.map(Mat3::from),
                atom_energies: found.atom_energies.zip(of_bulk).and_then(excesses),
                positions,
            },
            None => State {
                gradient: vec![Vec3::repeat(f64::NAN); atoms.len()],
                energy: f64::NAN,
                stress: None,
                atom_energies: None,
                positions,
            },
        }
    }

    /// The state at u. The latest one is kept, since a solver asks for it again.
    fn state(&self, u: &[Vec3]) -> Arc<State> {
        let positions = Vec::from_iter(self.atoms.iter().map(|atom| atom.position(u)));
        if self.are_at_rest(&positions) {
            return Arc::clone(self.at_rest());
        }
        let mut latest = self
            .latest
            .lock()
            .expect("a calculator that panics ends the solve");
        let known = latest.take().filter(|state| state.positions == positions);
        let state =
            known.unwrap_or_else(|| Arc::new(self.call(&self.container, &self.atoms, positions)));
        Arc::clone(latest.insert(state))
    }

    fn zero(&self) -> (f64, Mat3) {
        let of_bulk = |count: f64| {
            let stress = self.crystal.response(&Mat3::zeros()).stress;
            (
                count * self.crystal.site_energy(),
                count * self.crystal.volume() * stress,
            )
        };
        *self.zero.get_or_init(|| match &self.reference {
            Reference::Bulk => of_bulk(self.atoms.len() as f64),
            Reference::Rest => (self.at_rest().energy, Mat3::zeros()),
            Reference::Cluster(perfect) => {
                let state = self.call(
                    &self.container,
                    perfect,
                    perfect.iter().map(|atom| atom.rest).collect(),
                );
                let (energy, virial) = of_bulk(self.atoms.len() as f64 - perfect.len() as f64);
                (state.energy + energy, state.moment() + virial)
            }
        })
    }

    /// The energy against the reference.
    fn energy(&self, u: &[Vec3]) -> f64 {
        let zero = self.zero().0;
        self.state(u).energy - zero
    }

    fn rounding_of_energy(&self) -> f64 {
        self.crystal.noise().of_total_energy(self.atoms.len())
    }

    fn add_to_rows(&self, force: impl Fn(usize) -> Vec3, scale: Option<&[f64]>, rows: &mut [Vec3]) {
        for (index, atom) in self
            .atoms
            .iter()
            .enumerate()
            .filter(|(_, atom)| !atom.is_clamped())
        {
            rows[atom.node as usize] +=
                scale.map_or(1.0, |scale| scale[atom.node as usize]) * force(index);
        }
    }

    /// The virial of a periodic cell from six strains. Those of the perfect crystal are subtracted, which
    /// leaves little for a one-sided difference to get wrong.
    fn virial_by_differences(&self, state: &State) -> Mat3 {
        let count = self.atoms.len() as f64;
        let mut virial = Mat3::zeros();
        let step = (0.01 * count * self.crystal.noise().energy)
            .sqrt()
            .clamp(1e-5, 5e-3);
        for (i, j) in (0..3).flat_map(|i| (i..3).map(move |j| (i, j))) {
            let gradient = Mat3::from_fn(|row, column| step * f64::from((row, column) == (i, j)));
            let map = Mat3::identity() + gradient;
            let moved = state.positions.iter().map(|y| map * y).collect();
            let strained = self
                .call(&self.container.deformed(&map), &self.atoms, moved)
                .energy;
            let of_bulk = count * self.crystal.volume() * self.crystal.response(&gradient).energy;
            virial[(i, j)] = (strained - state.energy - of_bulk) / step;
            virial[(j, i)] = virial[(i, j)];
        }
        virial
    }
}

impl Atomistic<3> for Evaluated {
    fn add_gradient(&self, u: &[Vec3], scale: Option<&[f64]>, gradient: &mut [Vec3]) -> f64 {
        // Blended forces have no energy, which saves the reference's call.
        let energy = if scale.is_some() { 0.0 } else { self.energy(u) };
        let state = self.state(u);
        self.add_to_rows(|atom| state.gradient[atom], scale, gradient);
        energy
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<3> + '_>> {
        Some(Box::new(Differences {
            atoms: self,
            base: None,
        }))
    }

    fn energy_at_rest(&self) -> Option<f64> {
        Some(self.unrelaxed_energy())
    }

    fn atom_energies_at_rest(&self) -> Option<&[(f64, f64)]> {
        self.at_rest().atom_energies.as_deref()
    }

    fn noise(&self) -> Option<Noise> {
        let noise = self.crystal.noise();
        Some(Noise {
            // Where the forces disagree with the energy, they decide on each step.
            energy: self.rounding_of_energy() + noise.force_mismatch * LEAST_RELAXATION,
            force: BALANCED.max(20.0 * noise.largest_force_error()),
            kink: 0.0,
        })
    }

    fn has_analytic_hessian(&self) -> bool {
        false
    }

    fn energy_error(&self, u: &[Vec3]) -> EnergyError {
        let relaxation = (self.unrelaxed_energy() - self.energy(u)).abs() + LEAST_RELAXATION;
        let work = |(atom, force): (&Atom, &f64)| force * (atom.position(u) - atom.rest).norm();
        EnergyError {
            rounding: self.rounding_of_energy()
                + self.crystal.noise().force_mismatch.powi(2) * relaxation,
            surface: self.atoms.iter().zip(&self.surface_forces).map(work).sum(),
            expected_surface: self.expected_surface_error,
        }
    }

    fn virial(&self, u: &[Vec3]) -> Mat3 {
        let zero = self.zero().1;
        let state = self.state(u);
        match (&self.reference, state.stress) {
            (Reference::Bulk, Some(stress)) => self.container.volume() * stress - zero,
            (Reference::Bulk, None) => self.virial_by_differences(&state),
            _ => state.moment() - zero,
        }
    }

    fn check_range(&self, u: &[Vec3], _: &mut Vec<String>) -> Option<Breakdown> {
        // A fitted potential may have a hole at short distances. An atom that falls into it has moved far.
        let nearest = self.crystal.nearest();
        let moves = |atom: &Atom| (atom.position(u) - atom.rest).norm();
        let suspects = self
            .atoms
            .iter()
            .filter(|atom| atom.depth == 0.0 || moves(atom) > 0.2 * nearest);
        let pairs = suspects.flat_map(|own| {
            self.atoms
                .iter()
                .filter(move |other| other.node != own.node)
                .map(move |other| [own, other])
        });
        let between = self.container.short_distances();
        let distances = pairs.map(|[a, b]| {
            (
                between(a.position(u), b.position(u)),
                [a.species, b.species],
            )
        });
        let least = |species: [u8; 2]| {
            if species == [0; 2] {
                0.5 * nearest
            } else {
                super::LEAST_SOLUTE_DISTANCE
            }
        };
        let (distance, species) = distances
            .into_iter()
            .find(|&(distance, species)| distance < least(species))?;
        Some(super::fused(
            species.map(|species| self.crystal.symbol(species)),
            distance,
            nearest,
        ))
    }
}

/// Products with the Hessian, at the cost of one call each.
struct Differences<'a> {
    atoms: &'a Evaluated,
    base: Option<Arc<State>>,
}

impl HessianProducts<3> for Differences<'_> {
    fn update(&mut self, u: &[Vec3]) {
        self.base = Some(self.atoms.state(u));
    }

    fn multiply(&self, x: &[Vec3], scale: Option<&[f64]>, y: &mut [Vec3], adds: bool) {
        if !adds {
            y.fill(Vec3::zeros());
        }
        let Evaluated {
            crystal,
            atoms,
            container,
            ..
        } = self.atoms;
        let moves = Vec::from_iter(
            atoms
                .iter()
                .map(|atom| qcbench_mesh_coarsening::nodal_value(x, atom.node)),
        );
        let Some(base) = self
            .base
            .as_ref()
            .filter(|_| vector::max_norm(&moves) != 0.0)
        else {
            return;
        };
        // The largest move, in Å, balances the noise of the forces against their curvature.
        let step = crystal
            .noise()
            .largest_force_error()
            .sqrt()
            .clamp(2e-4, 0.02)
            / vector::max_norm(&moves);
        let moved = self.atoms.call(
            container,
            atoms,
            base.positions
                .iter()
                .zip(moves)
                .map(|(y, x)| y + step * x)
                .collect(),
        );
        self.atoms.add_to_rows(
            |atom| (moved.gradient[atom] - base.gradient[atom]) / step,
            scale,
            y,
        );
    }

    fn strain(&self, step: &[Vec3]) -> Option<f64> {
        Some(super::step_strain(step, self.atoms.crystal.nearest()))
    }
}
