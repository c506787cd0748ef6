//! Atomistic-to-continuum coupling methods.
//!
//! A defect's energy has two parts: that of the atoms near it, and that of a Cauchy–Born continuum
//! further out. A [`Method`] says where the continuum's weight β rises from 0 to 1, and how the two
//! parts are combined ([`Equations`]). A [`Model`] is a defect in a crystal, and [`Model::attempt`]
//! relaxes it.
//!
//! The comments use the notation of `docs/model.md`. An atom that rests at x moves to y = Bx + u,
//! where B is the uniform deformation far from the defect. V is the energy of one atom, and W the
//! Cauchy–Born energy density. ra, k and n are the atomistic radius, the blending width and the
//! radius of the domain. A *force method* blends the forces of the two models, and has no energy.
//! *Ghost forces* are the spurious forces that a blend of energies has in a perfect crystal.
//!
//! | Folder | The question it answers |
//! |---|---|
//! | `method` | What is a method, and what are its sizes? |
//! | `geometry` | Where are the unknowns? |
//! | `atoms` | What energy do the atoms have? |
//! | `continuum` | What energy does the mesh have? |
//! | `exterior` | What lies beyond the atoms, if there is no mesh? |
//! | `engine` | How are the equations put together and solved? |

mod atoms;
mod continuum;
mod engine;
mod exterior;
mod geometry;
mod method;

pub use atoms::EnergyError;
pub use engine::assembly::Assembly;
pub use engine::equilibrium::{Equilibrium, Properties};
pub use engine::error::{InputError, Require, SolveError};
pub use engine::follow::Resolution;
pub use engine::memory::{available_memory, require_memory};
pub use engine::validity::{Breakdown, TORN};
pub use geometry::barrier::{Barrier, Route, Waypoint};
pub use geometry::crack::{Bracket, DrawnBond, Imbalance, Opening, TipEvent, Trapping};
pub use geometry::dislocation::CriticalStress;
pub use geometry::displacement::{CrystalField, Displacement, Unbounded};
pub use geometry::line::Line;
pub use geometry::metal::{Crystal, Geometry, Radii};
pub use geometry::model::Model;
pub use geometry::point_defect::{Kernels, PointGeometry};
pub use geometry::sites::Place;
pub use geometry::supercell::RelaxedCell;
pub use geometry::surface::surface_energy;
pub use geometry::triangular::{
    Blending, Discretisation, Loading, Nodal, Problem, Solution, factor_memory, relax, solve,
};
pub use method::blend::Blend;
pub use method::equations::Equations;
pub use method::parameters::{MAX_N, MeshKind, Parameters};
pub use method::regions::Regions;
pub use method::scaling::{PowerLaw, Preset, Scaling};
pub use method::sizing::Sizing;
pub use method::space::Space;
pub use method::weights::Weights;
pub use method::{Method, catalogue};
