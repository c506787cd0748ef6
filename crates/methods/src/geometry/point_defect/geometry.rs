use qcbench_lattice::{Change, Cubic, Frame, Mat3, UnitCell, Vec3};
use qcbench_mesh_coarsening::{OctreeField, Tetrahedron};

use super::collapse;
use crate::engine::validity::{Fault, HARMLESS};
use crate::geometry::metal::estimate::Sample;
use crate::{Breakdown, Crystal, Radii};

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

    /// The least and the greatest corner of the box around the defect, in units of a.
    pub(crate) fn bounds(&self) -> (Vec3, Vec3) {
        let widen =
            |(least, most): (Vec3, Vec3), (x, _): &(Vec3, Change)| (least.inf(x), most.sup(x));
        self.frame.changes().iter().fold(Default::default(), widen)
    }

    /// The longest edge of that box.
    pub(crate) fn width(&self) -> f64 {
        let (least, most) = self.bounds();
        (most - least).max()
    }

    /// The unrelaxed displacements of a jump's two states. `node_at` gives the node of the atom on a site.
    pub(crate) fn ends(
        &self,
        nodes: usize,
        node_at: impl Fn(Vec3) -> u32,
    ) -> Option<[Vec<Vec3>; 2]> {
        let interstitials =
            Vec::from_iter(self.frame.interstitials().map(|(position, _)| position));
        let mut ends = [(); 2].map(|()| vec![Vec3::zeros(); nodes]);
        for &[start, end] in &self.moves {
            let added = interstitials
                .iter()
                .position(|position| (position - start).norm() < 1e-6);
            let node = added.map_or_else(
                || node_at(start) as usize,
                |index| nodes - interstitials.len() + index,
            );
            *ends[1].get_mut(node)? = self.cell * (end - start);
        }
        Some(ends)
    }

    /// The greatest d that an atom of a jump has on its straight way.
    pub(crate) fn depth_of_jump(&self) -> f64 {
        let way = |[start, end]: &[Vec3; 2]| {
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| self.frame.depth(start.lerp(end, share)))
        };
        self.moves.iter().flat_map(way).fold(0.0, f64::max)
    }

    fn count(&self, wanted: Change) -> usize {
        self.frame
            .changes()
            .iter()
            .filter(|(_, change)| *change == wanted)
            .count()
    }

    /// The atoms of a periodic cube around the defect, with an edge of n cubic cells.
    pub(crate) fn atoms_in_cube(&self, lattice: Cubic, n: u32) -> usize {
        let sites = (f64::from(n).powi(3) / lattice.volume()).round() as usize;
        sites + self.frame.interstitials().count() - self.count(Change::Vacancy)
    }

    /// Whether there are more host atoms than sites.
    pub(crate) fn has_self_interstitial(&self) -> bool {
        self.count(Change::Interstitial(0)) > self.count(Change::Vacancy)
    }

    /// Whether there are more empty sites than added atoms.
    pub(crate) fn has_open_volume(&self) -> bool {
        self.count(Change::Vacancy) > self.frame.interstitials().count()
    }

    /// The d up to which an atom may be in the way of one that jumps.
    pub(crate) fn reach_of_jump(&self) -> f64 {
        self.depth_of_jump() + 1.0
    }

    /// The worst breakdown of the model in a displacement field, if there is one.
    pub(crate) fn breakdown(
        &self,
        crystal: &Crystal,
        radii: &Radii,
        field: &OctreeField,
    ) -> Option<Breakdown> {
        let frame = &self.frame;
        let inverse = self.cell.inverse();
        let judge = |(Tetrahedron { sites, depths }, gradient): (Tetrahedron, Mat3)| {
            let gradient = gradient * inverse;
            let beta = depths.iter().map(|&depth| radii.beta(depth)).sum::<f64>() / 4.0;
            let is_outer = depths.iter().all(|&depth| 2.0 * depth > radii.n);
            let is_inverted = (Mat3::identity() + gradient).determinant() <= 0.0;
            let fault = Fault::of(crystal.bulk(), &gradient, beta, is_outer, is_inverted)?;
            Some((fault, sites[0], depths[0], beta))
        };
        let suspects = field.steep_tetrahedra(HARMLESS * crystal.lattice_constant());
        let worst = suspects
            .filter_map(judge)
            .max_by_key(|found| found.0.severity);
        let torn = worst.map(|(fault, site, depth, beta)| {
            let position = frame.origin() + frame.position(site);
            let place = format!(
                "the site {:?} (d = {depth:.1}, β = {beta:.2})",
                position.as_slice()
            );
            fault.at(&place, crystal.is_loaded())
        });
        collapse::breakdown(crystal, self, field).or(torn)
    }

    /// The tetrahedra of a field on which |∇u| may exceed `least`.
    pub(crate) fn samples(&self, field: &OctreeField, least: f64) -> impl Iterator<Item = Sample> {
        let inverse = self.cell.inverse();
        let site_volume = self.frame.primitive_cell().volume();
        let cell_volume = self.cell.volume();
        field.steep_tetrahedra(least * cell_volume.cbrt()).map(
            move |(Tetrahedron { sites, depths }, gradient)| {
                // A tetrahedron is a sixth of a grid cube, and its first edge is an edge of that cube.
                let step: f64 = (0..3)
                    .map(|axis| f64::from((sites[1][axis] - sites[0][axis]).abs()))
                    .fold(0.0, f64::max);
                Sample {
                    depth: depths.iter().sum::<f64>() / 4.0,
                    size: step * site_volume.cbrt(),
                    is_resolved: step == 1.0,
                    volume: step.powi(3) * site_volume * cell_volume / 6.0,
                    gradient: gradient * inverse,
                }
            },
        )
    }

    /// The approximate number of sites within the distance `depth` of the defect.
    pub(crate) fn sites_within(&self, depth: f64) -> f64 {
        let ball = |radius: f64| 4.19 * radius.powi(3) / self.frame.primitive_cell().volume();
        ball(depth + self.frame.extent()).min(ball(depth) * self.frame.change_count().max(1) as f64)
    }

    /// The number of sites in the grid-aligned box around all sites within `depth` of the defect.
    pub(crate) fn sites_in_box(&self, depth: f64) -> f64 {
        let inverse = self.frame.primitive_cell().inverse();
        let width = |axis: usize| {
            let coordinates = || {
                self.frame
                    .changes()
                    .iter()
                    .map(|(x, _)| (inverse * x)[axis])
            };
            let span = coordinates().fold(0.0, f64::max) - coordinates().fold(0.0, f64::min);
            span + 2.0 * depth * inverse.row(axis).norm() + 1.0
        };
        (0..3).map(width).product()
    }

    /// How many more atoms of a species there are than in the perfect host.
    pub(crate) fn atoms_gained(&self, species: u8) -> f64 {
        let gain = |&(_, change): &(Vec3, Change)| match change {
            Change::Landmark => 0.0,
            Change::Vacancy => -f64::from(species == 0),
            Change::Interstitial(own) => f64::from(own == species),
            Change::Substitution(own) => f64::from(own == species) - f64::from(species == 0),
        };
        self.frame.changes().iter().map(gain).sum()
    }
}
