//! The unknowns of a harmonic exterior, and the displacement G·f that forces f on them cause there.

use std::sync::Arc;

use qcbench_potentials::ForceConstants;
use qcbench_solvers::{Preconditioner, Vector};

use super::convolution::Convolution;
use super::green::Green;

/// G is tabulated for this fraction of the unknowns' diameter. That spans the distance from the
/// defect, where the largest forces are, to every one of them.
const TABULATED: f64 = 0.7;

/// The unknowns: the atoms, and after them the vacant sites, which the harmonic lattice still has.
#[derive(Clone)]
pub(crate) struct Sites<const D: usize> {
    /// Each unknown's site, measured from `centre`. An interstitial has none.
    pub(super) places: Arc<[Option<[i32; D]>]>,
    /// The centre of the box around the sites.
    pub(super) centre: [i32; D],
    /// The half-widths of that box.
    pub(super) half: [i32; D],
    /// How many of the unknowns are atoms.
    pub(super) atoms: usize,
    pub(super) green: Arc<Green<D>>,
    pub(super) convolution: Arc<Convolution<D>>,
}

impl<const D: usize> Sites<D> {
    /// The unknowns at these sites, in a lattice with these force constants. The first `atoms` of
    /// them are atoms.
    pub(crate) fn new(
        sites: &[Option<[i32; D]>],
        atoms: usize,
        constants: &ForceConstants<D>,
    ) -> Self {
        let mut centre = [0; D];
        let mut half = [0; D];
        for axis in 0..D {
            let coordinates = || sites.iter().flatten().map(|site| site[axis]);
            let least = coordinates().fold(i32::MAX, i32::min);
            let most = coordinates().fold(i32::MIN, i32::max);
            centre[axis] = least.midpoint(most);
            half[axis] = (most - centre[axis]).max(centre[axis] - least);
        }
        let diameter = 2 * half.iter().max().unwrap_or(&0);
        let green = Green::new(constants, diameter, TABULATED);
        let from_centre = |site: [i32; D]| std::array::from_fn(|axis| site[axis] - centre[axis]);
        Self {
            places: sites.iter().map(|site| site.map(from_centre)).collect(),
            centre,
            half,
            atoms,
            convolution: Arc::new(Convolution::new(&green, half, half)),
            green: Arc::new(green),
        }
    }

    /// The number of unknowns.
    pub(crate) fn len(&self) -> usize {
        self.places.len()
    }

    /// Overwrites `state` with (G·f, f), where f is the start of `forces`.
    ///
    /// An interstitial is no part of the lattice, so G ties it to its place with a spring instead.
    pub(super) fn write_state(&self, forces: &[Vector<D>], state: &mut [Vector<D>]) {
        let displacement_at = self.convolution.apply(&self.places, forces);
        let (u, f) = state.split_at_mut(self.len());
        f.copy_from_slice(&forces[..f.len()]);
        for ((u, place), force) in u.iter_mut().zip(self.places.iter()).zip(forces) {
            *u = match place.and_then(&displacement_at) {
                Some(of_lattice) => of_lattice,
                None => force / self.green.stiffness,
            };
        }
    }

    /// The stiffness that N must have at an unknown to cancel the spring that G gives an
    /// interstitial.
    pub(super) fn spring(&self, unknown: usize) -> f64 {
        match self.places[unknown] {
            Some(_) => 0.0,
            None => -self.green.stiffness,
        }
    }
}

impl<const D: usize> Preconditioner<D> for Sites<D> {
    fn solve(&mut self, rhs: &[Vector<D>], x: &mut [Vector<D>]) {
        self.write_state(rhs, x);
    }
}
