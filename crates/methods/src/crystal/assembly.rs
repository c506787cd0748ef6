//! A method's equations in a metal.

use std::sync::Arc;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_potentials::Jumps;
use qcbench_solvers::{BlockMatrix, Noise, System, vector};
use rayon::prelude::*;

use super::body::{Body, Prestrained};
use super::jacobian::{Linearisation, task_length};
use super::laws::CauchyBorn;
use super::{Crystal, Radii};
use crate::terms::embedded::{Embedded, Hessian};
use crate::terms::{Continuum, ForceRows, StiffnessRows};
use crate::{Equations, Weights};

/// The share of u at which the ghost forces' virial is taken to be linear.
const LINEAR_SHARE: f64 = 1e-4;

pub(super) struct Assembly<'a, B: Body<D>, const D: usize> {
    crystal: &'a Crystal,
    body: &'a B,
    radii: &'a Radii,
    equations: Equations,
    atoms: Embedded,
    continuum: Option<Continuum<B::Element, 3>>,
    /// Where forces are blended, the factors on the rows of the atoms and of the continuum.
    scales: [Option<Arc<[f64]>>; 2],
    /// The part of the gradient that does not depend on u.
    load: Vec<Vec3>,
}

/// The forces that the blend of energies makes by itself.
pub(super) struct Ghost {
    pub(super) force: Vec<Vec3>,
    /// The weighted atoms without a point defect.
    perfect: Option<Embedded>,
}

impl<'a, B: Body<D>, const D: usize> Assembly<'a, B, D> {
    /// The equations without any correction of their ghost forces.
    pub(super) fn new(crystal: &'a Crystal, body: &'a B, radii: &'a Radii, equations: Equations) -> Self {
        let (depths, have_energy) = (body.depths(), equations.have_energy());
        let [atomistic, continuum]: [&(dyn Fn(f64) -> f64 + Sync); 2] =
            [&|depth| equations.atomistic_weight(radii.beta(depth)), &|depth| {
                equations.continuum_weight(radii.beta(depth))
            }];
        let weight = |corners: &[f64]| match have_energy {
            true => corners.iter().map(|&depth| continuum(depth)).sum::<f64>() / corners.len() as f64,
            false => f64::from(corners.iter().any(|&depth| continuum(depth) != 0.0)),
        };
        let elements = || {
            let elements = (continuum(0.0) != 0.0
                || (radii.regions.are_coupled() && !equations.are_unbounded()))
            .then(|| body.elements(&weight))?;
            let load = (have_energy && !B::IS_UNIFORM).then(|| balanced_load(&elements, depths, continuum));
            Some((Continuum::new(elements, depths.len()), load.unwrap_or_default()))
        };
        let (atoms, elements) =
            rayon::join(|| weighted_atoms(crystal, body, radii, &equations, true), elements);
        let scales = [atomistic, continuum]
            .map(|weight| (!have_energy).then(|| depths.iter().map(|&depth| weight(depth)).collect()));
        let (continuum, load) = elements.unzip();
        Self { crystal, body, radii, equations, atoms, continuum, scales, load: load.unwrap_or_default() }
    }

    /// The gradient of these energies at u = 0, less the forces blended with the same weights, both
    /// without a point defect. It vanishes wherever β is constant.
    pub(super) fn ghost(&self, forces: Option<&Self>) -> Ghost {
        let rest = vector::zeros(self.body.depths().len());
        let perfect = B::IS_UNIFORM
            .then(|| weighted_atoms(self.crystal, self.body, self.radii, &self.equations, false));
        let mut force = rest.clone();
        if let Some(perfect) = &perfect {
            let mut rows = ForceRows { first: 0, values: &mut force, scale: None };
            self.continuum.iter().for_each(|continuum| {
                continuum.add_ghost_force(&CauchyBorn::new(self.body.bulk()), &mut rows)
            });
            perfect.add_gradient(&rest, None, &mut force);
        } else {
            self.residual(&rest, &mut force);
            let (mut blended, mut own) = (rest.clone(), None);
            let new = || Self::new(self.crystal, self.body, self.radii, self.equations.force_counterpart());
            forces.unwrap_or_else(|| own.insert(new())).residual(&rest, &mut blended);
            vector::add_scaled(&mut force, -1.0, &blended);
        }
        Ghost { force, perfect }
    }

    /// Subtracts the ghost forces from now on.
    pub(super) fn correct(&mut self, ghost: &Ghost) {
        self.load.resize(ghost.force.len(), Vec3::zeros());
        vector::add_scaled(&mut self.load, -1.0, &ghost.force);
    }

    /// The energy at u = 0.
    pub(super) fn energy_at_rest(&self) -> f64 {
        let (weighted, weight) = weights(self.crystal, self.body, self.radii, &self.equations);
        let depth = if B::IS_UNIFORM { self.crystal.reach() } else { weighted };
        self.body.energy_at_rest(depth, self.crystal.reach(), weight)
    }

    pub(super) fn atoms(&self) -> &Embedded {
        &self.atoms
    }

    /// The derivative in ε of the energy less ⟨ghost, u⟩, when every position y becomes (I + ε)·y.
    pub(super) fn virial(&self, u: &[Vec3], ghost: Option<&Ghost>) -> Mat3 {
        // ⟨ghost, u⟩ is the part of the perfect crystal's energy that is linear in u.
        let linear =
            ghost.and_then(|ghost| ghost.perfect.as_ref()).map(|perfect| self.linear_virial(perfect, u));
        self.virial_with(&self.atoms, u) - linear.unwrap_or_default()
    }

    /// The part that is linear in u of the virial with the atoms of the perfect crystal.
    pub(super) fn linear_virial(&self, perfect: &Embedded, u: &[Vec3]) -> Mat3 {
        self.virial_with(perfect, &vector::from_fn(u.len(), |node| LINEAR_SHARE * u[node])) / LINEAR_SHARE
    }

    fn virial_with(&self, atoms: &Embedded, u: &[Vec3]) -> Mat3 {
        let (bulk, length) = (self.body.bulk(), task_length(u.len()));
        let of_rows = |first: usize| {
            let of_elements = move |continuum: &Continuum<_, 3>| {
                continuum.virials(&mut CauchyBorn::new(bulk), u, first..u.len().min(first + length))
            };
            self.continuum.iter().flat_map(of_elements)
        };
        let tiles = (0..u.len()).into_par_iter().step_by(length).flat_map_iter(of_rows);
        atoms.virial(u) - atoms.total_weight() * bulk.volume() * bulk.response(&Mat3::zeros()).stress
            + in_order(tiles.collect())
    }
}

impl<'a, B: Body<D>, const D: usize> System<3> for Assembly<'a, B, D> {
    type Jacobian = Linearisation<'a>;

    fn pattern(&self) -> Linearisation<'a> {
        let depths = self.body.depths();
        let pattern = |continuum: &Continuum<_, 3>| {
            BlockMatrix::with_pattern(depths.len(), |node, columns| continuum.couple(node, columns))
        };
        Linearisation {
            atoms: Hessian::default(),
            scale: self.scales[0].clone(),
            continuum: self.continuum.as_ref().map(pattern),
            assembled_at: Vec::new(),
            linearised_at: Vec::new(),
            depths,
            nearest: self.body.bulk().nearest(),
        }
    }

    fn residual(&self, u: &[Vec3], residual: &mut [Vec3]) -> f64 {
        let length = task_length(u.len());
        let tiles = residual.par_chunks_mut(length).enumerate().flat_map_iter(|(task, values)| {
            values.fill(Vec3::zeros());
            let mut rows = ForceRows { first: task * length, values, scale: self.scales[1].as_deref() };
            let add = |continuum: &Continuum<_, 3>| {
                continuum.add_gradient(&mut CauchyBorn::new(self.body.bulk()), u, &mut rows)
            };
            self.continuum.as_ref().map(add).unwrap_or_default()
        });
        let continuum: f64 = in_order(tiles.collect());
        vector::add_scaled(residual, 1.0, &self.load);
        continuum
            + self.atoms.add_gradient(u, self.scales[0].as_deref(), residual)
            + vector::dot(&self.load, u)
    }

    fn jacobian(&self, u: &[Vec3], jacobian: &mut Linearisation<'a>) {
        // So small a move changes no pair's stiffness by more than a thousandth.
        let is_near = |(now, then): (&Vec3, &Vec3)| (now - then).amax() < 2e-5 * jacobian.nearest;
        if jacobian.linearised_at.len() != u.len() || !u.iter().zip(&jacobian.linearised_at).all(is_near) {
            jacobian.atoms.update(&self.atoms, u);
            jacobian.linearised_at = u.to_vec();
        }
        let continuum = self.continuum.as_ref().filter(|_| jacobian.is_stale(u, self.radii.ra));
        if let (Some(continuum), Some(matrix)) = (continuum, &mut jacobian.continuum) {
            matrix.assemble_in(task_length(u.len()), |rows| {
                let mut rows = StiffnessRows { rows, scale: self.scales[1].as_deref() };
                continuum.add_hessian(&mut CauchyBorn::new(self.body.bulk()), u, &mut rows);
            });
            jacobian.assembled_at = u.to_vec();
        }
    }

    fn noise(&self) -> Noise {
        // A few pairs may cross the cutoff in one step, and every atom adds its rounding.
        let (Jumps { energy, force }, nodes) = (self.body.bulk().jumps(), self.body.depths().len() as f64);
        Noise {
            energy: 20.0 * energy + 1e-12 * nodes.sqrt() + 1e-14 * nodes,
            force: (10.0 * (force + self.crystal.rounded_kink + energy)).min(1e-4),
            kink: force,
        }
    }
}

/// The sum of the tiles' terms, whichever tasks computed them.
fn in_order<T: std::iter::Sum>(mut tiles: Vec<(usize, T)>) -> T {
    tiles.sort_unstable_by_key(|tile| tile.0);
    tiles.into_iter().map(|tile| tile.1).sum()
}

/// The d up to which atoms carry energy, and their weight.
fn weights<const D: usize>(
    crystal: &Crystal,
    body: &impl Body<D>,
    radii: &Radii,
    equations: &Equations,
) -> (f64, impl Fn(f64) -> f64) {
    // Clamped atoms count as far as they see free ones.
    let everywhere = body.free_depth() + crystal.reach();
    let is_local = radii.regions.are_coupled() && equations.atomistic_weight(1.0) == 0.0;
    // The whole force on an atom takes the energies of its neighbours too.
    let local = radii.blended + if equations.have_energy() { 0.0 } else { crystal.reach() };
    let weight =
        |depth| if equations.have_energy() { equations.atomistic_weight(radii.beta(depth)) } else { 1.0 };
    (if is_local { local } else { everywhere }, weight)
}

pub(super) fn weighted_atoms<B: Body<D>, const D: usize>(
    crystal: &Crystal,
    body: &B,
    radii: &Radii,
    equations: &Equations,
    with_defect: bool,
) -> Embedded {
    let (weighted, weight) = weights(crystal, body, radii, equations);
    let untouched = body.free_depth() + crystal.reach();
    // In a homogeneous crystal, two atoms that both stay put are in range only within the cutoff.
    let margin = if B::IS_UNIFORM && weighted >= untouched { crystal.cutoff + 1e-6 } else { crystal.reach() };
    let mut atoms = body.atoms(weighted + margin, with_defect);
    atoms
        .iter_mut()
        .for_each(|atom| atom.weight = if atom.depth < weighted { weight(atom.depth) } else { 0.0 });
    Embedded::new(body.bulk(), atoms, body.period(), untouched)
}

/// Σ_T w(T)·∫_T σ·∇φ for each shape function φ, and the stress σ that the quadrature leaves out. That
/// has no divergence, so a node's own weight can be subtracted, and nothing is left where weights agree.
fn balanced_load<E: Prestrained>(
    elements: &[(E, f64)],
    depths: &[f64],
    weight: impl Fn(f64) -> f64,
) -> Vec<Vec3> {
    let mut load = vector::zeros(depths.len());
    let (mut volumes, mut basis) = (Vec::new(), Vec::new());
    for (element, own) in elements {
        volumes.clear();
        basis.clear();
        element.integrate(&mut volumes, &mut basis);
        for ((volume, rest), basis) in
            volumes.iter().zip(element.rest()).zip(basis.chunks_exact(element.nodes().len()))
        {
            for (&node, basis) in
                element.nodes().iter().zip(basis).filter(|&(&node, _)| (node as usize) < depths.len())
            {
                load[node as usize] +=
                    (own - weight(depths[node as usize])) * volume * (rest.balanced * basis);
            }
        }
    }
    load
}
