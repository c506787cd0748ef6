//! The reference state y₀ of a dislocation: the perfect crystal, displaced by the elastic field of
//! its line.
//!
//! The atom of the lattice site x rests at y₀ = x + w(z). Here w is the elastic displacement field,
//! and the place z is the atom's position in the plane after slip has closed the Volterra cut
//! ([`Columns::seamless`]). Atoms that become neighbours across the cut have neighbouring places,
//! so y₀ is smooth there too. For a screw, z = x. In a crystal with a basis, each sublattice
//! also gains the shift that it has under the local strain, faded out in the core.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix5, Vector5};
use qcbench_lattice::{Columns, Mat3, Site, Vec2, Vec3};
use qcbench_mesh_coarsening::ColumnField;
use qcbench_potentials::{Bulk, FarField, Shifts, Solid, Tangent};

use crate::Blend;
use crate::geometry::metal::estimate::Sample;

/// With a longer period than this, in units of a, the columns lie much closer together than the
/// atoms do.
const LONG_PERIOD: f64 = 3.0;
/// The shifts fade in between these distances from the line, in Burgers vectors.
const FADING: [f64; 2] = [1.0, 3.0];

/// A straight dislocation: its columns of atoms and its elastic field, in the dislocation's own
/// axes.
#[derive(Clone, Debug)]
pub struct Line {
    columns: Columns,
    /// In Å.
    lattice_constant: f64,
    field: FarField,
    shifts: Shifts,
    /// The elastic constants of the perfect crystal.
    pub(super) stiffness: Box<Tangent<3>>,
    /// The uniform displacement gradient of an applied stress.
    pub(super) load: Mat3,
    /// The place of the core at the end of a jump. At the start of the jump, the core lies at minus
    /// this place.
    pub(crate) final_centre: Vec2,
}

impl Line {
    pub(crate) fn new(columns: Columns, bulk: &Solid, lattice_constant: f64) -> Self {
        let stiffness = Box::new(bulk.response(&Mat3::zeros()).tangent);
        Self {
            field: FarField::new(&stiffness, lattice_constant * columns.burgers()),
            shifts: bulk.shifts().clone(),
            columns,
            lattice_constant,
            stiffness,
            load: Mat3::zeros(),
            final_centre: Vec2::zeros(),
        }
    }

    /// The same line under a shear stress in eV/Å³, which acts on the glide plane and along the
    /// Burgers vector. No other stress acts on the planes that contain the line, and the period
    /// does not change.
    pub(crate) fn under(&self, stress: f64) -> Self {
        // These entries of ∇u are unknown, and the same entries of the stress are given. The other
        // entries of ∇u are zero, which keeps the period and rules out a rotation.
        const ENTRIES: [(usize, usize); 5] = [(0, 0), (1, 1), (0, 1), (2, 0), (2, 1)];
        let unit_gradient = |entry| Mat3::from_fn(|i, j| f64::from((i, j) == entry));
        let stiffness = Matrix5::from_fn(|row, column| {
            self.stiffness.apply(&unit_gradient(ENTRIES[column]))[ENTRIES[row]]
        });
        let traction = stress * self.columns.burgers().normalize();
        let strains = stiffness
            .lu()
            .solve(&Vector5::new(0.0, 0.0, traction.x, 0.0, traction.z))
            .expect("a stable crystal has one strain for each stress");
        let mut load = Mat3::zeros();
        for (&entry, &strain) in ENTRIES.iter().zip(&strains) {
            load[entry] += strain;
        }
        Self {
            load,
            ..self.clone()
        }
    }

    /// The change of the elastic displacement at the place z, in Å, when the line moves to the
    /// place `shift`.
    pub(super) fn change_of_field(&self, z: Vec2, shift: Vec2) -> Vec3 {
        self.change_of_partial_field(&self.field, self.burgers(), z, shift)
    }

    /// The same change when only a partial moves, which has this field and this Burgers vector in
    /// Å.
    pub(super) fn change_of_partial_field(
        &self,
        field: &FarField,
        burgers: Vec3,
        z: Vec2,
        shift: Vec2,
    ) -> Vec3 {
        let from_moved_line = z - shift;
        let (after, _) = field.at(self.lattice_constant * from_moved_line);
        let (before, _) = field.at(self.lattice_constant * z);
        // The field leaves out the term b·θ/2π. Its change is taken the short way round, so it has
        // no jump at the cut.
        let change_of_angle = z.perp(&from_moved_line).atan2(z.dot(&from_moved_line));
        after - before + burgers * (change_of_angle / TAU)
    }

    /// Whether the Burgers vector lies along the line.
    pub(super) fn is_screw(&self) -> bool {
        self.columns.burgers().x == 0.0
    }

    /// The furthest that the closing of the cut moves a column in the plane, in units of a.
    pub(super) fn largest_slip(&self) -> f64 {
        0.5 * self.columns.burgers().x.abs()
    }

    /// The columns, in units of a.
    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    /// The size of the displacement that half of a jump causes. At the depth d, an atom moves by
    /// about this many Å over d.
    pub(crate) fn displacement_of_jump(&self) -> f64 {
        self.burgers().norm() * self.final_centre.norm() / TAU
    }

    /// The period along the line, in Å.
    pub fn period(&self) -> f64 {
        self.lattice_constant * self.columns.period()
    }

    /// Whether the period is so long that the columns lie much closer together than the atoms.
    pub(crate) fn has_dense_columns(&self) -> bool {
        self.columns.period() > LONG_PERIOD
    }

    /// The Burgers vector, in Å.
    pub fn burgers(&self) -> Vec3 {
        self.lattice_constant * self.columns.burgers()
    }

    /// The prelogarithmic energy factor K, in eV/Å.
    pub fn prelog(&self) -> f64 {
        self.field.prelog()
    }

    /// The rest position y₀ in Å of the atom in a slot of a cell, and its distance d = |z| from the
    /// line in units of a.
    pub fn rest(&self, site: Site, slot: usize) -> (Vec3, f64) {
        let z = self.place(site, slot);
        let (single_valued, _) = self.field.at(self.lattice_constant * z);
        let mut w = single_valued + self.burgers() * (Columns::angle(z) / TAU);
        if self.shifts.count() > 1 {
            w += self.shift(z, self.columns.atoms()[slot].sublattice.into());
        }
        let under_load = self.columns.position_of(site, slot) + self.load * z.push(0.0);
        (self.lattice_constant * under_load + w, z.norm())
    }

    /// The place z of the column in a slot of a cell.
    #[inline]
    pub(super) fn place(&self, site: Site, slot: usize) -> Vec2 {
        self.columns.seamless_at(self.columns.place_of(site, slot))
    }

    /// The shift of a sublattice at a place z, in Å.
    fn shift(&self, z: Vec2, sublattice: usize) -> Vec3 {
        let [inner, outer] = FADING.map(|radius| radius * self.columns.burgers().norm());
        if z.norm() <= inner {
            return Vec3::zeros();
        }
        let gradient = self.elastic_gradient(z) * self.place_gradient(z);
        Blend::Cubic.spline((z.norm() - inner) / (outer - inner))
            * self.shifts.under(sublattice, &gradient)
    }

    /// The elastic displacement gradient ∂w/∂z at a place z, with the applied load.
    pub(super) fn elastic_gradient(&self, z: Vec2) -> Mat3 {
        let (_, gradient) = self.field.at(self.lattice_constant * z);
        gradient + self.load
    }

    /// The derivative ∂z/∂x at a place z. It follows from z = x + b·θ(z)/2π, where only the edge
    /// part of b counts.
    pub(super) fn place_gradient(&self, z: Vec2) -> Mat3 {
        // This is the gradient of θ/2π.
        let turning = Vec3::new(-z.y, z.x, 0.0) / (TAU * z.norm_squared());
        let slip = self.columns.burgers().x;
        Mat3::identity() + Vec3::x() * turning.transpose() * (slip / (1.0 - slip * turning.x))
    }

    /// The size of each triangle of a field's mesh, and the field's gradient on it.
    pub(crate) fn samples(&self, field: &ColumnField) -> impl Iterator<Item = Sample> {
        // This is the area between three neighbouring columns. Any other triangle has at least
        // twice as much.
        let least_area = 0.5 * self.columns.primitive_cell().area();
        field.mesh().elements().into_iter().map(move |element| {
            let [a, b, c] = element.corners.map(|corner| self.columns.place(corner));
            let area = 0.5 * (b - a).perp(&(c - a)).abs();
            Sample {
                depth: (a + b + c).norm() / 3.0,
                size: (2.0 * area).sqrt(),
                is_resolved: area < 1.5 * least_area,
                volume: area * self.lattice_constant.powi(2) * self.period(),
                gradient: field.gradient(element.corners) / self.lattice_constant,
            }
        })
    }

    /// The approximate number of primitive cells within the distance `depth` of the line.
    pub(crate) fn cells_within(&self, depth: f64) -> f64 {
        PI * depth * depth / self.columns.primitive_cell().area()
    }

    /// Visits the cell and the slot of each column within the distance `depth` of the line, with
    /// its y₀ and its distance d.
    pub fn for_each_column(&self, depth: f64, mut visit: impl FnMut(Site, usize, Vec3, f64)) {
        for site in self.columns.cells_within(depth + self.largest_slip()) {
            for slot in 0..self.columns.atoms().len() {
                let (position, own_depth) = self.rest(site, slot);
                if own_depth < depth {
                    visit(site, slot, position, own_depth);
                }
            }
        }
    }
}
