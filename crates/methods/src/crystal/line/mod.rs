//! A straight dislocation.

mod body;
mod core;
mod element;
mod glide;
mod partials;
mod rest;

pub(super) use body::LineBody;
pub(super) use partials::warning as partials_warning;
pub use rest::Line;
