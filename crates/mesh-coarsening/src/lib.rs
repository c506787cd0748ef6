//! Meshes whose nodes are lattice sites, the element spaces on them, and norms of their fields.
//!
//! A [`Mesh`] has a core in which every site is a node, and hexagonal rings of growing spacing
//! around it. Its [`Layout`] says where the rings lie, and costs nothing to compute. A
//! [`ColumnMesh`] is such a mesh across a dislocation, and an [`Octree`] its counterpart in space.

mod columns;
mod element;
mod field;
mod filled;
mod finite_element;
mod layout;
mod mesh;
mod octree;
mod ring;
mod sampling;
mod site_array;

pub use columns::{ColumnField, ColumnMesh};
pub use element::{Element, NO_NODE, Shape, nodal_value};
pub use field::Field;
pub use filled::{FilledCell, FilledCells};
pub use finite_element::FiniteElement;
pub use layout::{Grading, Layout, Order};
pub use mesh::{Mesh, Node};
pub use octree::{Cell, Octree, OctreeField, Refinement, Tetrahedron, squared_norm_at_vacancies};
pub use sampling::{Distance, distance, element_error, norm_of};
pub use site_array::SiteArray;
