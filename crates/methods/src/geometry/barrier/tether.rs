//! An energy with springs that tie the core's atoms to where they were, so that one relaxation cannot carry an
//! image over into another valley.

use qcbench_lattice::Vec3;
use qcbench_solvers::{BlockMatrix, Jacobian, Noise, System};

/// An energy or its Hessian, with a spring of its own stiffness from each node to its anchor.
pub(super) struct Tethered<'a, T> {
    pub(super) inner: T,
    pub(super) stiffness: &'a [f64],
    pub(super) anchors: &'a [Vec3],
}

impl<T> Tethered<'_, T> {
    pub(super) fn energy_of_springs(&self, u: &[Vec3]) -> f64 {
        let stretches = u.iter().zip(self.anchors).map(|(u, anchor)| (u - anchor).norm_squared());
        0.5 * self.stiffness.iter().zip(stretches).map(|(stiffness, square)| stiffness * square).sum::<f64>()
    }
}

impl System<3> for Tethered<'_, &dyn System<3>> {
    fn residual(&self, u: &[Vec3], residual: &mut [Vec3]) -> f64 {
        let energy = self.inner.residual(u, residual);
        for (node, &stiffness) in self.stiffness.iter().enumerate() {
            residual[node] += stiffness * (u[node] - self.anchors[node]);
        }
        energy + self.energy_of_springs(u)
    }

    fn linearisation(&self) -> Box<dyn Jacobian<3> + '_> {
        Box::new(Tethered {
            inner: self.inner.linearisation(),
            stiffness: self.stiffness,
            anchors: self.anchors,
        })
    }

    fn has_jacobian(&self) -> bool {
        self.inner.has_jacobian()
    }

    fn noise(&self) -> Noise {
        self.inner.noise()
    }
}

impl Jacobian<3> for Tethered<'_, Box<dyn Jacobian<3> + '_>> {
    fn update(&mut self, u: &[Vec3]) {
        self.inner.update(u);
    }

    fn apply(&self, x: &[Vec3], y: &mut [Vec3]) {
        self.inner.apply(x, y);
        for (node, &stiffness) in self.stiffness.iter().enumerate() {
            y[node] += stiffness * x[node];
        }
    }

    fn matrix(&self) -> Option<&BlockMatrix<3>> {
        self.inner.matrix()
    }

    fn admit(&self, rhs: &mut [Vec3]) {
        self.inner.admit(rhs);
    }

    fn strain(&self, step: &[Vec3]) -> Option<f64> {
        self.inner.strain(step)
    }
}
