//! What Newton's method needs to know of where the unknowns lie, whatever the dimension of their
//! grid.

use crate::{BlockMatrix, CholeskyPlan, Multigrid, Point, SolverError, Vector, parallel};

/// The points of a system, with the dimension of their grid hidden.
pub(super) trait Layout<const U: usize>: Send + Sync {
    fn multigrid(&self, matrix: &BlockMatrix<U>) -> Result<Multigrid<U>, SolverError>;

    fn plan(&self, matrix: &BlockMatrix<U>) -> Result<CholeskyPlan, SolverError>;

    /// The largest relative change of distance that a step makes between points that the matrix
    /// couples. Below `floor` it need not be exact.
    fn strain(&self, matrix: &BlockMatrix<U>, step: &[Vector<U>], floor: f64) -> f64;
}

impl<const U: usize, const D: usize> Layout<U> for Vec<Point<D>> {
    fn multigrid(&self, matrix: &BlockMatrix<U>) -> Result<Multigrid<U>, SolverError> {
        Multigrid::new(matrix, self)
    }

    fn plan(&self, matrix: &BlockMatrix<U>) -> Result<CholeskyPlan, SolverError> {
        CholeskyPlan::new(matrix, self)
    }

    fn strain(&self, matrix: &BlockMatrix<U>, step: &[Vector<U>], floor: f64) -> f64 {
        const ROWS_PER_TASK: usize = 4096;
        // A point without a size holds a correction to its neighbours, and not a displacement of
        // its own.
        let has_value = |row: usize| self[row].size.is_some();
        let largest_square_from = |first: usize| {
            let mut largest: f64 = 0.0;
            for row in first..self.len().min(first + ROWS_PER_TASK) {
                // Of two points that move apart by `floor`, one moves by at least half of it.
                let is_moving = 4.0 * step[row].norm_squared() > floor * floor;
                if !(is_moving && has_value(row)) {
                    continue;
                }
                let (columns, _) = matrix.row(row);
                for &column in columns {
                    if column != row && has_value(column) {
                        let change = (step[column] - step[row]).norm_squared();
                        largest =
                            largest.max(change / self[row].squared_distance(&self[column]) as f64);
                    }
                }
            }
            largest
        };
        let squares = parallel::map((0..self.len()).step_by(ROWS_PER_TASK), largest_square_from);
        squares.into_iter().fold(0.0, f64::max).sqrt()
    }
}
