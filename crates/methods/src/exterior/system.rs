//! The equations of a harmonic exterior, in a form that Newton's method can solve.
//!
//! G is known and its inverse is not. So a state is the pair (u, f) with u = G·f, one after the other
//! in one vector. A residual r has zeros in the second half, and the preconditioner maps it to (G·r, r).
//! Every combination of such states is one again, and every inner product is that of u with r.
//!
//! No force acts on a vacant site, and the energy does not depend on where it lies. So the vacant sites
//! follow the atoms around them, and a large void converges as fast as a small one.

use std::sync::Arc;

use qcbench_potentials::ForceConstants;
use qcbench_solvers::{BlockMatrix, Jacobian, Noise, Preconditioner, System, Vector, vector};

use super::convolution::Convolution;
use super::{Green, Harmonic, Sources};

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
    pub(crate) fn new(
        sites: &[Option<[i32; D]>],
        atoms: usize,
        constants: &ForceConstants<D>,
    ) -> Self {
        let range = |axis: usize| {
            sites
                .iter()
                .flatten()
                .fold([i32::MAX, i32::MIN], |[least, most], site| {
                    [least.min(site[axis]), most.max(site[axis])]
                })
        };
        let centre: [i32; D] = std::array::from_fn(|axis| range(axis)[0].midpoint(range(axis)[1]));
        let half = std::array::from_fn(|axis| {
            (range(axis)[1] - centre[axis]).max(centre[axis] - range(axis)[0])
        });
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
        self.sources_of_state(&state)
    }

    /// Splits a state (u, f).
    pub(crate) fn sources_of_state(&self, state: &[Vector<D>]) -> Sources<D> {
        let (displacements, forces) = state.split_at(self.len());
        Sources {
            sites: self.clone(),
            displacements: displacements.into(),
            forces: forces.into(),
        }
    }

    /// The stiffness that N has on an unknown's own site. It takes back the spring that G gives an interstitial.
    fn spring(&self, unknown: usize) -> f64 {
        -self.green.stiffness * f64::from(self.places[unknown].is_none())
    }
}

impl<const D: usize> Preconditioner<D> for Sites<D> {
    fn solve(&mut self, rhs: &[Vector<D>], x: &mut [Vector<D>]) {
        let field = self.convolution.apply(&self.places, rhs);
        let (u, f) = x.split_at_mut(self.len());
        f.copy_from_slice(&rhs[..f.len()]);
        for ((u, place), force) in u.iter_mut().zip(self.places.iter()).zip(rhs) {
            *u = place
                .and_then(&field)
                .unwrap_or(force / self.green.stiffness);
        }
    }
}

/// The weighted sites in the infinite harmonic lattice.
pub(crate) struct Core<'a, const D: usize> {
    pub(crate) sites: &'a Sites<D>,
    /// Their true energy, on the atoms.
    pub(crate) energy: &'a dyn System<D>,
    pub(crate) harmonic: &'a dyn Harmonic<D>,
}

impl<const D: usize> Core<'_, D> {
    /// A state near the atoms' displacement `start`, or the state at rest.
    pub(crate) fn state_near(&self, start: Option<Vec<Vector<D>>>) -> Vec<Vector<D>> {
        let [mut state, mut residual] = [(); 2].map(|()| vector::zeros(2 * self.sites.len()));
        if let Some(mut start) = start {
            // At a solution, f = −N′(u).
            start.resize(state.len(), Vector::zeros());
            self.residual(&start, &mut residual);
            vector::scale(&mut residual, -1.0);
            self.sites.clone().solve(&residual, &mut state);
        }
        state
    }

    /// Turns the true forces on the atoms, in `result`, into f + N′. Returns the quadratic part of the energy.
    fn complete(&self, state: &[Vector<D>], result: &mut [Vector<D>], is_exact: bool) -> f64 {
        let (u, f) = state.split_at(self.sites.len());
        let (forces, spare) = result.split_at_mut(self.sites.len());
        self.harmonic.multiply(u, spare, is_exact);
        for (unknown, own) in spare.iter_mut().enumerate() {
            *own = f[unknown] - *own + self.sites.spring(unknown) * u[unknown];
        }
        vector::add_scaled(forces, 1.0, spare);
        let energy = 0.5 * vector::dot(u, spare);
        result[self.sites.atoms..].fill(Vector::zeros());
        energy
    }
}

impl<const D: usize> System<D> for Core<'_, D> {
    fn residual(&self, state: &[Vector<D>], residual: &mut [Vector<D>]) -> f64 {
        let own = self.energy.residual(
            &state[..self.sites.atoms],
            &mut residual[..self.sites.atoms],
        );
        let quadratic = self.complete(state, residual, true);
        vector::add_scaled(
            &mut residual[..self.sites.atoms],
            -1.0,
            self.harmonic.gradient(),
        );
        own + quadratic - vector::dot(self.harmonic.gradient(), state)
    }

    fn linearisation(&self) -> Box<dyn Jacobian<D> + '_> {
        Box::new(Linearisation {
            core: self,
            atoms: self.sites.atoms,
            own: self.energy.linearisation(),
        })
    }

    fn noise(&self) -> Noise {
        self.energy.noise()
    }
}

struct Linearisation<'a, const D: usize> {
    core: &'a Core<'a, D>,
    /// The number of atoms, and the Hessian of their true energy.
    atoms: usize,
    own: Box<dyn Jacobian<D> + 'a>,
}

impl<const D: usize> Jacobian<D> for Linearisation<'_, D> {
    fn update(&mut self, state: &[Vector<D>]) {
        self.own.update(&state[..self.atoms]);
    }

    fn apply(&self, x: &[Vector<D>], y: &mut [Vector<D>]) {
        self.own.apply(&x[..self.atoms], &mut y[..self.atoms]);
        self.core.complete(x, y, false);
    }

    /// The solver only measures steps with it, since the Green's function is the preconditioner.
    fn matrix(&self) -> Option<&BlockMatrix<D>> {
        self.own.matrix()
    }

    fn zero_constrained_rows(&self, rhs: &mut [Vector<D>]) {
        rhs[self.atoms..].fill(Vector::zeros());
    }

    fn strain(&self, step: &[Vector<D>]) -> Option<f64> {
        self.own.strain(&step[..self.atoms])
    }
}
