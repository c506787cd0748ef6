//! Where the unknowns lie. Each geometry is a [`Body`], and a [`Model`](crate::Model) picks one.

pub(crate) mod barrier;
mod body;
pub(crate) mod crack;
pub(crate) mod dislocation;
pub(crate) mod displacement;
pub(crate) mod line;
pub(crate) mod metal;
pub(crate) mod model;
pub(crate) mod point_defect;
pub(crate) mod sites;
pub(crate) mod supercell;
pub(crate) mod surface;
pub(crate) mod triangular;

pub(crate) use body::{Body, ErrorEstimate, LoadedContinuum, Relaxed, Tuning};
