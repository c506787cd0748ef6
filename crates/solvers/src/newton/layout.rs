//! What Newton's method needs to know of where the unknowns lie, whatever the dimension of their grid.

use crate::{BlockMatrix, CholeskyPlan, Multigrid, Point, SolverError, Vector, parallel};

pub(super) trait Layout<const U: usize>: Send + Sync {
    fn multigrid(&self, matrix: &BlockMatrix<U>) -> Result<Multigrid<U>, SolverError>;

    fn plan(&self, matrix: &BlockMatrix<U>) -> Result<CholeskyPlan, SolverError>;

    /// The largest relative change of distance that a step makes between points that the matrix couples.
    /// Below `floor` it need not be exact.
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
        const TASK: usize = 4096;
        let has_value = |row: usize| self[row].size.is_some();
        let at_row = |row: usize| {
            let others = matrix
                .row(row)
                .0
                .iter()
                .filter(|&&column| column != row && has_value(column));
            let strains = others.map(|&column| {
                (step[column] - step[row]).norm_squared()
                    / self[row].squared_distance(&self[column]) as f64
            });
            strains.fold(0.0, f64::max)
        };
        // Of two points that move apart by `floor`, one moves by half of it.
        let is_moving =
            |&row: &usize| 4.0 * step[row].norm_squared() > floor * floor && has_value(row);
        let of_rows = |first: usize| {
            (first..self.len().min(first + TASK))
                .filter(is_moving)
                .map(at_row)
                .fold(0.0, f64::max)
        };
        parallel::map((0..self.len()).step_by(TASK), of_rows)
            .into_iter()
            .fold(0.0, f64::max)
            .sqrt()
    }
}
