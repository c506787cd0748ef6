//! The ways in which a solve can fail.

/// The most steps that Newton's method takes in one solve.
pub(super) const MAX_STEPS: usize = 300;

/// Why a solve failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolverError {
    /// The steps ran out.
    #[error("Newton's method did not converge in {MAX_STEPS} steps (largest force {residual:.2e})")]
    TooManySteps {
        /// The largest force left.
        residual: f64,
    },
    /// No step along the Newton direction made progress.
    #[error("Newton's method stagnated at a largest force of {residual:.2e}")]
    Stagnated {
        /// The largest force left.
        residual: f64,
    },
    /// The forces lead only to an unstable state.
    #[error(
        "the forces have no stable balance within reach, and lead to a saddle or to the edge of \
         one: enlarge ra or k, or use a method with an energy"
    )]
    Saddle,
    /// The search for an unstable mode did not converge.
    #[error(
        "the forces balance, but the search for an unstable mode stalled, so the state may be a \
         saddle"
    )]
    StabilityUnknown,
    /// A force or an energy is infinite or NaN.
    #[error("the forces are not finite")]
    NotFinite,
    /// A linear system has no solution that could be found.
    #[error("the linearised equations are singular")]
    Singular,
    /// A continuation could not keep to its branch of stable solutions.
    #[error("the branch of stable equilibria was lost near a strain of {parameter:.6}")]
    LostBranch {
        /// How far it got.
        parameter: f64,
    },
    /// A factorisation does not fit in memory.
    #[error("there is not enough memory for a sparse factorisation")]
    OutOfMemory,
    /// The search for the top of a barrier did not converge.
    #[error("the search for the saddle did not converge")]
    NoSaddle,
    /// A solve that had to stay near its start has left it.
    #[error("the state has moved far from its start")]
    MovedTooFar,
    /// The solve was stopped from outside.
    #[error("the solve was interrupted")]
    Interrupted,
}
