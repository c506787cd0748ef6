//! The equations of a harmonic exterior, for the one Newton's method.
//!
//! G is known and its inverse is not. So a state is the pair (u, f) with u = G·f, one after the other
//! in one vector. A residual r has zeros in the second half, and the preconditioner maps it to (G·r, r).
//! Every combination of such states is one again, and every inner product is that of u with r.

use std::sync::Arc;

use qcbench_potentials::ForceConstants;
use qcbench_solvers::{
    Jacobian, Newton, Noise, Point, Preconditioner, SolverOptions, System, Vector, vector,
};

use super::convolution::Convolution;
use super::{Green, Sources};
use crate::descent::Descent;

/// The share of the unknowns' diameter that G is tabulated for. It spans the distance from the defect,
/// where the forces are, to every one of them.
const TABULATED: f64 = 0.7;

/// The unknowns: the atoms, and after them the vacant sites, which the harmonic lattice still has.
#[derive(Clone)]
pub(crate) struct Sites<const D: usize> {
    /// Each unknown's site, from a centre. An interstitial has none.
    pub(super) places: Arc<[Option<[i32; D]>]>,
    pub(super) centre: [i32; D],
    pub(super) half: [i32; D],
    atoms: usize,
    pub(super) green: Arc<Green<D>>,
    pub(super) convolution: Arc<Convolution<D>>,
}

impl<const D: usize> Sites<D> {
    /// The unknowns at these sites, of which the first are `atoms`, in a lattice with these constants.
    pub(crate) fn new(sites: &[Option<[i32; D]>], atoms: usize, constants: &ForceConstants<D>) -> Self {
        let range = |axis: usize| {
            sites.iter().flatten().fold([i32::MAX, i32::MIN], |[least, most], site| {
                [least.min(site[axis]), most.max(site[axis])]
            })
        };
        let centre: [i32; D] = std::array::from_fn(|axis| range(axis)[0].midpoint(range(axis)[1]));
        let half =
            std::array::from_fn(|axis| (range(axis)[1] - centre[axis]).max(centre[axis] - range(axis)[0]));
        let green = Green::new(constants, 2 * half.iter().max().unwrap_or(&0), TABULATED);
        let places = sites
            .iter()
            .map(|site| site.map(|site| std::array::from_fn(|axis| site[axis] - centre[axis])))
            .collect();
        Self {
            places,
            centre,
            half,
            atoms,
            convolution: Arc::new(Convolution::new(&green, half, half)),
            green: Arc::new(green),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.places.len()
    }

    /// The field of forces on the unknowns.
    pub(crate) fn sources(&self, forces: &[Vector<D>]) -> Sources<D> {
        let mut state = vector::zeros(2 * self.len());
        self.clone().solve(forces, &mut state);
        Sources { sites: self.clone(), forces: state.split_off(self.len()), displacements: state }
    }

    /// The stiffness that N has on an unknown's own site. A spring holds each vacant site, which
    /// nothing else depends on, and one that G gives each interstitial is taken back.
    fn spring(&self, unknown: usize) -> f64 {
        self.green.stiffness * (f64::from(unknown >= self.atoms) - f64::from(self.places[unknown].is_none()))
    }
}

impl<const D: usize> Preconditioner<D> for Sites<D> {
    fn solve(&mut self, rhs: &[Vector<D>], x: &mut [Vector<D>]) {
        let field = self.convolution.apply(&self.places, rhs);
        let (u, f) = x.split_at_mut(self.len());
        f.copy_from_slice(&rhs[..f.len()]);
        for ((u, place), force) in u.iter_mut().zip(self.places.iter()).zip(rhs) {
            *u = place.and_then(&field).unwrap_or(force / self.green.stiffness);
        }
    }
}

/// y = H·x for the weighted sites of the perfect lattice: exactly if the flag is set, or else quickly.
pub(crate) type Harmonic<'a, const D: usize> = &'a (dyn Fn(&[Vector<D>], &mut [Vector<D>], bool) + Sync);

/// The weighted sites in the infinite harmonic lattice.
pub(crate) struct Core<'a, S, const D: usize> {
    pub(crate) sites: &'a Sites<D>,
    /// Their energy, on the atoms.
    pub(crate) energy: &'a S,
    /// Its gradient at u = 0 in the perfect lattice, and its Hessian there, on all unknowns.
    pub(crate) gradient: &'a [Vector<D>],
    pub(crate) hessian: Harmonic<'a, D>,
}

pub(crate) struct Linearisation<'a, J, const D: usize> {
    sites: &'a Sites<D>,
    own: J,
    hessian: Harmonic<'a, D>,
}

/// Turns the weighted sites' own forces into f + N′. Returns the quadratic part of the energy.
fn complete<const D: usize>(
    sites: &Sites<D>,
    hessian: Harmonic<D>,
    is_exact: bool,
    state: &[Vector<D>],
    result: &mut [Vector<D>],
) -> f64 {
    let ((u, f), (forces, spare)) = (state.split_at(sites.len()), result.split_at_mut(sites.len()));
    forces[sites.atoms..].fill(Vector::zeros());
    hessian(u, spare, is_exact);
    spare
        .iter_mut()
        .enumerate()
        .for_each(|(unknown, own)| *own = f[unknown] - *own + sites.spring(unknown) * u[unknown]);
    vector::add_scaled(forces, 1.0, spare);
    let energy = 0.5 * vector::dot(u, spare);
    spare.fill(Vector::zeros());
    energy
}

impl<J: Jacobian<D>, const D: usize> Jacobian<D> for Linearisation<'_, J, D> {
    fn apply(&self, x: &[Vector<D>], y: &mut [Vector<D>]) {
        self.own.apply(&x[..self.sites.atoms], &mut y[..self.sites.atoms]);
        complete(self.sites, self.hessian, false, x, y);
    }

    fn admit(&self, rhs: &mut [Vector<D>]) {
        rhs[self.sites.atoms..].fill(Vector::zeros());
    }

    fn strain<const E: usize>(&self, points: &[Point<E>], step: &[Vector<D>], floor: f64) -> f64 {
        self.own.strain(points, &step[..self.sites.atoms], floor)
    }
}

impl<'a, S: System<D>, const D: usize> System<D> for Core<'a, S, D> {
    type Jacobian = Linearisation<'a, S::Jacobian, D>;

    fn pattern(&self) -> Self::Jacobian {
        Linearisation { sites: self.sites, own: self.energy.pattern(), hessian: self.hessian }
    }

    fn residual(&self, state: &[Vector<D>], residual: &mut [Vector<D>]) -> f64 {
        let own = self.energy.residual(&state[..self.sites.atoms], &mut residual[..self.sites.atoms]);
        let quadratic = complete(self.sites, self.hessian, true, state, residual);
        vector::add_scaled(residual, -1.0, self.gradient);
        own + quadratic - vector::dot(self.gradient, state)
    }

    fn jacobian(&self, state: &[Vector<D>], jacobian: &mut Self::Jacobian) {
        self.energy.jacobian(&state[..self.sites.atoms], &mut jacobian.own);
    }

    fn noise(&self) -> Noise {
        self.energy.noise()
    }
}

/// Where a core came to rest.
pub(crate) struct Relaxed<const D: usize> {
    pub(crate) descent: Descent<D>,
    pub(crate) sources: Sources<D>,
}

impl<S: System<D>, const D: usize> Core<'_, S, D> {
    /// Minimises the energy, from near the atoms' displacement `start` if there is one.
    pub(crate) fn relax(
        &self,
        newton: Newton<D, D>,
        start: Option<Vec<Vector<D>>>,
        options: &SolverOptions,
    ) -> Relaxed<D> {
        let (mut state, mut residual) =
            (vector::zeros(2 * self.sites.len()), vector::zeros(2 * self.sites.len()));
        if let Some(mut start) = start {
            // At a solution, f = −N′(u).
            start.resize(state.len(), Vector::zeros());
            self.residual(&start, &mut residual);
            vector::scale(&mut residual, -1.0);
            self.sites.clone().solve(&residual, &mut state);
        }
        let descent = Descent::new(
            &mut newton.with_preconditioner(self.sites.clone()),
            self,
            None,
            state,
            options.force_tolerance,
        );
        let (displacements, forces) = descent.u.split_at(self.sites.len());
        let sources =
            Sources { sites: self.sites.clone(), displacements: displacements.into(), forces: forces.into() };
        Relaxed { descent, sources }
    }
}
