//! Energy surfaces over a plane, and bands on them, for the unit tests.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Band, Image, Ruler};
use crate::{Block, Jacobian, LinearSolver, Newton, Noise, Point, Preconditioner, System, Vector};

/// An energy of x and y, which counts how often it is evaluated.
pub(super) struct Surface {
    /// The energy, and its derivatives in x and in y.
    function: fn(f64, f64) -> [f64; 3],
    pub(super) noise: Noise,
    calls: AtomicUsize,
}

impl Surface {
    pub(super) fn new(function: fn(f64, f64) -> [f64; 3]) -> Self {
        Self {
            function,
            noise: Noise::default(),
            calls: AtomicUsize::new(0),
        }
    }

    pub(super) fn calls(&self) -> usize {
        self.calls.load(Relaxed)
    }

    /// A band with an image at each of these points.
    pub(super) fn band(&self, points: &[[f64; 2]], longest_step: f64) -> Band<2> {
        let images = points
            .iter()
            .map(|&[x, y]| Image::at(self, state(x, y)).unwrap())
            .collect();
        Band::new(images, longest_step, Ruler::default())
    }
}

impl System<2> for Surface {
    fn residual(&self, u: &[Vector<2>], gradient: &mut [Vector<2>]) -> f64 {
        self.calls.fetch_add(1, Relaxed);
        let [energy, by_x, by_y] = (self.function)(u[0].x, u[0].y);
        gradient[0] = Vector::<2>::new(by_x, by_y);
        energy
    }

    fn linearisation(&self) -> Box<dyn Jacobian<2> + '_> {
        unreachable!("a band needs no Hessian")
    }

    fn noise(&self) -> Noise {
        self.noise
    }
}

struct Compliance(Block<2>);

impl Preconditioner<2> for Compliance {
    fn solve(&mut self, force: &[Vector<2>], step: &mut [Vector<2>]) {
        step[0] = self.0 * force[0];
    }
}

/// A solver whose preconditioner multiplies a force by this matrix.
pub(super) fn solver(compliance: Block<2>) -> Newton<2> {
    let point = Point {
        site: [0; 2],
        size: Some(1.0),
        coarsest: f32::INFINITY,
        clearance: 1.0,
    };
    Newton::new(vec![point], LinearSolver::Auto).with_preconditioner(Compliance(compliance))
}

pub(super) fn state(x: f64, y: f64) -> Vec<Vector<2>> {
    vec![Vector::<2>::new(x, y)]
}

/// A band whose images have these values of x, y and the energy, and no forces.
pub(super) fn band_through(points: &[[f64; 3]]) -> Band<2> {
    let images = points
        .iter()
        .map(|&[x, y, energy]| Image::minimum(state(x, y), energy))
        .collect();
    Band::new(images, 1.0, Ruler::default())
}

/// The x of each image.
pub(super) fn abscissae(band: &Band<2>) -> Vec<f64> {
    band.images.iter().map(|image| image.u[0].x).collect()
}

/// Declares that no image has anything left to gain.
pub(super) fn put_to_rest(band: &mut Band<2>) {
    for image in &mut band.images {
        image.expected_gain = 0.0;
    }
}

/// The indices of the images whose next step must be worked out anew.
pub(super) fn restless_images(band: &Band<2>) -> Vec<usize> {
    (0..band.images.len())
        .filter(|&index| band.images[index].expected_gain.is_infinite())
        .collect()
}

#[track_caller]
pub(super) fn assert_at(found: &[Vector<2>], x: f64, y: f64) {
    let error = (found[0] - Vector::<2>::new(x, y)).norm();
    assert!(error < 1e-12, "{found:?} is not ({x}, {y})");
}

#[track_caller]
pub(super) fn assert_close(found: f64, expected: f64) {
    let error = (found - expected).abs();
    assert!(error < 1e-12, "{found} is not {expected}");
}
