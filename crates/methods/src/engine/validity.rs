//! Checks that an equilibrium lies within the range in which the models are valid.

use qcbench_potentials::{Bulk, Readable};
use qcbench_solvers::Block;

/// Up to this |∇u| an element is accepted without tests, since the perfect crystal is known to be stable.
pub(crate) const HARMLESS: f64 = 0.1;
/// From this |∇u| on, bonds are broken or have slipped.
pub const TORN: f64 = 0.5;

/// Where and how a solution has left the range of its model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{message}", if *.past_saddle { "the forces led to a saddle, and past it " } else { "" })]
#[non_exhaustive]
pub struct Breakdown {
    /// |∇u| at the worst place, or zero if the breakdown is not one of local strain.
    pub gradient: f64,
    /// Whether a larger problem may hold the defect. If not, the cause lies in the potential or in the search.
    pub size_may_help: bool,
    pub(crate) message: String,
    pub(crate) past_saddle: bool,
}

const LARGER_RA: &str = "enlarge ra so that the atoms hold all of the damage";
const LARGER_N: &str = "enlarge n to see whether the damage stops by itself";

impl Breakdown {
    pub(crate) fn new(gradient: f64, place: &str, fault: &str, advice: &str) -> Self {
        let message = format!(
            "{fault} at {place}, where |∇u| = {:.2}: {advice}",
            Readable(gradient)
        );
        Self {
            gradient,
            size_may_help: true,
            message,
            past_saddle: false,
        }
    }

    /// Records whether the solver passed a saddle on its way here.
    pub(crate) fn past_saddle(self, past_saddle: bool) -> Self {
        Self {
            past_saddle,
            ..self
        }
    }

    /// A breakdown of the atomic structure as a whole, and not at one place.
    pub(crate) fn of_atoms(message: String) -> Self {
        Self {
            gradient: 0.0,
            size_may_help: false,
            message,
            past_saddle: false,
        }
    }
}

/// What is wrong with an element.
#[derive(Clone, Copy)]
pub(crate) struct Fault {
    /// Orders faults: those of the continuum outrank those near the boundary, then the larger |∇u| wins.
    pub(crate) severity: (u8, u64),
    fault: &'static str,
    advice: &'static str,
}

impl Fault {
    /// The fault of an element with this ∇u and mean β, if any. `is_outer` says that it lies more than
    /// halfway to the clamped boundary. Further in, purely atomistic elements may have any strain, since
    /// atoms fall into voids and cracks open.
    pub(crate) fn of<const U: usize>(
        bulk: &dyn Bulk<U>,
        gradient: &Block<U>,
        beta: f64,
        is_outer: bool,
        is_inverted: bool,
    ) -> Option<Self> {
        let size = gradient.norm();
        let (rank, fault, advice) = if size <= HARMLESS || size.is_nan() {
            return None;
        } else if beta > 0.0 && is_inverted {
            (
                2,
                "the continuum stopped being valid, as an element is turned inside out",
                LARGER_RA,
            )
        } else if beta > 0.0 && size >= TORN {
            (
                2,
                "the continuum stopped being valid, as the crystal is torn",
                LARGER_RA,
            )
        } else if beta >= 0.5 && !bulk.response(gradient).tangent.is_elliptic() {
            (
                2,
                "the continuum stopped being valid, as it is strained past its stability",
                LARGER_RA,
            )
        } else if size >= TORN && is_outer {
            (
                1,
                "the crystal is torn most of the way to the clamped boundary",
                LARGER_N,
            )
        } else {
            return None;
        };
        // Positive floats order like their bits.
        Some(Self {
            severity: (rank, size.to_bits()),
            fault,
            advice,
        })
    }

    pub(crate) fn at(self, place: &str, is_loaded: bool) -> Breakdown {
        let advice = format!(
            "{}{}",
            if is_loaded { "lower the load, or " } else { "" },
            self.advice
        );
        Breakdown::new(f64::from_bits(self.severity.1), place, self.fault, &advice)
    }
}
