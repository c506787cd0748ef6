//! A point defect's shape, before there is a mesh.

use qcbench_lattice::{Change, Cubic, Frame, Mat3, UnitCell, Vec3};
use qcbench_mesh_coarsening::{OctreeField, Tetrahedron};

use crate::geometry::metal::estimate::Sample;

/// The volume of a ball of radius 1, rounded up.
const UNIT_BALL: f64 = 4.19;

/// A point defect in a homogeneously strained crystal.
#[derive(Clone, Debug)]
pub struct PointGeometry {
    /// The defect on its grid.
    pub frame: Frame,
    /// The strained cubic cell, in Å.
    pub cell: UnitCell,
    /// In a jump, the start and the end of each atom that moves, in the frame's coordinates.
    pub(crate) moves: Vec<[Vec3; 2]>,
    /// The lattice vector that turns the first state of a jump into the final one, if there is one.
    pub(crate) translation: Option<Vec3>,
}

impl PointGeometry {
    /// The strained primitive cell whose edges are the frame's axes, in Å.
    pub(crate) fn primitive_cell(&self) -> UnitCell {
        self.cell.subcell(self.frame.primitive_cell())
    }

    /// The least and the greatest corner of the box around the defect and the origin, in units of
    /// a.
    pub(crate) fn bounds(&self) -> (Vec3, Vec3) {
        box_around(self.frame.changes().iter().map(|&(position, _)| position))
    }

    /// The longest edge of that box.
    pub(crate) fn width(&self) -> f64 {
        let (least, most) = self.bounds();
        (most - least).max()
    }

    /// The index of the interstitial within `tolerance` of a position, if there is one.
    pub(crate) fn interstitial_at(&self, position: Vec3, tolerance: f64) -> Option<usize> {
        self.frame
            .interstitials()
            .position(|(own, _)| (own - position).norm() < tolerance)
    }

    /// The unrelaxed displacements of a jump's two states. `node_at` gives the node of the atom on
    /// a site, and the interstitials have the last nodes. `None` if an atom that moves has no node.
    pub(crate) fn ends(
        &self,
        nodes: usize,
        node_at: impl Fn(Vec3) -> u32,
    ) -> Option<[Vec<Vec3>; 2]> {
        let first_interstitial = nodes - self.frame.interstitials().count();
        let first_state = vec![Vec3::zeros(); nodes];
        let mut final_state = first_state.clone();
        for &[start, end] in &self.moves {
            let node = match self.interstitial_at(start, 1e-6) {
                Some(index) => first_interstitial + index,
                None => node_at(start) as usize,
            };
            *final_state.get_mut(node)? = self.cell * (end - start);
        }
        Some([first_state, final_state])
    }

    /// The greatest d that a jumping atom has on the straight line from its start to its end.
    pub(crate) fn depth_of_jump(&self) -> f64 {
        let mut deepest = 0.0;
        for [start, end] in &self.moves {
            for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
                deepest = f64::max(deepest, self.frame.depth(start.lerp(end, share)));
            }
        }
        deepest
    }

    /// The d up to which an atom may be in the way of one that jumps.
    pub(crate) fn reach_of_jump(&self) -> f64 {
        self.depth_of_jump() + 1.0
    }

    fn count(&self, wanted: Change) -> usize {
        self.frame
            .changes()
            .iter()
            .filter(|(_, change)| *change == wanted)
            .count()
    }

    /// The number of atoms in a periodic cube around the defect, with an edge of n cubic cells.
    pub(crate) fn atoms_in_cube(&self, lattice: Cubic, n: u32) -> usize {
        let sites = (f64::from(n).powi(3) / lattice.volume()).round() as usize;
        sites + self.frame.interstitials().count() - self.count(Change::Vacancy)
    }

    /// Whether more host atoms are added than sites are emptied.
    pub(crate) fn has_self_interstitial(&self) -> bool {
        self.count(Change::Interstitial(0)) > self.count(Change::Vacancy)
    }

    /// Whether there are more empty sites than added atoms.
    pub(crate) fn has_open_volume(&self) -> bool {
        self.count(Change::Vacancy) > self.frame.interstitials().count()
    }

    /// How many more atoms of a species there are than in the perfect host, which is species 0.
    pub(crate) fn atoms_gained(&self, species: u8) -> f64 {
        let is_host = f64::from(species == 0);
        let gain = |&(_, change): &(Vec3, Change)| match change {
            Change::Landmark => 0.0,
            Change::Vacancy => -is_host,
            Change::Interstitial(added) => f64::from(added == species),
            Change::Substitution(added) => f64::from(added == species) - is_host,
        };
        self.frame.changes().iter().map(gain).sum()
    }

    /// The strain of a field on each tetrahedron on which |∇u| may exceed `least`.
    pub(crate) fn samples(&self, field: &OctreeField, least: f64) -> impl Iterator<Item = Sample> {
        let site_volume = self.frame.primitive_cell().volume();
        let cell_volume = self.cell.volume();
        // The field's gradients are in Å for each cubic cell.
        let sample =
            move |(Tetrahedron { sites, depths }, change_per_cell): (Tetrahedron, Mat3)| {
                // A tetrahedron is a sixth of a cube of the grid, and its first edge is an edge of
                // that cube.
                let first_edge =
                    [0, 1, 2].map(|axis| f64::from((sites[1][axis] - sites[0][axis]).abs()));
                let step = first_edge.into_iter().fold(0.0, f64::max);
                Sample {
                    depth: depths.iter().sum::<f64>() / 4.0,
                    size: step * site_volume.cbrt(),
                    is_resolved: step == 1.0,
                    volume: step.powi(3) * site_volume * cell_volume / 6.0,
                    gradient: change_per_cell * self.cell.inverse(),
                }
            };
        field
            .steep_tetrahedra(least * cell_volume.cbrt())
            .map(sample)
    }

    /// About how many sites lie within the distance `depth` of the defect: those in one ball around
    /// all of it, or in a ball around each of its parts, whichever are fewer.
    pub(crate) fn sites_within(&self, depth: f64) -> f64 {
        let in_ball =
            |radius: f64| UNIT_BALL * radius.powi(3) / self.frame.primitive_cell().volume();
        let parts = self.frame.change_count().max(1) as f64;
        in_ball(depth + self.frame.extent()).min(in_ball(depth) * parts)
    }

    /// The number of sites in the box, along the grid's axes, around all sites within `depth` of
    /// the defect.
    pub(crate) fn sites_in_box(&self, depth: f64) -> f64 {
        let cell = self.frame.primitive_cell();
        let (least, most) = box_around(
            self.frame
                .changes()
                .iter()
                .map(|&(position, _)| cell.fractional(position)),
        );
        let width = |axis: usize| {
            most[axis] - least[axis] + 2.0 * depth * cell.inverse().row(axis).norm() + 1.0
        };
        (0..3).map(width).product()
    }
}

/// The least and the greatest corner of the box around some points and the origin.
fn box_around(points: impl Iterator<Item = Vec3>) -> (Vec3, Vec3) {
    let mut least = Vec3::zeros();
    let mut most = Vec3::zeros();
    for point in points {
        least = least.inf(&point);
        most = most.sup(&point);
    }
    (least, most)
}
