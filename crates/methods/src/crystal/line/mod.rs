//! A straight dislocation.

mod body;
mod element;
mod glide;
mod rest;

pub(super) use body::LineBody;
pub use rest::Line;
