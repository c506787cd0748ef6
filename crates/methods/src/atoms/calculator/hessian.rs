//! Products with a calculator's Hessian, as differences of its forces. Each product costs one call.

use std::sync::Arc;

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::nodal_value;
use qcbench_solvers::vector;

use super::evaluated::{CalculatorAtoms, State};
use crate::atoms::HessianProducts;
use crate::atoms::atomistic::step_strain;

/// The limits on the largest move of an atom in a finite difference, in Å.
const LEAST_MOVE: f64 = 2e-4;
const GREATEST_MOVE: f64 = 0.02;

pub(super) struct ForceDifferences<'a> {
    model: &'a CalculatorAtoms,
    /// The state at which the Hessian is taken. It is `None` before the first update.
    base: Option<Arc<State>>,
}

impl<'a> ForceDifferences<'a> {
    pub(super) fn new(model: &'a CalculatorAtoms) -> Self {
        Self { model, base: None }
    }
}

impl HessianProducts<3> for ForceDifferences<'_> {
    fn update(&mut self, u: &[Vec3]) {
        self.base = Some(self.model.state(u));
    }

    fn multiply(&self, x: &[Vec3], scale: Option<&[f64]>, y: &mut [Vec3], adds: bool) {
        if !adds {
            y.fill(Vec3::zeros());
        }
        let model = self.model;
        let Some(base) = &self.base else {
            return;
        };
        let moves: Vec<Vec3> = model
            .atoms
            .iter()
            .map(|atom| nodal_value(x, atom.node))
            .collect();
        let largest = vector::max_norm(&moves);
        if largest == 0.0 {
            return;
        }
        // A short move magnifies the noise of the forces, and a long one their curvature. The
        // square root of the noise balances the two.
        let balanced_move = model.crystal.noise().largest_force_error().sqrt();
        let step = balanced_move.clamp(LEAST_MOVE, GREATEST_MOVE) / largest;
        let positions = base
            .positions
            .iter()
            .zip(moves)
            .map(|(position, direction)| position + step * direction)
            .collect();
        let moved = model.call(&model.container, &model.atoms, positions);
        let change = |atom: usize| (moved.gradient[atom] - base.gradient[atom]) / step;
        model.add_to_rows(change, scale, y);
    }

    fn strain(&self, step: &[Vec3]) -> Option<f64> {
        Some(step_strain(step, self.model.crystal.nearest()))
    }
}
