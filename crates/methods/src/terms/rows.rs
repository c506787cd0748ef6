//! Where terms put their derivatives. Whatever falls outside a task's rows is dropped.

use std::ops::Range;

use qcbench_lattice::{Mat2, Vec2};
use qcbench_solvers::MatrixRows;

/// A chunk of a gradient. `scale` holds a factor for every node, where forces are blended.
pub(crate) struct ForceRows<'a> {
    pub(crate) first: usize,
    pub(crate) values: &'a mut [Vec2],
    pub(crate) scale: Option<&'a [f64]>,
}

impl ForceRows<'_> {
    pub(super) fn range(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }

    #[inline]
    pub(super) fn add(&mut self, node: u32, force: Vec2) {
        if let Some(value) = self.values.get_mut((node as usize).wrapping_sub(self.first)) {
            *value += self.scale.map_or(force, |scale| scale[node as usize] * force);
        }
    }
}

/// A chunk of a Jacobian, with the same factors.
pub(crate) struct StiffnessRows<'a, 'm> {
    pub(crate) rows: &'a mut MatrixRows<'m>,
    pub(crate) scale: Option<&'a [f64]>,
}

impl StiffnessRows<'_, '_> {
    pub(super) fn range(&self) -> Range<usize> {
        self.rows.range()
    }

    #[inline(always)]
    pub(super) fn add(&mut self, row: u32, column: u32, hint: &mut u8, stiffness: Mat2) {
        if let Some(block) = self.rows.block(row, column, hint) {
            *block += self.scale.map_or(stiffness, |scale| scale[row as usize] * stiffness);
        }
    }
}
