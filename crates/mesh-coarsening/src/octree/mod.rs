//! Graded meshes in space: a balanced octree on the grid of primitive coordinates.
//!
//! A leaf is a patch of 3×3×3 vertices, all of them lattice sites. It holds 48 linear tetrahedra,
//! or 6 quadratic ones. A vertex that a coarser neighbour lacks hangs: it takes that neighbour's
//! value.

mod cells;
mod field;
mod mesh;
mod patch;
mod refinement;
mod sampling;

pub use cells::{Cell, Tetrahedron};
pub use field::OctreeField;
pub use mesh::Octree;
pub use refinement::Refinement;
pub use sampling::squared_norm_at_vacancies;
