use qcbench_lattice::Vec3;
use qcbench_solvers::{BlockMatrix, Jacobian, Point, vector};

use crate::terms::embedded::Hessian;

/// The rows of one task of the continuum. Coarse elements would touch many small chunks, so there is
/// one for each thread. No result depends on it, since each row is summed in the elements' order.
pub(super) fn task_length(rows: usize) -> usize {
    rows.div_ceil(rayon::current_num_threads()).max(1)
}

/// The continuum's matrix, plus the action of the atoms.
pub(super) struct Linearisation<'a> {
    pub(super) atoms: Hessian,
    /// The factor on each of the atoms' rows, where forces are blended.
    pub(super) scale: Option<std::sync::Arc<[f64]>>,
    pub(super) continuum: Option<BlockMatrix<3>>,
    /// The displacements at which the atoms were linearised, and the matrix was assembled.
    pub(super) linearised_at: Vec<Vec3>,
    pub(super) assembled_at: Vec<Vec3>,
    /// Each node's d.
    pub(super) depths: &'a [f64],
    /// The distance between nearest neighbours.
    pub(super) nearest: f64,
}

impl Linearisation<'_> {
    /// Whether the strain has changed enough, from the depth `from` on, to repay a new matrix. A field
    /// varies on the scale of its distance from the defect.
    pub(super) fn is_stale(&self, u: &[Vec3], from: f64) -> bool {
        const STRAIN: f64 = 1e-4;
        let has_moved = |((now, then), &depth): ((&Vec3, &Vec3), &f64)| {
            depth >= from && (now - then).amax() > STRAIN * self.nearest * depth.max(1.0)
        };
        self.assembled_at.len() != u.len() || u.iter().zip(&self.assembled_at).zip(self.depths).any(has_moved)
    }
}

impl Jacobian<3> for Linearisation<'_> {
    fn apply(&self, x: &[Vec3], y: &mut [Vec3]) {
        match &self.continuum {
            Some(matrix) => matrix.apply(x, y),
            None => vector::update(y, x, |y, _| *y = Vec3::zeros()),
        }
        self.atoms.add_product(x, self.scale.as_deref(), y);
    }

    fn strain<const D: usize>(&self, _: &[Point<D>], step: &[Vec3], _: f64) -> f64 {
        // Two neighbours can move against each other.
        2.0 * vector::max_norm(step) / self.nearest
    }
}
