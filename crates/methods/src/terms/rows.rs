//! Where terms put their derivatives. Whatever falls outside a task's rows is dropped.

use std::ops::Range;

use qcbench_solvers::{Block, MatrixRows, Vector, chunk_length};
use rayon::prelude::*;

/// A chunk of a gradient. `scale` holds a factor for every node, where forces are blended.
pub(crate) struct ForceRows<'a, const U: usize = 2> {
    pub(crate) first: usize,
    pub(crate) values: &'a mut [Vector<U>],
    pub(crate) scale: Option<&'a [f64]>,
}

impl<const U: usize> ForceRows<'_, U> {
    /// Zeroes a gradient, and sums what `add` returns for each chunk, given with its first row.
    pub(crate) fn in_chunks(
        gradient: &mut [Vector<U>],
        add: impl Fn(usize, &mut [Vector<U>]) -> f64 + Sync,
    ) -> f64 {
        let length = chunk_length(gradient.len());
        let chunks = gradient.par_chunks_mut(length).with_max_len(1).enumerate().map(|(chunk, values)| {
            values.fill(Vector::zeros());
            add(chunk * length, values)
        });
        chunks.collect::<Vec<f64>>().iter().sum()
    }

    pub(super) fn range(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }

    #[inline]
    pub(super) fn add(&mut self, node: u32, force: Vector<U>) {
        if let Some(value) = self.values.get_mut((node as usize).wrapping_sub(self.first)) {
            *value += self.scale.map_or(force, |scale| scale[node as usize] * force);
        }
    }
}

/// A chunk of a Jacobian, with the same factors.
pub(crate) struct StiffnessRows<'a, 'm, const U: usize = 2> {
    pub(crate) rows: &'a mut MatrixRows<'m, U>,
    pub(crate) scale: Option<&'a [f64]>,
}

impl<const U: usize> StiffnessRows<'_, '_, U> {
    pub(super) fn range(&self) -> Range<usize> {
        self.rows.range()
    }

    #[inline(always)]
    pub(super) fn add(&mut self, row: u32, column: u32, hint: &mut u16, stiffness: Block<U>) {
        if let Some(block) = self.rows.block(row, column, hint) {
            *block += self.scale.map_or(stiffness, |scale| scale[row as usize] * stiffness);
        }
    }
}
