//! The bonds of the perfect crystal around a crack's tip. Their changes show where the tip lies and
//! what it has done.

use std::collections::HashMap;

use qcbench_lattice::{Columns, Site, Structure, Vec2, Vec3};
use qcbench_mesh_coarsening::{ColumnMesh, nodal_value};

use crate::{Crystal, CrystalField, Geometry, Line};

/// Atoms are bonded up to this many times the longest of their shortest bonds. That takes in the
/// second neighbours of BCC, and those of no close-packed or diamond crystal.
const BONDED: f64 = 1.2;
/// A bond that is longer by this share is broken. Slip stretches some bonds by 0.41 or more, and
/// the change from BCC to FCC by about 0.3.
pub(super) const BROKEN: f64 = 0.36;

/// A column of atoms.
#[derive(Clone, Copy)]
struct Column {
    site: Site,
    slot: usize,
    node: u32,
}

/// A bond between two columns, with lengths in units of a.
pub(super) struct Bond {
    /// The columns at its ends. The second is never the lower one.
    pub(super) ends: [usize; 2],
    /// The vector between its atoms in the perfect crystal.
    pub(super) arm: Vec3,
    /// The place of its middle there.
    pub(super) middle: Vec2,
    /// Whether it crosses the crack's plane.
    pub(super) crosses: bool,
}

/// The bonds within some radius of the front, for one period.
pub(super) struct Bonds {
    columns: Vec<Column>,
    pub(super) list: Vec<Bond>,
    /// The longest that a bond of the perfect crystal can be, in units of a.
    pub(super) range: f64,
}

/// The atoms and the bonds at one displacement, in units of a.
pub(super) struct Shape {
    /// One atom of each column.
    pub(super) positions: Vec<Vec3>,
    /// The vector of each bond.
    pub(super) arms: Vec<Vec3>,
}

/// The range within which atoms are bonded. Some bond must cross even the widest gap.
fn range_of_bonds(structure: &Structure, columns: &Columns) -> f64 {
    let search = 3.0 * structure.primitive_cell().volume().cbrt() + columns.basis().m22;
    let normal = columns.axes().row(1).transpose();
    let mut longest_first: f64 = 0.0;
    let mut shortest_across = f64::INFINITY;
    for (slot, atom) in columns.atoms().iter().enumerate() {
        let height = columns.place_of(Site::new(0, 0), slot).y;
        let mut first = f64::INFINITY;
        for (arm, _) in structure.bonds(atom.sublattice.into(), search) {
            first = first.min(arm.norm());
            if height + arm.dot(&normal) < 0.0 {
                shortest_across = shortest_across.min(arm.norm());
            }
        }
        longest_first = longest_first.max(first);
    }
    (BONDED * longest_first).max(1.01 * shortest_across)
}

impl Bonds {
    /// The bonds between the columns within a radius. Those must all be resolved by the mesh.
    pub(super) fn new(structure: &Structure, mesh: &ColumnMesh, radius: f64) -> Self {
        let lattice = mesh.columns();
        let mut columns = Vec::new();
        let mut index_of = HashMap::new();
        for site in lattice.cells_within(radius) {
            for slot in 0..lattice.atoms().len() {
                if lattice.place_of(site, slot).norm() < radius {
                    index_of.insert((site, slot), columns.len());
                    let node = mesh.node_of(site, slot);
                    columns.push(Column { site, slot, node });
                }
            }
        }

        // Each slot's bonds that point upwards, or else forwards. So each is listed once.
        let range = range_of_bonds(structure, lattice);
        let bonds_of_slot = |slot: usize| {
            let own = lattice.in_crystal_axes(lattice.place_of(Site::new(0, 0), slot));
            let mut bonds = Vec::new();
            for (arm, other) in structure.bonds(lattice.atoms()[slot].sublattice.into(), range) {
                let turned = lattice.axes() * arm;
                if turned.y > 1e-6 || (turned.y > -1e-6 && turned.x > 1e-6) {
                    bonds.push((turned, lattice.column_of(own + arm, other.sublattice)));
                }
            }
            bonds
        };
        let of_slots = Vec::from_iter((0..lattice.atoms().len()).map(bonds_of_slot));

        let mut list = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            let place = lattice.place_of(column.site, column.slot);
            for &(arm, (offset, slot)) in &of_slots[column.slot] {
                if let Some(&other) = index_of.get(&(column.site + offset, slot)) {
                    list.push(Bond {
                        ends: [index, other],
                        arm,
                        middle: place + 0.5 * arm.xy(),
                        crosses: place.y < 0.0 && place.y + arm.y > 0.0,
                    });
                }
            }
        }
        Self {
            columns,
            list,
            range,
        }
    }

    /// The change of each bond's vector under a further displacement.
    pub(super) fn changes(&self, line: &Line, u: &[Vec3]) -> impl Iterator<Item = Vec3> {
        let at = |end: usize| nodal_value(u, self.columns[end].node) / line.lattice_constant;
        self.list
            .iter()
            .map(move |bond| at(bond.ends[1]) - at(bond.ends[0]))
    }

    /// The atoms and the bonds of a crack at the displacement u.
    pub(super) fn shape(&self, line: &Line, u: &[Vec3]) -> Shape {
        let mut positions = Vec::with_capacity(self.columns.len());
        let mut moves = Vec::with_capacity(self.columns.len());
        for &Column { site, slot, node } in &self.columns {
            let position = (line.rest(site, slot).0 + nodal_value(u, node)) / line.lattice_constant;
            positions.push(position);
            moves.push(position - line.columns().position_of(site, slot));
        }
        let arm_of = |bond: &Bond| bond.arm + moves[bond.ends[1]] - moves[bond.ends[0]];
        Shape {
            positions,
            arms: self.list.iter().map(arm_of).collect(),
        }
    }
}

impl Bond {
    /// The share by which it is longer than in the perfect crystal, if it now has this vector.
    pub(super) fn stretch(&self, arm: &Vec3) -> f64 {
        arm.norm() / self.arm.norm() - 1.0
    }
}

/// A bond of the perfect crystal, as a picture of a crack's tip shows it.
#[derive(Clone, Copy, Debug)]
pub struct DrawnBond {
    /// Where its two atoms now lie in the plane, in Å.
    pub ends: [Vec2; 2],
    /// Whether it is broken.
    pub is_broken: bool,
}

impl Crystal {
    /// The bonds of a crack within a resolved radius, in units of a. There are none for any other
    /// defect.
    pub fn bonds_at_tip(&self, field: &CrystalField, radius: f64) -> Vec<DrawnBond> {
        let (Geometry::Line(line), CrystalField::Line(field), Some(_)) =
            (self.geometry(), field, self.opening())
        else {
            return Vec::new();
        };
        let bonds = Bonds::new(self.structure(), field.mesh(), radius);
        let shape = bonds.shape(line, field.values());
        let drawn = |(bond, arm): (&Bond, &Vec3)| DrawnBond {
            ends: bond
                .ends
                .map(|end| line.lattice_constant * shape.positions[end].xy()),
            is_broken: bond.stretch(arm) > BROKEN,
        };
        bonds.list.iter().zip(&shape.arms).map(drawn).collect()
    }
}
