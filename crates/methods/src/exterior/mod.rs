//! A harmonic lattice out to infinity, eliminated by its Green's function G.
//!
//! The energy is that of the perfect harmonic lattice, plus N(u): the true energy of the weighted sites,
//! less its second-order expansion. So u = G·f, where the forces f act only on the sites that N depends on.

mod asymptote;
mod convolution;
mod green;
mod sources;
mod system;
#[cfg(test)]
pub(crate) mod tests;

use qcbench_solvers::{Block, Vector};

use crate::atoms::Atomistic;
use crate::{Displacement, Equations};
pub(crate) use green::{Green, gauss};
pub(crate) use sources::Sources;
pub(crate) use system::{Core, Sites};

/// What a geometry supplies for a harmonic exterior.
pub(crate) trait Exterior<const D: usize>: Sync {
    /// The unknowns, with the Green's function of their lattice.
    fn sites(&self) -> Sites<D>;

    /// The weighted sites as they would be without the defect.
    fn harmonic(&self, equations: &Equations) -> Box<dyn Harmonic<D>>;

    /// The displacement of the whole infinite crystal under these forces.
    fn displacement(&self, sources: Sources<D>) -> Displacement;
}

/// The expansion of the weighted sites' energy about the perfect lattice, on all unknowns.
pub(crate) trait Harmonic<const D: usize>: Send + Sync {
    /// Its gradient at u = 0.
    fn gradient(&self) -> &[Vector<D>];

    /// y = H·x for its Hessian H. Unless `is_exact`, single precision will do.
    fn multiply(&self, x: &[Vector<D>], y: &mut [Vector<D>], is_exact: bool);

    /// Its atoms, if the geometry needs their virial.
    fn atoms(&self) -> Option<&dyn Atomistic<D>> {
        None
    }
}

/// The points of the box |xⱼ| ≤ `half[j]`, with the first axis the fastest.
fn box_points<const D: usize>(half: [i32; D]) -> impl Iterator<Item = [i32; D]> {
    (0..half.iter().map(|half| 2 * half + 1).product()).map(move |mut index: i32| {
        half.map(|half| {
            let coordinate = index % (2 * half + 1) - half;
            index /= 2 * half + 1;
            coordinate
        })
    })
}

/// A point's place among those of a box, if it lies in it.
#[inline]
fn box_index<const D: usize>(half: [i32; D], point: [i32; D]) -> Option<usize> {
    let fold = |index: usize, axis: usize| {
        (point[axis].abs() <= half[axis])
            .then(|| index * (2 * half[axis] + 1) as usize + (point[axis] + half[axis]) as usize)
    };
    (0..D).rev().try_fold(0, fold)
}

/// The inverse of a symmetric block, times a factor.
#[inline(always)]
pub(crate) fn symmetric_inverse<const D: usize>(block: &Block<D>, factor: f64) -> Block<D> {
    let at =
        |row: usize, column: usize| block[((row % D).max(column % D), (row % D).min(column % D))];
    let cofactor = |p: usize, q: usize| match D {
        2 => at(p + 1, q + 1) * if p == q { 1.0 } else { -1.0 },
        _ => at(p + 1, q + 1) * at(p + 2, q + 2) - at(p + 1, q + 2) * at(p + 2, q + 1),
    };
    let mut adjugate = Block::<D>::zeros();
    for p in 0..D {
        for q in 0..D {
            adjugate[(p, q)] = cofactor(p.max(q), p.min(q));
        }
    }
    adjugate * (factor / block.column(0).dot(&adjugate.column(0)))
}
