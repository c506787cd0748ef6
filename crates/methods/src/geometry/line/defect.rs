//! What a dislocation or a crack adds to the columns that both have.

use std::any::Any;
use std::fmt::Debug;

use qcbench_lattice::{Mat3, Vec2, Vec3};
use qcbench_mesh_coarsening::ColumnField;
use qcbench_potentials::Shortfall;

use super::nodes::LineBody;
use crate::engine::equilibrium::Findings;
use crate::geometry::Relaxed;
use crate::geometry::metal::state::DefectState;
use crate::{Breakdown, Equations, Space};

/// A defect along a line. Positions are in Å from that line.
pub(in crate::geometry) trait LineDefect: Any + Debug + Send + Sync {
    fn space(&self) -> Space;

    /// The elastic displacement w in Å, and its gradient.
    fn field_at(&self, position: Vec2) -> (Vec3, Mat3);

    /// The change of w when the line moves by `shift`.
    fn change_of_field(&self, position: Vec2, shift: Vec2) -> Vec3;

    /// What the continuum lacks under the elastic field, if that has been measured.
    fn shortfall(&self, _position: Vec2) -> Option<Shortfall> {
        None
    }

    /// The radius in Å within which the elastic strain means nothing.
    fn core_radius(&self) -> f64;

    /// The type and the position of the core or the tip, at the displacement u.
    fn state(&self, body: &LineBody, u: &[Vec3]) -> DefectState;

    /// How a field has left the range of the model, if it has.
    fn breakdown(&self, body: &LineBody, field: &ColumnField) -> Option<Breakdown>;

    /// What a solve reports.
    fn examine(&self, body: &LineBody, equations: &Equations, relaxed: &Relaxed<3>) -> Findings;

    /// See [`Body::start_of_glide`](crate::geometry::Body::start_of_glide). The result is a
    /// function of the place.
    fn start_of_glide<'a>(&self, _body: &'a LineBody) -> Option<Box<dyn Fn(Vec2) -> Vec3 + 'a>> {
        None
    }
}
