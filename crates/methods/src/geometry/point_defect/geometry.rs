//! A point defect's shape, before there is a mesh.

use qcbench_lattice::{Change, Frame, Mat3, Structure, UnitCell, Vec3};
use qcbench_mesh_coarsening::{OctreeField, Tetrahedron};

use crate::atoms::Atom;
use crate::geometry::metal::estimate::Sample;

/// The volume of a ball of radius 1, rounded up.
const UNIT_BALL: f64 = 4.19;

/// A point defect in a homogeneously strained crystal.
#[derive(Clone, Debug)]
pub struct PointGeometry {
    /// The defect on its grid.
    pub frame: Frame,
    /// The map from units of a to Å, which includes the strain.
    pub cell: UnitCell,
    /// How far the strain has shifted each sublattice beyond that, in Å.
    pub(crate) shifts: Vec<Vec3>,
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

    /// Where the atom in a slot rests, in Å from the frame's origin, if its site has this position.
    #[inline]
    pub fn rest(&self, position: Vec3, slot: usize) -> Vec3 {
        self.cell * position + self.shifts[usize::from(self.frame.basis()[slot].sublattice)]
    }

    /// That atom, without a weight.
    #[inline]
    pub(crate) fn atom(&self, position: Vec3, slot: usize, species: u8, node: u32) -> Atom {
        Atom {
            rest: self.rest(position, slot),
            depth: self.frame.depth(position),
            weight: 0.0,
            node,
            species,
            sublattice: self.frame.basis()[slot].sublattice,
        }
    }

    /// The interstitials without weights, on the nodes from this one on.
    pub(crate) fn interstitial_atoms(&self, first_node: usize) -> impl Iterator<Item = Atom> {
        let interstitials = (first_node as u32..).zip(self.frame.interstitials());
        interstitials.map(|(node, (position, species))| Atom {
            rest: self.cell * position,
            depth: 0.0,
            weight: 0.0,
            node,
            species,
            sublattice: Atom::INTERSTITIAL,
        })
    }

    /// The least and the greatest corner of the box around the defect and the origin, in fractions
    /// of a cell.
    pub(crate) fn bounds_in(&self, cell: &UnitCell) -> (Vec3, Vec3) {
        box_around(
            self.frame
                .changes()
                .iter()
                .map(|&(position, _)| cell.fractional(position)),
        )
    }

    /// The longest edge of the box around the defect along the edges of the crystal's cell, in
    /// units of a.
    pub(crate) fn width(&self, structure: &Structure) -> f64 {
        let cell = structure.cell();
        let fractions = Vec::from_iter(
            self.frame
                .changes()
                .iter()
                .map(|&(x, _)| cell.fractional(x)),
        );
        // The nearest site belongs to the defect too, unless the cell has others to choose from.
        let start = if structure.has_basis() {
            fractions.first().copied().unwrap_or_default()
        } else {
            Vec3::zeros()
        };
        let (least, most) = box_around(fractions.iter().map(|fraction| fraction - start));
        let lengths = (0..3).map(|axis| (most - least)[axis] * cell.edges().column(axis).norm());
        lengths.fold(0.0, f64::max)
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

    /// The number of atoms in a periodic cell around the defect.
    pub(crate) fn atoms_in_cell(&self, structure: &Structure, repeats: [u32; 3]) -> usize {
        let cells: usize = repeats.iter().map(|&count| count as usize).product();
        cells * structure.listed_sites().len() + self.frame.interstitials().count()
            - self.frame.vacancies().count()
    }

    /// Whether more atoms of the crystal's own elements are added than sites are emptied.
    pub(crate) fn has_self_interstitial(&self) -> bool {
        let is_own = |species| {
            self.frame
                .basis()
                .iter()
                .any(|atom| atom.species == species)
        };
        let added = self
            .frame
            .interstitials()
            .filter(|&(_, species)| is_own(species));
        added.count() > self.frame.vacancies().count()
    }

    /// Whether there are more empty sites than added atoms.
    pub(crate) fn has_open_volume(&self) -> bool {
        self.frame.vacancies().count() > self.frame.interstitials().count()
    }

    /// How many more atoms of a species there are than in the perfect crystal.
    pub(crate) fn atoms_gained(&self, species: u8) -> f64 {
        let lost_at = |position| {
            f64::from(self.frame.basis()[self.frame.locate(position).1].species == species)
        };
        let gain = |&(position, change): &(Vec3, Change)| match change {
            Change::Landmark => 0.0,
            Change::Vacancy => -lost_at(position),
            Change::Interstitial(added) => f64::from(added == species),
            Change::Substitution(added) => f64::from(added == species) - lost_at(position),
        };
        self.frame.changes().iter().map(gain).sum()
    }

    /// The strain of a field on each tetrahedron on which |∇u| may exceed `least`.
    pub(crate) fn samples(&self, field: &OctreeField, least: f64) -> impl Iterator<Item = Sample> {
        let site_volume = self.frame.primitive_cell().volume();
        let cell_volume = self.cell.volume();
        // With a basis the cells are more oblong than in the metals that the estimate was made for.
        // They count as wide as BCC cells with the same longest edge.
        let width = if self.frame.basis().len() > 1 {
            self.frame.longest_edge() * 0.5_f64.cbrt()
        } else {
            site_volume.cbrt()
        };
        // The field's gradients are in Å for each a.
        let sample =
            move |(Tetrahedron { sites, depths }, change_per_cell): (Tetrahedron, Mat3)| {
                // A tetrahedron is a sixth of a cube of the grid, and its first edge is an edge of
                // that cube.
                let first_edge =
                    [0, 1, 2].map(|axis| f64::from((sites[1][axis] - sites[0][axis]).abs()));
                let step = first_edge.into_iter().fold(0.0, f64::max);
                Sample {
                    depth: depths.iter().sum::<f64>() / 4.0,
                    size: step * width,
                    is_resolved: step == 1.0,
                    volume: step.powi(3) * site_volume * cell_volume / 6.0,
                    gradient: change_per_cell * self.cell.inverse(),
                }
            };
        field
            .steep_tetrahedra(least * cell_volume.cbrt())
            .map(sample)
    }

    /// About how many primitive cells lie within the distance `depth` of the defect: those in one
    /// ball around all of it, or in a ball around each of its parts, whichever are fewer.
    pub(crate) fn cells_within(&self, depth: f64) -> f64 {
        let in_ball =
            |radius: f64| UNIT_BALL * radius.powi(3) / self.frame.primitive_cell().volume();
        let parts = self.frame.change_count().max(1) as f64;
        in_ball(depth + self.frame.extent()).min(in_ball(depth) * parts)
    }

    /// The number of sites in the box, along the grid's axes, around all sites within `depth` of
    /// the defect.
    pub(crate) fn sites_in_box(&self, depth: f64) -> f64 {
        let cell = self.frame.primitive_cell();
        let (least, most) = self.bounds_in(cell);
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
