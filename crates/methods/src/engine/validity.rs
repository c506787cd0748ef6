//! Checks that an equilibrium lies within the range in which the models are valid.

use qcbench_potentials::{Bulk, Readable};
use qcbench_solvers::Block;

/// Up to this |∇u| an element is accepted without any check, since the perfect crystal is known to
/// be stable.
pub(crate) const HARMLESS: f64 = 0.1;
/// From this |∇u| on, the crystal counts as torn: its bonds are broken or have slipped.
pub const TORN: f64 = 0.5;

/// Where and how a solution has left the range of its model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{message}", if *.past_saddle { "the forces led to a saddle, and past it " } else { "" })]
#[non_exhaustive]
pub struct Breakdown {
    /// |∇u| at the worst place, or zero if the breakdown is not one of local strain.
    pub gradient: f64,
    /// Whether a larger problem may hold the defect. If not, the cause lies in the potential or in
    /// the search.
    pub size_may_help: bool,
    /// What has happened and where, and what the user can do about it.
    pub(crate) message: String,
    /// Whether a force method passed a saddle on its way to this state.
    pub(crate) past_saddle: bool,
}

impl Breakdown {
    /// A breakdown at one place, where |∇u| is `gradient`.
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

    /// The breakdown of a defect that has outgrown its atomistic region.
    pub(crate) fn of_region(message: String) -> Self {
        Self {
            size_may_help: true,
            ..Self::of_atoms(message)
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
    /// Of several faults, the one with the greatest severity is reported.
    pub(crate) severity: Severity,
    description: &'static str,
}

/// Orders faults, first by their kind and then by |∇u|.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Severity {
    kind: FaultKind,
    /// The bits of |∇u|. Positive floats have the same order as their bits, and those can derive
    /// `Ord`.
    gradient_bits: u64,
}

/// The kinds of fault, from the less to the more severe.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum FaultKind {
    /// The damage comes close to the clamped boundary.
    DomainTooSmall,
    /// The damage reaches into the continuum.
    InvalidContinuum,
}

impl Fault {
    /// The fault of an element with this ∇u and mean β, if it has one.
    ///
    /// `is_outer` says that the element lies more than halfway to the clamped boundary. Further in,
    /// a purely atomistic element may have any strain, since atoms fall into voids and cracks open.
    pub(crate) fn of<const U: usize>(
        bulk: &dyn Bulk<U>,
        gradient: &Block<U>,
        beta: f64,
        is_outer: bool,
        is_inverted: bool,
    ) -> Option<Self> {
        let size = gradient.norm();
        if size <= HARMLESS || size.is_nan() {
            return None;
        }
        let fault = |kind, description| Self {
            severity: Severity {
                kind,
                gradient_bits: size.to_bits(),
            },
            description,
        };
        if beta > 0.0 && is_inverted {
            let description =
                "the continuum stopped being valid, as an element is turned inside out";
            return Some(fault(FaultKind::InvalidContinuum, description));
        }
        if beta > 0.0 && size >= TORN {
            let description = "the continuum stopped being valid, as the crystal is torn";
            return Some(fault(FaultKind::InvalidContinuum, description));
        }
        if beta >= 0.5 && !bulk.response(gradient).tangent.is_elliptic() {
            let description =
                "the continuum stopped being valid, as it is strained past its stability";
            return Some(fault(FaultKind::InvalidContinuum, description));
        }
        if size >= TORN && is_outer {
            let description = "the crystal is torn most of the way to the clamped boundary";
            return Some(fault(FaultKind::DomainTooSmall, description));
        }
        None
    }

    /// The breakdown that this fault is at `place`. Its advice mentions the load if the crystal
    /// `is_loaded`.
    pub(crate) fn at(self, place: &str, is_loaded: bool) -> Breakdown {
        let enlarge = match self.severity.kind {
            FaultKind::DomainTooSmall => "enlarge n to see whether the damage stops by itself",
            FaultKind::InvalidContinuum => "enlarge ra so that the atoms hold all of the damage",
        };
        let advice = if is_loaded {
            format!("lower the load, or {enlarge}")
        } else {
            enlarge.to_owned()
        };
        let gradient = f64::from_bits(self.severity.gradient_bits);
        Breakdown::new(gradient, place, self.description, &advice)
    }
}
