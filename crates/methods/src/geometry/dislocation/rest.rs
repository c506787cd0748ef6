//! The reference state y₀ of a dislocation.
//!
//! The atom of the lattice site x rests at y₀ = x + w(z). Here w is the elastic displacement field, and z is
//! the atom's position after slip has closed the Volterra cut ([`Columns::seamless`]). Atoms that become
//! neighbours across the cut have neighbouring z, so y₀ is smooth there too. For a screw, z = x.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix5, Vector5};
use qcbench_lattice::{Columns, Mat3, Site, Vec2, Vec3};
use qcbench_mesh_coarsening::ColumnField;
use qcbench_potentials::{Bulk, FarField, Solid, Tangent};

use crate::geometry::metal::estimate::Sample;

/// A straight dislocation: its columns of atoms and its elastic field, in the dislocation's own axes.
#[derive(Clone, Debug)]
pub struct Line {
    columns: Columns,
    /// The lattice constant.
    unit: f64,
    field: FarField,
    pub(super) stiffness: Box<Tangent<3>>,
    /// The uniform displacement gradient of an applied stress.
    pub(super) load: Mat3,
    /// In a jump, the final centre, in units of a. The first lies opposite.
    pub(crate) final_centre: Vec2,
}

impl Line {
    pub(crate) fn new(columns: Columns, bulk: &Solid, unit: f64) -> Self {
        let stiffness = Box::new(bulk.response(&Mat3::zeros()).tangent);
        Self {
            field: FarField::new(&stiffness, unit * columns.burgers()),
            columns,
            unit,
            stiffness,
            load: Mat3::zeros(),
            final_centre: Vec2::zeros(),
        }
    }

    /// The same line under a shear stress in eV/Å³, on the glide plane and along the Burgers vector. No other
    /// stress acts on the planes that hold the line, and the period does not change.
    pub(crate) fn under(&self, stress: f64) -> Self {
        // The entries of ∇u that are free, and those of the stress that are given.
        const ENTRIES: [(usize, usize); 5] = [(0, 0), (1, 1), (0, 1), (2, 0), (2, 1)];
        let unit = |entry| Mat3::from_fn(|i, j| f64::from((i, j) == entry));
        let system = Matrix5::from_fn(|row, column| {
            self.stiffness.apply(&unit(ENTRIES[column]))[ENTRIES[row]]
        });
        let along = stress * self.columns.burgers().normalize();
        let strains = system
            .lu()
            .solve(&Vector5::new(0.0, 0.0, along.x, 0.0, along.z))
            .expect("a stable crystal has one strain for each stress");
        Self {
            load: ENTRIES
                .iter()
                .zip(&strains)
                .map(|(&entry, &strain)| strain * unit(entry))
                .sum(),
            ..self.clone()
        }
    }

    /// The change of the elastic field at the place z when the centre moves by `shift`, both in units of a.
    pub(super) fn change(&self, z: Vec2, shift: Vec2) -> Vec3 {
        self.change_of_part(&self.field, self.burgers(), z, shift)
    }

    /// The same for a part of the dislocation, which has this field and this Burgers vector in Å.
    pub(super) fn change_of_part(
        &self,
        field: &FarField,
        burgers: Vec3,
        z: Vec2,
        shift: Vec2,
    ) -> Vec3 {
        let moved = z - shift;
        let turn = z.perp(&moved).atan2(z.dot(&moved));
        field.at(self.unit * moved).0 - field.at(self.unit * z).0 + burgers * (turn / TAU)
    }

    /// The columns, in units of a.
    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    /// The displacement in Å between the middle of a jump and either end, times the distance d at which it is seen.
    pub(crate) fn displacement_of_jump(&self) -> f64 {
        self.burgers().norm() * self.final_centre.norm() / std::f64::consts::TAU
    }

    /// The period along the line, in Å.
    pub fn period(&self) -> f64 {
        self.unit * self.columns.period()
    }

    /// Whether the period is so long that the columns lie much closer together than the atoms.
    pub(crate) fn has_dense_columns(&self) -> bool {
        self.columns.period() > 3.0
    }

    /// The Burgers vector, in Å.
    pub fn burgers(&self) -> Vec3 {
        self.unit * self.columns.burgers()
    }

    /// The prelogarithmic energy factor K, in eV/Å.
    pub fn prelog(&self) -> f64 {
        self.field.prelog()
    }

    /// The rest position y₀ of a column's atom in Å, and its distance d = |z| from the line in units of a.
    pub fn rest(&self, site: Site) -> (Vec3, f64) {
        let z = self.columns.seamless(site);
        let w = self.field.at(self.unit * z).0 + self.burgers() * (Columns::angle(z) / TAU);
        (
            self.unit * (self.columns.position(site) + self.load * z.push(0.0)) + w,
            z.norm(),
        )
    }

    /// ∇w and ∂z/∂x at a place z in units of a.
    pub(super) fn gradients(&self, z: Vec2) -> (Mat3, Mat3) {
        let turning = Vec3::new(-z.y, z.x, 0.0) / (TAU * z.norm_squared());
        let slip = self.columns.burgers().x;
        let map =
            Mat3::identity() + Vec3::x() * turning.transpose() * (slip / (1.0 - slip * turning.x));
        (self.field.at(self.unit * z).1 + self.load, map)
    }

    /// The strain of a field on each of its triangles.
    pub(crate) fn samples(&self, field: &ColumnField) -> impl Iterator<Item = Sample> {
        let least_area = 0.5 * self.columns.primitive_cell().area();
        field.mesh().elements().into_iter().map(move |element| {
            let [a, b, c] = element.corners.map(|corner| self.columns.place(corner));
            let area = 0.5 * (b - a).perp(&(c - a)).abs();
            Sample {
                depth: (a + b + c).norm() / 3.0,
                size: (2.0 * area).sqrt(),
                is_resolved: area < 1.5 * least_area,
                volume: area * self.unit.powi(2) * self.period(),
                gradient: field.gradient(element.corners) / self.unit,
            }
        })
    }

    /// The approximate number of columns within the distance `depth` of the line.
    pub(crate) fn columns_within(&self, depth: f64) -> f64 {
        PI * depth * depth / self.columns.primitive_cell().area()
    }

    /// Visits each column within the distance `depth` of the line, with its y₀ and its distance d.
    pub fn for_each_column(&self, depth: f64, mut visit: impl FnMut(Site, Vec3, f64)) {
        let radius = depth + 0.5 * self.columns.burgers().x.abs();
        let hull = self.columns.hull(radius);
        let covering = hull.expanded(self.columns.layers(hull, radius)).sites();
        for site in covering.filter(|&site| self.columns.place(site).norm() < radius) {
            let (position, found) = self.rest(site);
            if found < depth {
                visit(site, position, found);
            }
        }
    }
}
