//! The cost of a solve.

/// What a solve cost, in counts that do not depend on the machine's speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Newton steps.
    pub newton_steps: usize,
    /// Iterations of conjugate gradients or GMRES.
    pub linear_iterations: usize,
    /// Sparse factorisations: of the whole system, or of a multigrid hierarchy's coarsest level.
    pub factorisations: usize,
    /// Whether the iterative solver stalled and a direct one took over.
    pub direct_fallback: bool,
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.newton_steps += other.newton_steps;
        self.linear_iterations += other.linear_iterations;
        self.factorisations += other.factorisations;
        self.direct_fallback |= other.direct_fallback;
    }
}
