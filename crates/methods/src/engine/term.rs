//! Energies that are evaluated a block of rows at a time. A row holds the force on one node.
//!
//! Each task owns a block of rows. It evaluates every tile (a batch of sites or elements) that touches
//! them, and keeps only its own rows. So no two tasks write to one place, and each sum has a fixed order.

use std::ops::Range;

use qcbench_mesh_coarsening::NO_NODE;
use qcbench_solvers::{Block, MatrixRows, Vector};

/// The positions y = `deformation`·x + u of the nodes that rest at x. In a metal, x already includes the
/// load, so the deformation is the identity.
#[derive(Clone, Copy)]
pub(crate) struct Configuration<'a, const U: usize = 2> {
    pub(crate) deformation: Block<U>,
    pub(crate) u: &'a [Vector<U>],
}

/// Parts of a sum, each with a key. They are added in the order of their keys, so that the total does not
/// depend on which task computed which part.
pub(crate) type Shares<T> = Vec<(usize, T)>;

/// The total of the shares of all tasks.
pub(crate) fn total<T: std::iter::Sum>(of_tasks: Vec<Shares<T>>) -> T {
    let mut shares: Shares<T> = of_tasks.into_iter().flatten().collect();
    shares.sort_by_key(|share| share.0);
    shares.into_iter().map(|share| share.1).sum()
}

/// A weighted energy whose Hessian is a sparse matrix.
pub(crate) trait Term<const U: usize = 2>: Send + Sync {
    /// Appends the nodes that share some energy with a node. The relation is symmetric.
    fn couple(&self, node: u32, columns: &mut Vec<u32>);

    /// Adds the gradient to the rows, and returns their share of E(u) − E(0).
    fn add_gradient(&self, at: Configuration<U>, rows: &mut ForceRows<U>) -> Shares<f64>;

    /// Adds the Hessian to the rows.
    fn add_hessian(&self, at: Configuration<U>, rows: &mut StiffnessRows<U>);

    /// Adds the gradient that the crystal would have at u = 0 if it had no defect.
    fn add_ghost_force(&self, deformation: Block<U>, rows: &mut ForceRows<U>);

    /// The rows' share of the energy's derivative in a uniform strain. Only metals ask for it.
    fn virial(&self, _at: Configuration<U>, _rows: Range<usize>) -> Shares<Block<U>> {
        Vec::new()
    }
}

/// A task's rows of a gradient. Where forces are blended, `scale` holds a factor for every node.
pub(crate) struct ForceRows<'a, const U: usize = 2> {
    pub(crate) first: usize,
    pub(crate) values: &'a mut [Vector<U>],
    pub(crate) scale: Option<&'a [f64]>,
}

impl<const U: usize> ForceRows<'_, U> {
    pub(crate) fn range(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }

    /// Adds a force, unless the node belongs to another task or is clamped.
    #[inline]
    pub(crate) fn add(&mut self, node: u32, force: Vector<U>) {
        if let Some(value) = self
            .values
            .get_mut((node as usize).wrapping_sub(self.first))
        {
            *value += self
                .scale
                .map_or(force, |scale| scale[node as usize] * force);
        }
    }
}

/// A task's rows of a Jacobian, with the same factors.
pub(crate) struct StiffnessRows<'a, 'm, const U: usize = 2> {
    pub(crate) rows: &'a mut MatrixRows<'m, U>,
    pub(crate) scale: Option<&'a [f64]>,
}

impl<const U: usize> StiffnessRows<'_, '_, U> {
    pub(crate) fn range(&self) -> Range<usize> {
        self.rows.range()
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, row: u32, column: u32, hint: &mut u16, stiffness: Block<U>) {
        if let Some(block) = self.rows.block(row, column, hint) {
            *block += self
                .scale
                .map_or(stiffness, |scale| scale[row as usize] * stiffness);
        }
    }
}

/// The least and the greatest node that a tile touches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    least: u32,
    greatest: u32,
}

impl Span {
    pub(crate) fn of(nodes: impl Iterator<Item = u32>) -> Self {
        let widen = |span: Self, node: u32| Self {
            least: span.least.min(node),
            greatest: span.greatest.max(if node == NO_NODE { 0 } else { node }),
        };
        nodes.fold(
            Self {
                least: NO_NODE,
                greatest: 0,
            },
            widen,
        )
    }

    pub(crate) fn touches(self, rows: &Range<usize>) -> bool {
        (self.least as usize) < rows.end && self.greatest as usize >= rows.start
    }

    /// Of the tasks whose rows a tile touches, the first counts its energy.
    pub(crate) fn belongs_to(self, rows: &Range<usize>) -> bool {
        rows.contains(&(self.least as usize))
    }
}
