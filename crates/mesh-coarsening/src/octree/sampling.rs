//! Norms of the gradient on the lattice's own tetrahedra.
//!
//! Near the defect every cell of the grid counts. Further out, one cell at a pseudo-random place
//! stands for a cube of cells, so the sum has no bias.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use qcbench_lattice::{Frame, Mat3, Vec3, grid_point};
use qcbench_solvers::parallel;
use rustc_hash::FxBuildHasher;

use super::OctreeField;
use super::patch::{PATHS, Site};
use crate::Distance;
use crate::sampling::Sums;

/// A cube is one sample from this many times its side away from the defect, in units of a.
const SIDES_AWAY: f64 = 6.0;

/// Gives the values at the corners of a cell. It may keep the sizes of the last two patches in its
/// argument.
type Corners<'a> = &'a (dyn Fn(Site, &mut [i32; 2]) -> [Vec3; 8] + Sync);

/// The sampled cells with d < `depth`, each with the side of its cube.
fn samples(frame: &Frame, depth: f64) -> Vec<(Site, i32)> {
    let bound = frame.bound(depth);
    let mut cubes = vec![([-bound; 3], 2 * bound)];
    let mut samples = Vec::new();
    while let Some((corner, side)) = cubes.pop() {
        let [least, most] = frame.depths_in(corner, side);
        if least >= depth {
            continue;
        } else if side > 1 && most - 0.5 * (most - least) < SIDES_AWAY * f64::from(side) {
            cubes.extend((0..8).map(|child| (grid_point(corner, 2, side / 2, child), side / 2)));
            continue;
        }
        let offset = |axis: usize| {
            (FxBuildHasher.hash_one((FxBuildHasher.hash_one((corner, axis)), corner)) >> 20) as i32
                & (side - 1)
        };
        samples.push((
            std::array::from_fn(|axis| corner[axis] + offset(axis)),
            side,
        ));
    }
    samples
}

/// ∇u on each tetrahedron of a cell that touches no vacancy, or on each that does, from u at its
/// corners.
#[inline]
fn for_each_gradient(
    frame: &Frame,
    inverse: &Mat3,
    site: Site,
    values: &[Vec3; 8],
    at_vacancy: bool,
    mut visit: impl FnMut(Mat3),
) {
    let diameter = frame.primitive_cell().edges().abs().sum();
    let is_near = frame.position(site).norm_squared() < (frame.extent() + diameter).powi(2);
    let is_vacant = |corner: usize| {
        is_near
            && frame
                .species(grid_point(site, 2, 1, corner as i32))
                .is_none()
    };
    for path in PATHS {
        let corners = [0, 1 << path[0], 7 - (1 << path[2]), 7];
        if corners.into_iter().any(is_vacant) == at_vacancy {
            let mut differences = Mat3::zeros();
            for (place, axis) in path.into_iter().enumerate() {
                differences
                    .set_column(axis, &(values[corners[place + 1]] - values[corners[place]]));
            }
            visit(differences * inverse);
        }
    }
}

/// ‖∇u‖² on the tetrahedra that touch a vacancy, for a field that has values on the vacant sites
/// too.
pub fn squared_norm_at_vacancies(frame: &Frame, value: impl Fn(Site) -> Vec3) -> f64 {
    let around = |site| (0..8).map(move |index| grid_point(site, 2, -1, index));
    let inverse = frame.primitive_cell().inverse();
    let mut sum = 0.0;
    for cell in BTreeSet::from_iter(frame.vacant_points().flat_map(around)) {
        let values = std::array::from_fn(|corner| value(grid_point(cell, 2, 1, corner as i32)));
        for_each_gradient(frame, &inverse, cell, &values, true, |gradient| {
            sum += gradient.norm_squared()
        });
    }
    sum * frame.primitive_cell().volume() / 6.0
}

impl OctreeField {
    /// ∇(reference − self), or without a reference ∇self, over the larger of their domains, without
    /// the tetrahedra that touch a vacancy. The two must belong to the same defect.
    pub fn distance(&self, reference: Option<&Self>) -> Distance {
        self.sampled_norm(
            self.reach().max(reference.map_or(0.0, Self::reach)),
            &|site, steps| {
                let mut values = self.around(site, &mut steps[0]);
                if let Some(reference) = reference {
                    values
                        .iter_mut()
                        .zip(reference.around(site, &mut steps[1]))
                        .for_each(|(own, other)| *own -= other);
                }
                values
            },
        )
    }

    /// The gradient of any function of the sites, over this field's domain.
    pub fn norm_of(&self, function: impl Fn(Site) -> Vec3 + Sync) -> Distance {
        self.sampled_norm(self.reach(), &|site, _| {
            std::array::from_fn(|corner| function(grid_point(site, 2, 1, corner as i32)))
        })
    }

    /// How far the field extends. An element with a free node reaches beyond n.
    fn reach(&self) -> f64 {
        let refinement = self.mesh().refinement;
        refinement.n
            * if refinement.resolved < refinement.n {
                2.0
            } else {
                1.0
            }
    }

    fn sampled_norm(&self, depth: f64, corners: Corners) -> Distance {
        let frame = self.mesh().frame();
        let volume = frame.primitive_cell().volume() / 6.0;
        let inverse = frame.primitive_cell().inverse();
        let sum = |samples: &[(Site, i32)]| {
            let mut sums = Sums::default();
            let mut steps = [1; 2];
            for &(site, side) in samples {
                let values = corners(site, &mut steps);
                let volume = volume * f64::from(side).powi(3);
                for_each_gradient(frame, &inverse, site, &values, false, |gradient| {
                    sums.add(volume, gradient.norm_squared())
                });
            }
            sums
        };
        let samples = samples(frame, depth);
        Sums::total(&parallel::map(samples.chunks(2048), sum))
    }

    /// ∇u at a site: the mean over the lattice's tetrahedra in the eight cells around it.
    pub fn gradient_at(&self, site: Site) -> Mat3 {
        let frame = self.mesh().frame();
        let inverse = frame.primitive_cell().inverse();
        let mut sum = Mat3::zeros();
        let mut count = 0.0;
        for cell in (0..8).map(|index| grid_point(site, 2, -1, index)) {
            for_each_gradient(
                frame,
                &inverse,
                cell,
                &self.around(cell, &mut 1),
                false,
                |gradient| (sum, count) = (sum + gradient, count + 1.0),
            );
        }
        sum / f64::max(count, 1.0)
    }
}
