use std::fmt::Debug;

use qcbench_lattice::{Mat2, Vec2};

/// If every bond changes by less than this, V − V₀ is more accurate by quadrature than by
/// subtraction.
const SMALL_CHANGE: f64 = 3e-4;

/// A many-body site energy V of the vectors to a site's neighbours.
///
/// Bonds to vacancies are left out, so their number varies, and V must not depend on their
/// order. The `Debug` output identifies the potential in stored results, so it must show every
/// parameter.
pub trait SitePotential: Debug + Send + Sync + 'static {
    /// Returns V and overwrites `gradient[a]` with ∂V/∂`bonds[a]`.
    fn energy(&self, bonds: &[[f64; 2]], gradient: &mut [[f64; 2]]) -> f64;

    /// Overwrites `hessian[a * bonds.len() + b][p][q]` with ∂²V/∂`bonds[a][p]` ∂`bonds[b][q]`.
    fn hessian(&self, bonds: &[[f64; 2]], hessian: &mut [[[f64; 2]; 2]]);
}

/// Reusable space in which to evaluate a [`SitePotential`] at one site after another.
#[derive(Debug, Default)]
pub struct SiteScratch {
    rest: Vec<Vec2>,
    change: Vec<Vec2>,
    bonds: Vec<[f64; 2]>,
    gradient: Vec<[f64; 2]>,
    hessian: Vec<[[f64; 2]; 2]>,
}

impl SiteScratch {
    /// Loads the bonds of a site, each as its rest vector and its change from that vector.
    pub fn load(&mut self, bonds: impl Iterator<Item = (Vec2, Vec2)>) {
        self.rest.clear();
        self.change.clear();
        for (rest, change) in bonds {
            self.rest.push(rest);
            self.change.push(change);
        }
        self.gradient.resize(self.rest.len(), [0.0; 2]);
    }

    /// Returns V minus its value at rest, and stores the gradient for [`force`](Self::force).
    pub fn energy_change(&mut self, potential: &dyn SitePotential) -> f64 {
        if self
            .change
            .iter()
            .all(|change| change.norm_squared() < SMALL_CHANGE * SMALL_CHANGE)
        {
            // Simpson's rule along the straight path.
            let mut slope = |fraction| {
                self.energy(potential, fraction);
                self.change
                    .iter()
                    .enumerate()
                    .map(|(a, change)| change.dot(&self.force(a)))
                    .sum::<f64>()
            };
            (slope(0.0) + 4.0 * slope(0.5) + slope(1.0)) / 6.0
        } else {
            -self.energy(potential, 0.0) + self.energy(potential, 1.0)
        }
    }

    /// V with `fraction` of each bond's change applied. Stores the gradient for
    /// [`force`](Self::force).
    pub fn energy(&mut self, potential: &dyn SitePotential, fraction: f64) -> f64 {
        self.deform(fraction);
        potential.energy(&self.bonds, &mut self.gradient)
    }

    /// Computes the Hessian for [`stiffness`](Self::stiffness).
    pub fn linearise(&mut self, potential: &dyn SitePotential) {
        self.deform(1.0);
        self.hessian.resize(self.bonds.len().pow(2), [[0.0; 2]; 2]);
        potential.hessian(&self.bonds, &mut self.hessian);
    }

    /// ∂V/∂(bond a).
    #[inline]
    pub fn force(&self, a: usize) -> Vec2 {
        self.gradient[a].into()
    }

    /// ∂²V/∂(bond a) ∂(bond b).
    #[inline]
    pub fn stiffness(&self, a: usize, b: usize) -> Mat2 {
        let [[xx, xy], [yx, yy]] = self.hessian[a * self.bonds.len() + b];
        Mat2::new(xx, xy, yx, yy)
    }

    fn deform(&mut self, fraction: f64) {
        self.bonds.clear();
        let deformed = self
            .rest
            .iter()
            .zip(&self.change)
            .map(|(rest, change)| rest + fraction * change);
        self.bonds.extend(deformed.map(<[f64; 2]>::from));
    }
}
