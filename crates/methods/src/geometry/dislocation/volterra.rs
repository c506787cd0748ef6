//! A dislocation as a defect along a line: its elastic field, with that of any applied stress.

use std::f64::consts::TAU;

use nalgebra::{Matrix5, Vector5};
use qcbench_lattice::{Columns, Mat3, Vec2, Vec3};
use qcbench_mesh_coarsening::ColumnField;
use qcbench_potentials::{FarField, Tangent};

use super::{breakdown, core, findings, partials};
use crate::engine::equilibrium::Findings;
use crate::geometry::Relaxed;
use crate::geometry::line::{LineBody, LineDefect};
use crate::geometry::metal::state::DefectState;
use crate::{Breakdown, Equations, Line, Space};

/// A whole dislocation, or one of its partials.
#[derive(Clone, Debug)]
pub(in crate::geometry) struct Volterra {
    field: FarField,
    /// In Å.
    burgers: Vec3,
    /// The uniform displacement gradient of an applied stress.
    load: Mat3,
}

impl Volterra {
    pub(in crate::geometry) fn new(stiffness: &Tangent<3>, burgers: Vec3) -> Self {
        Self {
            field: FarField::new(stiffness, burgers),
            burgers,
            load: Mat3::zeros(),
        }
    }
}

impl LineDefect for Volterra {
    fn space(&self) -> Space {
        Space::Dislocation
    }

    fn field_at(&self, position: Vec2) -> (Vec3, Mat3) {
        let (single_valued, gradient) = self.field.at(position);
        let across_cut = self.burgers * (Columns::angle(position) / TAU);
        let of_load = self.load * position.push(0.0);
        (single_valued + across_cut + of_load, gradient + self.load)
    }

    fn change_of_field(&self, position: Vec2, shift: Vec2) -> Vec3 {
        let from_moved_line = position - shift;
        let (after, _) = self.field.at(from_moved_line);
        let (before, _) = self.field.at(position);
        // The field leaves out the term b·θ/2π. Its change is taken the short way round, so it has
        // no jump at the cut.
        let change_of_angle = position
            .perp(&from_moved_line)
            .atan2(position.dot(&from_moved_line));
        after - before + self.burgers * (change_of_angle / TAU)
    }

    fn core_radius(&self) -> f64 {
        self.burgers.norm()
    }

    fn state(&self, body: &LineBody, u: &[Vec3]) -> DefectState {
        core::state(body, u)
    }

    fn breakdown(&self, body: &LineBody, field: &ColumnField) -> Option<Breakdown> {
        breakdown::find(body, field)
    }

    fn examine(&self, body: &LineBody, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
        findings::examine(body, equations, relaxed)
    }

    fn start_of_glide<'a>(&self, body: &'a LineBody) -> Option<Box<dyn Fn(Vec2) -> Vec3 + 'a>> {
        let radii = &body.domain.radii;
        // The partials must start well within the atomistic region.
        let widest = if radii.regions.are_coupled() {
            1.5 * radii.ra
        } else {
            0.5 * radii.n
        };
        let split = partials::splitting(body.domain.crystal, body.line, widest)?;
        Some(Box::new(split))
    }
}

impl Line {
    /// Whether it is a dislocation whose Burgers vector lies along the line.
    pub(super) fn is_screw(&self) -> bool {
        self.columns().burgers().x == 0.0
    }

    /// The prelogarithmic energy factor K, in eV/Å. It is zero without a Burgers vector.
    pub fn prelog(&self) -> f64 {
        self.defect_as::<Volterra>()
            .map_or(0.0, |dislocation| dislocation.field.prelog())
    }

    /// The same dislocation under a shear stress in eV/Å³, which acts on the glide plane and along
    /// the Burgers vector. No other stress acts on the planes that contain the line, and the period
    /// does not change. `None` for a crack.
    pub(crate) fn under(&self, stress: f64) -> Option<Self> {
        // These entries of ∇u are unknown, and the same entries of the stress are given. The other
        // entries of ∇u are zero, which keeps the period and rules out a rotation.
        const ENTRIES: [(usize, usize); 5] = [(0, 0), (1, 1), (0, 1), (2, 0), (2, 1)];
        let mut dislocation = self.defect_as::<Volterra>()?.clone();
        let unit_gradient = |entry| Mat3::from_fn(|i, j| f64::from((i, j) == entry));
        let stiffness = Matrix5::from_fn(|row, column| {
            self.stiffness.apply(&unit_gradient(ENTRIES[column]))[ENTRIES[row]]
        });
        let traction = stress * dislocation.burgers.normalize();
        let strains = stiffness
            .lu()
            .solve(&Vector5::new(0.0, 0.0, traction.x, 0.0, traction.z))
            .expect("a stable crystal has one strain for each stress");
        for (&entry, &strain) in ENTRIES.iter().zip(&strains) {
            dislocation.load[entry] = strain;
        }
        Some(self.with_defect(dislocation))
    }
}
