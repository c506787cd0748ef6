//! Meshes whose nodes are lattice sites, the element spaces on them, and norms of their fields.
//!
//! A [`Mesh`] has a core in which every site is a node, and hexagonal rings of growing spacing
//! around it. Its [`Layout`] says where the rings lie, and costs nothing to compute.

mod element;
mod field;
mod layout;
mod mesh;
mod ring;
mod sampling;

pub use element::{Element, NO_NODE, Shape};
pub use field::{Field, nodal_value};
pub use layout::{Grading, Layout, Order};
pub use mesh::{Mesh, Node};
pub use sampling::{Distance, distance, element_error};
