//! Energies whose forces and stiffnesses are evaluated in parallel, with results that do not depend
//! on the number of threads.
//!
//! A *row* holds the force on one node, and each parallel task owns a block of consecutive rows. A
//! *tile* is a batch of sites or elements that are evaluated together. A task evaluates every tile
//! that touches its rows, and keeps only what falls on those. So no two tasks write to one place,
//! and each sum has a fixed order.

use std::ops::Range;

use qcbench_mesh_coarsening::NO_NODE;
use qcbench_solvers::{Block, MatrixRows, Vector};

/// The positions y = `deformation`·x + u of the nodes that rest at x. In a metal, x already
/// includes the load, so the deformation is the identity.
#[derive(Clone, Copy)]
pub(crate) struct Configuration<'a, const U: usize = 2> {
    pub(crate) deformation: Block<U>,
    pub(crate) u: &'a [Vector<U>],
}

/// Parts of a sum, each with a key. They are added in the order of their keys, so that the total
/// does not depend on which task computed which part.
pub(crate) type Shares<T> = Vec<(usize, T)>;

/// The total of the shares of all tasks.
pub(crate) fn total<T: std::iter::Sum>(of_tasks: Vec<Shares<T>>) -> T {
    let mut shares: Shares<T> = of_tasks.into_iter().flatten().collect();
    shares.sort_by_key(|&(key, _)| key);
    shares.into_iter().map(|(_, part)| part).sum()
}

/// A weighted energy whose Hessian is a sparse matrix.
pub(crate) trait Term<const U: usize = 2>: Send + Sync {
    /// Appends the nodes that interact with `node`, which are the columns of its row in the
    /// Hessian. The relation must be symmetric.
    fn couple(&self, node: u32, columns: &mut Vec<u32>);

    /// Adds the gradient to the rows, and returns their share of E(u) − E(0).
    fn add_gradient(&self, at: Configuration<U>, rows: &mut ForceRows<U>) -> Shares<f64>;

    /// Adds the Hessian to the rows.
    fn add_hessian(&self, at: Configuration<U>, rows: &mut StiffnessRows<U>);

    /// Adds the gradient that the crystal would have at u = 0 if it had no defect.
    fn add_ghost_force(&self, deformation: Block<U>, rows: &mut ForceRows<U>);

    /// The rows' share of the virial, which is the energy's derivative in a uniform strain. Only
    /// metals need it.
    fn virial(&self, _at: Configuration<U>, _rows: Range<usize>) -> Shares<Block<U>> {
        Vec::new()
    }
}

/// The rows of a gradient that one task owns.
pub(crate) struct ForceRows<'a, const U: usize = 2> {
    /// The node of the first row.
    pub(crate) first: usize,
    pub(crate) values: &'a mut [Vector<U>],
    /// In a force method, the weight of the force at each node of the whole mesh.
    pub(crate) scale: Option<&'a [f64]>,
}

impl<const U: usize> ForceRows<'_, U> {
    /// The nodes that these rows belong to.
    pub(crate) fn range(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }

    /// Adds a force, unless the node belongs to another task or is clamped.
    #[inline]
    pub(crate) fn add(&mut self, node: u32, force: Vector<U>) {
        // Both a node before the first row and `NO_NODE` give an index far beyond the last row.
        let index = (node as usize).wrapping_sub(self.first);
        if let Some(value) = self.values.get_mut(index) {
            *value += match self.scale {
                Some(scale) => scale[node as usize] * force,
                None => force,
            };
        }
    }
}

/// The rows of a Jacobian that one task owns.
pub(crate) struct StiffnessRows<'a, 'm, const U: usize = 2> {
    pub(crate) rows: &'a mut MatrixRows<'m, U>,
    /// In a force method, the weight of the force at each node of the whole mesh.
    pub(crate) scale: Option<&'a [f64]>,
}

impl<const U: usize> StiffnessRows<'_, '_, U> {
    /// The nodes that these rows belong to.
    pub(crate) fn range(&self) -> Range<usize> {
        self.rows.range()
    }

    /// Adds a block, unless its row belongs to another task or one of its nodes is clamped.
    ///
    /// `hint` remembers where in its row the block was found. Reusing it for the same neighbour of
    /// the next node saves a search.
    #[inline(always)]
    pub(crate) fn add(&mut self, row: u32, column: u32, hint: &mut u16, stiffness: Block<U>) {
        if let Some(block) = self.rows.block(row, column, hint) {
            *block += match self.scale {
                Some(scale) => scale[row as usize] * stiffness,
                None => stiffness,
            };
        }
    }
}

/// The least and the greatest free node that a tile touches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    least: u32,
    greatest: u32,
}

impl Span {
    /// The span of these nodes. Clamped ones, which are `NO_NODE`, do not count.
    pub(crate) fn of(nodes: impl Iterator<Item = u32>) -> Self {
        let empty = Self {
            least: NO_NODE,
            greatest: 0,
        };
        // `NO_NODE` is the largest number, so it never lowers `least`.
        nodes.fold(empty, |span, node| Self {
            least: span.least.min(node),
            greatest: span.greatest.max(if node == NO_NODE { 0 } else { node }),
        })
    }

    /// Whether the task that owns these rows must evaluate the tile.
    pub(crate) fn touches(self, rows: &Range<usize>) -> bool {
        (self.least as usize) < rows.end && self.greatest as usize >= rows.start
    }

    /// Whether the task that owns these rows counts the tile's energy. Of all tasks that evaluate a
    /// tile, only the first does.
    pub(crate) fn belongs_to(self, rows: &Range<usize>) -> bool {
        rows.contains(&(self.least as usize))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn several_tasks_evaluate_a_tile_and_one_counts_its_energy() {
        let span = Span::of([7, NO_NODE, 4, 8].into_iter());
        let tasks = [0..4, 4..8, 8..12, 12..16];
        let touched = tasks.each_ref().map(|rows| span.touches(rows));
        let counted = tasks.each_ref().map(|rows| span.belongs_to(rows));
        assert_eq!(touched, [false, true, true, false]);
        assert_eq!(counted, [false, true, false, false]);
        assert!(!Span::of([NO_NODE].into_iter()).touches(&(0..16)));
    }

    #[test]
    fn a_task_keeps_only_the_weighted_forces_on_its_own_rows() {
        let mut values = [Vector::<1>::zeros(); 2];
        let mut rows = ForceRows {
            first: 1,
            values: &mut values,
            scale: Some(&[2.0, 3.0, 4.0, 5.0]),
        };
        for node in [0, 1, 2, 2, 3, NO_NODE] {
            rows.add(node, Vector::from([10.0]));
        }
        assert_eq!(values.map(|value| value.x), [30.0, 80.0]);
    }

    #[test]
    fn a_total_does_not_depend_on_which_task_has_which_share() {
        // In floating point, (1e16 + 1) − 1e16 is 0, and (1e16 − 1e16) + 1 is 1.
        let [a, b, c] = [(0, 1e16), (1, 1.0), (2, -1e16)];
        assert_eq!(
            total::<f64>(vec![vec![a, c], vec![b]]),
            total::<f64>(vec![vec![a, b, c]])
        );
    }
}
