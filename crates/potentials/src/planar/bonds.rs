//! The vectorised kernel of pair potentials.

use qcbench_lattice::{Mat2, Vec2};

use crate::PairPotential;

/// The number of bonds in a batch: small enough to stay in the first-level cache.
pub const LANES: usize = 64;

/// Below this change of length, φ(r) − φ(r₀) is more accurate by quadrature than by subtraction.
const SMALL_STRETCH: f64 = 3e-4;

/// A batch of bonds with the same rest vector. Each component has an array, with one lane (index)
/// per bond.
#[derive(Clone, Debug, PartialEq)]
#[repr(align(64))]
pub struct BondBatch {
    change: [[f64; LANES]; 2],
    energy: [f64; LANES],
    force: [[f64; LANES]; 2],
    stiffness: [[f64; LANES]; 3],
}

impl Default for BondBatch {
    fn default() -> Self {
        let zeros = [0.0; LANES];
        Self {
            change: [zeros; 2],
            energy: zeros,
            force: [zeros; 2],
            stiffness: [zeros; 3],
        }
    }
}

impl BondBatch {
    /// Sets the difference between a bond and the rest vector.
    #[inline]
    pub fn set_change(&mut self, lane: usize, change: Vec2) {
        self.change[0][lane] = change.x;
        self.change[1][lane] = change.y;
    }

    /// The bond's energy less its energy at rest.
    #[inline]
    pub fn energy(&self, lane: usize) -> f64 {
        self.energy[lane]
    }

    /// The energy's gradient in the bond vector.
    #[inline]
    pub fn force(&self, lane: usize) -> Vec2 {
        Vec2::new(self.force[0][lane], self.force[1][lane])
    }

    /// The energy's Hessian in the bond vector.
    #[inline]
    pub fn stiffness(&self, lane: usize) -> Mat2 {
        let [xx, xy, yy] = &self.stiffness;
        Mat2::new(xx[lane], xy[lane], xy[lane], yy[lane])
    }
}

/// A pair potential applied to batches. Every [`PairPotential`] is one.
pub trait BondKernel: PairPotential {
    /// Fills in the first `count` lanes, with the widest vector instructions of this processor.
    fn evaluate(&self, rest: Vec2, batch: &mut BondBatch, count: usize);

    /// Like [`evaluate`](Self::evaluate), but with only the baseline instructions of this
    /// architecture.
    fn evaluate_portably(&self, rest: Vec2, batch: &mut BondBatch, count: usize);
}

impl<P: PairPotential> BondKernel for P {
    fn evaluate(&self, rest: Vec2, batch: &mut BondBatch, count: usize) {
        pulp::Arch::new().dispatch(Evaluation {
            potential: self,
            rest,
            batch,
            count,
        });
    }

    fn evaluate_portably(&self, rest: Vec2, batch: &mut BondBatch, count: usize) {
        evaluate_lanes(self, rest, batch, count);
    }
}

/// A call that pulp compiles once for each instruction set. A closure would not be inlined there.
struct Evaluation<'a, P> {
    potential: &'a P,
    rest: Vec2,
    batch: &'a mut BondBatch,
    count: usize,
}

impl<P: PairPotential> pulp::WithSimd for Evaluation<'_, P> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        evaluate_lanes(self.potential, self.rest, self.batch, self.count);
    }
}

#[inline(always)]
fn evaluate_lanes(potential: &impl PairPotential, rest: Vec2, batch: &mut BondBatch, count: usize) {
    let x0 = rest.x;
    let y0 = rest.y;
    let r0 = (x0 * x0 + y0 * y0).sqrt();
    let [phi0, slope0, curvature0] = potential.derivatives(r0);
    // Round up to whole SIMD vectors. The lanes past `count` hold harmless earlier values.
    let count = count.next_multiple_of(8).min(LANES);

    // Three short loops overlap their long latencies better than one long one.
    let mut length = [0.0; LANES];
    let mut inverse = [0.0; LANES];
    let mut stretch = [0.0; LANES];
    for lane in 0..count {
        let dx = batch.change[0][lane];
        let dy = batch.change[1][lane];
        let x = x0 + dx;
        let y = y0 + dy;
        let r = (x * x + y * y).sqrt();
        let reciprocal = 1.0 / (r * (r + r0));
        length[lane] = r;
        inverse[lane] = reciprocal * (r + r0);
        // r − r₀ = (r² − r₀²)/(r + r₀), without cancellation.
        stretch[lane] = (dx * (x + x0) + dy * (y + y0)) * (reciprocal * r);
    }
    let mut phi = [0.0; LANES];
    let mut slope = [0.0; LANES];
    let mut curvature = [0.0; LANES];
    for lane in 0..count {
        [phi[lane], slope[lane], curvature[lane]] = potential.derivatives(length[lane]);
    }
    for lane in 0..count {
        let x = x0 + batch.change[0][lane];
        let y = y0 + batch.change[1][lane];
        let delta = stretch[lane];
        // The trapezoidal rule with its end correction; the error is O(δ⁵).
        let integral = delta
            * (0.5 * (slope0 + slope[lane])
                + delta * (curvature0 - curvature[lane]) * (1.0 / 12.0));
        let difference = phi[lane] - phi0;
        batch.energy[lane] = if delta.abs() < SMALL_STRETCH {
            integral
        } else {
            difference
        };
        let tension = slope[lane] * inverse[lane];
        let axial = (curvature[lane] - tension) * inverse[lane] * inverse[lane];
        batch.force[0][lane] = tension * x;
        batch.force[1][lane] = tension * y;
        batch.stiffness[0][lane] = axial * x * x + tension;
        batch.stiffness[1][lane] = axial * x * y;
        batch.stiffness[2][lane] = axial * y * y + tension;
    }
}
