//! A straight dislocation in a cubic metal. Each node is a column of atoms along the line.

mod body;
mod core;
mod core_energy;
mod element;
mod glide;
mod partials;
mod peierls;
mod rest;
mod variants;

pub(super) use body::LineBody;
pub use peierls::CriticalStress;
pub use rest::Line;
