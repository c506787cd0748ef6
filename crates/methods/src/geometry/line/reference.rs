//! The reference state y₀: the perfect crystal, displaced by the elastic field of its line.
//!
//! The atom of the lattice site x rests at y₀ = x + w(z). Here w is the elastic displacement field,
//! and the place z is the atom's position in the plane after slip has closed the Volterra cut
//! ([`Columns::seamless`]). Atoms that become neighbours across the cut have neighbouring places,
//! so y₀ is smooth there too. For a screw or a crack, z = x. In a crystal with a basis, each
//! sublattice also gains the shift that it has under the local strain, faded out in the core.

use std::any::Any;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use qcbench_lattice::{Columns, Mat3, Site, Vec2, Vec3};
use qcbench_mesh_coarsening::ColumnField;
use qcbench_potentials::{Bulk, Response, Shifts, Solid, Tangent};

use super::defect::LineDefect;
use crate::Blend;
use crate::geometry::metal::estimate::Sample;

/// With a longer period than this, in units of a, the columns lie much closer together than the
/// atoms do.
const LONG_PERIOD: f64 = 3.0;
/// The shifts fade in between these distances from the line, in radii of its core.
const FADING: [f64; 2] = [1.0, 3.0];

/// A straight dislocation or crack: its columns of atoms and its elastic field, in its own axes.
#[derive(Clone, Debug)]
pub struct Line {
    columns: Columns,
    /// In Å.
    pub(in crate::geometry) lattice_constant: f64,
    pub(in crate::geometry) defect: Arc<dyn LineDefect>,
    shifts: Shifts,
    /// The elastic constants of the perfect crystal.
    pub(in crate::geometry) stiffness: Box<Tangent<3>>,
    /// The little stress that the perfect crystal is left with, if there are free faces. It would
    /// load those, and over a million lattice constants outweigh the crack's own field.
    stress_to_cancel: Mat3,
    /// The places of the core at the start of a jump and at its end.
    pub(crate) ends: [Vec2; 2],
}

impl Line {
    pub(in crate::geometry) fn new(
        columns: Columns,
        defect: impl LineDefect,
        bulk: &Solid,
        lattice_constant: f64,
    ) -> Self {
        let Response {
            stress, tangent, ..
        } = bulk.response(&Mat3::zeros());
        Self {
            defect: Arc::new(defect),
            shifts: bulk.shifts().clone(),
            stress_to_cancel: if columns.has_slit() {
                stress
            } else {
                Mat3::zeros()
            },
            columns,
            lattice_constant,
            stiffness: Box::new(tangent),
            ends: [Vec2::zeros(); 2],
        }
    }

    /// The defect, if it is of this kind.
    pub(in crate::geometry) fn defect_as<Kind: LineDefect>(&self) -> Option<&Kind> {
        (&*self.defect as &dyn Any).downcast_ref()
    }

    /// The same columns around the same defect under another load.
    pub(in crate::geometry) fn with_defect(&self, defect: impl LineDefect) -> Self {
        Self {
            defect: Arc::new(defect),
            ..self.clone()
        }
    }

    /// The change of the elastic displacement at the place z, in Å, when the line moves to the
    /// place `shift`.
    pub(super) fn change_of_field(&self, z: Vec2, shift: Vec2) -> Vec3 {
        let unit = self.lattice_constant;
        self.defect.change_of_field(unit * z, unit * shift)
    }

    /// The stress of linear elasticity under a displacement gradient. That of the elastic field is
    /// in equilibrium by itself, and leaves a crack's faces free.
    pub(super) fn linear_stress(&self, gradient: &Mat3) -> Mat3 {
        self.stiffness.apply(gradient) + self.stress_to_cancel
    }

    /// The furthest that the closing of the cut moves a column in the plane, in units of a.
    pub(in crate::geometry) fn largest_slip(&self) -> f64 {
        0.5 * self.columns.burgers().x.abs()
    }

    /// The columns, in units of a.
    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    /// The move of the core in a jump, in units of a.
    pub(crate) fn jump(&self) -> Vec2 {
        self.ends[1] - self.ends[0]
    }

    /// The size of the displacement that half of a jump causes. At the depth d, an atom moves by
    /// about this many Å over d.
    pub(crate) fn displacement_of_jump(&self) -> f64 {
        self.burgers().norm() * self.jump().norm() / (2.0 * TAU)
    }

    /// The period along the line, in Å.
    pub fn period(&self) -> f64 {
        self.lattice_constant * self.columns.period()
    }

    /// Whether the period is so long that the columns lie much closer together than the atoms.
    pub(crate) fn has_dense_columns(&self) -> bool {
        self.columns.period() > LONG_PERIOD
    }

    /// The Burgers vector, in Å. A crack's is zero.
    pub fn burgers(&self) -> Vec3 {
        self.lattice_constant * self.columns.burgers()
    }

    /// The rest position y₀ in Å of the atom in a slot of a cell, and its distance d = |z| from the
    /// line in units of a.
    pub fn rest(&self, site: Site, slot: usize) -> (Vec3, f64) {
        let z = self.place(site, slot);
        let (mut w, _) = self.defect.field_at(self.lattice_constant * z);
        if self.shifts.count() > 1 {
            w += self.shift(z, self.columns.atoms()[slot].sublattice.into());
        }
        let perfect = self.columns.position_of(site, slot);
        (self.lattice_constant * perfect + w, z.norm())
    }

    /// The place z of the column in a slot of a cell.
    #[inline]
    pub(in crate::geometry) fn place(&self, site: Site, slot: usize) -> Vec2 {
        self.columns.seamless_at(self.columns.place_of(site, slot))
    }

    /// The shift of a sublattice at a place z, in Å.
    fn shift(&self, z: Vec2, sublattice: usize) -> Vec3 {
        let core = self.defect.core_radius() / self.lattice_constant;
        let [inner, outer] = FADING.map(|radius| radius * core);
        if z.norm() <= inner {
            return Vec3::zeros();
        }
        let gradient = self.elastic_gradient(z) * self.place_gradient(z);
        Blend::Cubic.spline((z.norm() - inner) / (outer - inner))
            * self.shifts.under(sublattice, &gradient)
    }

    /// The elastic displacement gradient ∂w/∂z at a place z, with the applied load.
    pub(in crate::geometry) fn elastic_gradient(&self, z: Vec2) -> Mat3 {
        self.defect.field_at(self.lattice_constant * z).1
    }

    /// The derivative ∂z/∂x at a place z. It follows from z = x + b·θ(z)/2π, where only the edge
    /// part of b counts.
    pub(in crate::geometry) fn place_gradient(&self, z: Vec2) -> Mat3 {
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
