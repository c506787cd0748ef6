//! The one path from a problem to a result. It sees a geometry only as a [`Body`](crate::geometry::Body),
//! and the atoms only as an [`Atomistic`](crate::atoms::Atomistic) model.

pub(crate) mod assembly;
pub(crate) mod descent;
pub(crate) mod equilibrium;
pub(crate) mod error;
pub(crate) mod follow;
mod jacobian;
pub(crate) mod memory;
pub(crate) mod solve;
pub(crate) mod stage;
pub(crate) mod term;
pub(crate) mod validity;
