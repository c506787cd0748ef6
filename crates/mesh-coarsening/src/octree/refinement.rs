//! Which cubes of the grid are split.

use qcbench_lattice::{Frame, grid_point};
use rustc_hash::FxHashSet;

use super::patch::Site;
use crate::{Grading, Order};

/// How fine a mesh in space is. Lengths are distances d from the defect, in units of a.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refinement {
    /// Every site nearer than this is a node.
    pub resolved: f64,
    /// Only nodes nearer than this are free.
    pub n: f64,
    /// The size of the elements beyond `resolved`, in lattice steps.
    pub grading: Grading,
    /// Their degree.
    pub order: Order,
    /// Whether a primitive cell is free or clamped as a whole, as a continuum needs. If not, each
    /// atom is free within n.
    pub frees_whole_cells: bool,
}

/// Whether the closed cube has a site nearer than `depth`.
fn reaches(frame: &Frame, corner: Site, side: i32, depth: f64) -> bool {
    let [least, most] = frame.depths_in(corner, side);
    if most < depth || least >= depth {
        most < depth
    } else if side <= 2 {
        (0..27).any(|index| frame.depth(frame.position(grid_point(corner, 3, 1, index))) < depth)
    } else {
        (0..8).any(|child| {
            reaches(
                frame,
                grid_point(corner, 2, side / 2, child),
                side / 2,
                depth,
            )
        })
    }
}

impl Refinement {
    fn splits(&self, frame: &Frame, corner: Site, side: i32) -> bool {
        if reaches(frame, corner, side, self.resolved.min(self.n)) {
            return true;
        }
        let depth = frame.depth(frame.position(corner.map(|least| least + side / 2)));
        let size = f64::from(if self.order == Order::Linear {
            side / 2
        } else {
            side
        });
        // Sizes are powers of two, so the nearest one is within a factor √2 of the wanted one.
        let wanted =
            self.grading.spacing * (depth / self.resolved).max(1.0).powf(self.grading.exponent);
        let cap = 0.5 * depth / frame.primitive_cell().edges().column(0).norm();
        size > std::f64::consts::SQRT_2 * wanted.min(cap)
            && self.resolved < self.n
            && reaches(frame, corner, side, self.n)
    }

    /// The leaves as (least corner, side). Those that touch differ in size by at most a factor 2.
    pub(super) fn leaves(&self, frame: &Frame) -> Vec<(Site, i32)> {
        let bound = frame.bound(self.n).max(4);
        let children = |corner: Site, side: i32| {
            (0..8).map(move |child| grid_point(corner, 2, side / 2, child))
        };
        // The split cubes of each side, from the root down.
        let mut split = vec![(2 * bound, FxHashSet::from_iter([[-bound; 3]]))];
        while let Some((side @ 8.., cubes)) = split.last() {
            let smaller = cubes.iter().flat_map(|&corner| children(corner, *side));
            split.push((
                side / 2,
                smaller
                    .filter(|&corner| self.splits(frame, corner, side / 2))
                    .collect(),
            ));
        }
        for level in (2..split.len()).rev() {
            let ([.., (_, coarse)], [(side, fine), ..]) = split.split_at_mut(level) else {
                unreachable!()
            };
            // A split cube's neighbours must exist, so their parents must be split.
            let diagonal = fine.iter().flat_map(|corner| {
                (0..8).map(|index| grid_point(corner.map(|x| x - *side), 2, 2 * *side, index))
            });
            let parents = diagonal.map(|neighbour| neighbour.map(|x| x & !(2 * *side - 1)));
            coarse.extend(
                parents.filter(|parent| parent.iter().all(|x| (-bound..bound).contains(x))),
            );
        }
        let mut leaves = Vec::new();
        for (level, (side, cubes)) in split.iter().enumerate() {
            let is_leaf = |corner: &Site| {
                split
                    .get(level + 1)
                    .is_none_or(|(_, finer)| !finer.contains(corner))
            };
            let smaller = cubes.iter().flat_map(|&corner| children(corner, *side));
            leaves.extend(smaller.filter(is_leaf).map(|corner| (corner, side / 2)));
        }
        // Without a coarse node that is free, the leaves beyond n have nothing to do.
        leaves.retain(|&(corner, side)| {
            self.resolved < self.n || (side == 2 && frame.depths_in(corner, side)[0] < self.n)
        });
        leaves.sort_unstable_by_key(|&([i, j, k], side)| (k, side, j, i));
        leaves
    }
}
