//! The two energies. The continuum serves every geometry, and the atoms have one kernel for the
//! triangular lattice and one, [`embedded`], for metals.
//!
//! Each task owns a chunk of rows. It evaluates every tile of sites or elements that touches them,
//! and keeps only its own rows. No two tasks write to one place, and the order of each sum is fixed.

mod atomistic;
mod bond_stiffnesses;
mod bond_sums;
mod continuum;
pub(crate) mod embedded;
mod interface;
mod rows;
mod site_sums;
mod sites;
mod triangles;

use std::ops::Range;

use qcbench_lattice::{Mat2, Vec2};
use qcbench_mesh_coarsening::NO_NODE;
use qcbench_potentials::Potential;

pub(crate) use atomistic::Atomistic;
pub(crate) use bond_stiffnesses::BondStiffnesses;
pub(crate) use continuum::{Continuum, Law};
pub(crate) use interface::Interface;
pub(crate) use rows::{ForceRows, StiffnessRows};
pub(crate) use sites::stencil;
pub(crate) use triangles::Triangles;

/// The deformation y = B·x + u of a material.
#[derive(Clone, Copy)]
pub(crate) struct State<'a> {
    pub(crate) potential: &'a Potential,
    pub(crate) deformation: Mat2,
    pub(crate) u: &'a [Vec2],
}

/// A weighted energy.
pub(crate) trait Term: Send + Sync {
    /// Appends the nodes that share some energy with a node. The relation is symmetric.
    fn couple(&self, node: u32, columns: &mut Vec<u32>);

    /// Adds the gradient to the rows, and returns their share of E(u) − E(0).
    fn add_gradient(&self, state: State, rows: &mut ForceRows) -> f64;

    /// Adds the Hessian to the rows.
    fn add_hessian(&self, state: State, rows: &mut StiffnessRows);

    /// Adds the gradient that the lattice would have at u = 0 if it had no vacancies.
    fn add_ghost_force(&self, state: State, rows: &mut ForceRows);
}

/// The least and the greatest node that a tile touches.
#[derive(Clone, Copy, Debug)]
struct Span {
    least: u32,
    greatest: u32,
}

impl Span {
    fn of(nodes: impl Iterator<Item = u32>) -> Self {
        let widen = |span: Self, node: u32| Self {
            least: span.least.min(node),
            greatest: span.greatest.max(if node == NO_NODE { 0 } else { node }),
        };
        nodes.fold(Self { least: NO_NODE, greatest: 0 }, widen)
    }

    fn touches(self, rows: &Range<usize>) -> bool {
        (self.least as usize) < rows.end && self.greatest as usize >= rows.start
    }

    /// Of the chunks that a tile touches, the first counts its energy.
    fn belongs_to(self, rows: &Range<usize>) -> bool {
        rows.contains(&(self.least as usize))
    }
}
