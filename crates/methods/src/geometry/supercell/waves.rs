//! The force constants of the perfect periodic lattice and their inverse, applied by Fourier transforms.
//!
//! The sites of BCC and FCC lie on a cubic grid with the step a/2. The grid's other points hold zeros.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::Arc;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_potentials::ForceConstants;
use qcbench_solvers::fourier::{self, Complex64, Fft};
use qcbench_solvers::{Preconditioner, parallel, vector};

use super::anchor::STIFFNESS;

/// The lattice waves of a periodic cube.
pub(super) struct Waves {
    /// The grid's points along an edge.
    side: usize,
    transform: Arc<dyn Fft<f64>>,
    /// The grid point of each atom that lies on a site. The interstitials come after those.
    points: Vec<usize>,
    /// For each wave of the grid, its place in `stiffnesses`. Many are the same wave on the lattice.
    kinds: Vec<usize>,
    /// D(k), and its inverse.
    stiffnesses: Vec<[Mat3; 2]>,
}

impl Waves {
    /// The waves of a cube with an edge of n cubic cells, for a lattice whose primitive vectors are the
    /// columns of `basis`, in units of a.
    pub(super) fn new(n: usize, basis: &Mat3, constants: &ForceConstants<3>, points: Vec<usize>) -> Self {
        let side = 2 * n;
        let (mut places, mut phases) = (HashMap::new(), Vec::new());
        let kind = |index: usize| {
            let wave =
                Vec3::from([index % side, index / side % side, index / (side * side)].map(|j| j as f64));
            // The phase along each primitive vector, in steps of π/n. The opposite wave is as stiff.
            let steps = |sign: f64| {
                <[i32; 3]>::from(
                    (2.0 * sign * basis.tr_mul(&wave))
                        .map(|steps| (steps.round() as i32).rem_euclid(side as i32)),
                )
            };
            let steps = steps(1.0).min(steps(-1.0));
            *places.entry(steps).or_insert_with(|| {
                phases.push(Vec3::from(steps.map(f64::from)) * (PI / n as f64));
                phases.len() - 1
            })
        };
        let kinds = (0..side.pow(3)).map(kind).collect();
        let stiffnesses = vector::from_fn(phases.len(), |kind| {
            let stiffness = constants.at(&phases[kind]);
            // The first wave is the translation, which only the anchor resists.
            let inverse = stiffness.try_inverse().filter(|_| kind > 0);
            [stiffness, inverse.unwrap_or(Mat3::identity() / STIFFNESS)]
        });
        let [transform, _] = fourier::complex(side);
        Self { side, transform, points, kinds, stiffnesses }
    }

    /// The Fourier transform along all three axes. Each pass transforms the first axis, and makes it the last.
    fn transformed(&self, mut values: Vec<Complex64>) -> Vec<Complex64> {
        let (side, lines) = (self.side, self.side * self.side);
        let mut turned = values.clone();
        for _ in 0..3 {
            self.transform.process(&mut values);
            for (line, values) in values.chunks_exact(side).enumerate() {
                values.iter().enumerate().for_each(|(place, &value)| turned[place * lines + line] = value);
            }
            std::mem::swap(&mut values, &mut turned);
        }
        values
    }

    /// H·x or its inverse on every grid point, for values x at the atoms on sites and zero at the vacancies.
    fn convolve(&self, x: &[Vec3], is_inverse: bool) -> impl Fn(usize) -> Vec3 + use<> {
        let size = self.kinds.len();
        let spectra = parallel::map(0..3, |axis| {
            let mut values = vec![Complex64::ZERO; size];
            self.points.iter().zip(x).for_each(|(&point, x)| values[point].re = x[axis]);
            self.transformed(values)
        });
        let result = parallel::map(0..3, |row| {
            let product = |wave: usize| {
                let matrix = &self.stiffnesses[self.kinds[wave]][usize::from(is_inverse)];
                (0..3).map(|column| spectra[column][wave] * matrix[(row, column)]).sum::<Complex64>()
            };
            // The result is real, so the forward transform of the conjugate gives it.
            self.transformed((0..size).map(|wave| product(wave).conj()).collect())
        });
        move |point| Vec3::from_fn(|axis, _| result[axis][point].re / size as f64)
    }

    /// The forces H·u that hold the perfect lattice at the displacement u, at each grid point.
    pub(super) fn forces(&self, u: &[Vec3]) -> impl Fn(usize) -> Vec3 + use<> {
        self.convolve(u, false)
    }
}

/// The periodic lattice's Green's function. An interstitial is not part of that lattice, and gets a spring.
pub(super) struct PeriodicGreen(pub(super) Arc<Waves>);

impl Preconditioner<3> for PeriodicGreen {
    fn solve(&mut self, rhs: &[Vec3], x: &mut [Vec3]) {
        let field = self.0.convolve(rhs, true);
        for (atom, (x, force)) in x.iter_mut().zip(rhs).enumerate() {
            *x = self.0.points.get(atom).map_or(force / (3.0 * STIFFNESS), |&point| field(point));
        }
    }
}
