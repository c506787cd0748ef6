//! The sequence of growing sizes at which one method is solved.

use std::sync::Arc;

use qcbench_mesh_coarsening::{Grading, Order};
use qcbench_methods::catalogue::{Bgfc, Subtractive, Supercell};
use qcbench_methods::{
    Blend, Crystal, Equilibrium, InputError, Method, Model, Parameters, Preset, Space, Weights,
};
use qcbench_solvers::SolverOptions;

use crate::Error;
use crate::case::solved::Solved;

/// The least ra or n that a ladder usually starts with.
const USUAL_SIZE: u32 = 3;
/// A size that fits no machine's memory. It ends the search for a size.
const LARGEST_SIZE: u32 = 1 << 20;
/// A periodic cell and a flexible boundary work on the whole box around a defect, so they are the fastest
/// methods only for defects up to this radius, in cubic cells.
const COMPACT: f64 = 12.0;
/// Where each size is costly, the radius grows by no more than this factor to a size that is expected to be the last.
const LAST_STEP: f64 = 1.75;
/// The size before that one is smaller than it by this factor.
const LAST_BUT_ONE: f64 = 1.4;
/// Around a dislocation, a few large quadratic elements do as well as the preset's linear ones, in
/// two thirds of the time. That was measured on screws in W, Nb and Ta, and on an edge in W.
const LEAN_MESH: Grading = Grading {
    spacing: 5.0,
    exponent: 4.0 / 3.0,
};

/// A problem, with the method, element order and blend if the user chose them.
pub(crate) struct Request<'a> {
    pub(crate) model: &'a Arc<Model>,
    pub(crate) options: SolverOptions,
    pub(crate) method: Option<Arc<dyn Method>>,
    pub(crate) order: Option<Order>,
    pub(crate) blend: Option<Blend>,
}

impl Request<'_> {
    /// Whether it is a point defect that one box holds with little room to spare.
    pub(super) fn is_compact_point_defect(&self) -> bool {
        self.model.space() == Space::PointDefect && self.model.extent() <= COMPACT
    }

    /// The method that reaches a small error of an energy soonest.
    pub(super) fn fastest_for_energies(&self) -> Arc<dyn Method> {
        let has_site_gradients = self.model.traits().has_site_gradients;
        if self.is_compact_point_defect()
            || (self.model.space() == Space::PointDefect && !has_site_gradients)
        {
            Arc::new(Supercell)
        } else if has_site_gradients {
            Arc::new(Bgfc)
        } else {
            Arc::new(Subtractive)
        }
    }
}

/// One method's parameters as a function of the resolved radius.
pub(super) struct Ladder<'a> {
    pub(super) request: &'a Request<'a>,
    pub(super) method: Arc<dyn Method>,
    order: Order,
    /// The least ra that holds the defect, if that is more than usual.
    radius_of_core: f64,
    /// The least ra or n.
    least_size: u32,
    /// The error of the displacement falls with this power of the resolved radius.
    pub(super) power: f64,
}

impl<'a> Ladder<'a> {
    /// The sizes of the user's method, or else of the `fastest`. The elements are quadratic where that raises
    /// the rate, unless the user chose.
    pub(super) fn new(request: &'a Request, fastest: Arc<dyn Method>) -> Result<Self, Error> {
        let method = request.method.clone().unwrap_or(fastest);
        let space = request.model.space();
        let rate = |order| method.predicted_rate_in(space, order);
        let best = if rate(Order::Quadratic) < rate(Order::Linear) {
            Order::Quadratic
        } else {
            Order::Linear
        };
        let order = if method.regions().are_coupled() {
            request.order.unwrap_or(best)
        } else {
            Order::Linear
        };
        // DoF grows with the radius to the power of the dimension.
        let power = rate(order)
            .map(|rate| -f64::from(space.dimension()) * rate)
            .filter(|&power| power > 0.0);
        let power = power.ok_or_else(|| {
            let name = method.name();
            Error::Argument(format!(
                "the method `{name}` is not known to converge, so no size meets a tolerance"
            ))
        })?;
        let radius_of_core = request.model.crystal().map_or(0.0, Crystal::radius_of_core);
        let ladder = Self {
            request,
            method,
            order,
            radius_of_core,
            least_size: USUAL_SIZE,
            power,
        };
        match request
            .model
            .check(ladder.method.as_ref(), &ladder.with_radius(0.0))
        {
            Err(error @ InputError::Inapplicable { .. }) => Err(error.into()),
            _ => Ok(ladder),
        }
    }

    /// Lets it start with a tiny size, if each is costly. That suits a quantity which can tell when a size is too
    /// small to be trusted.
    pub(super) fn starting_tiny(self) -> Self {
        if self.request.model.traits().is_costly {
            Self {
                least_size: USUAL_SIZE - 1,
                ..self
            }
        } else {
            self
        }
    }

    pub(super) fn starts_tiny(&self) -> bool {
        self.least_size < USUAL_SIZE
    }

    /// The radius of the resolved region. The error is a power of it.
    pub(super) fn radius(&self, parameters: &Parameters) -> f64 {
        self.request.model.resolved_radius(parameters)
    }

    /// The parameters at a size, which is ra or n, or at the least size that the problem allows.
    fn with_size(&self, size: u32) -> Parameters {
        let model = self.request.model;
        let is_lean = model.space() == Space::Dislocation
            && self.method.regions().are_coupled()
            && self.request.order.is_none()
            && !model.traits().is_costly;
        let size = size
            .max(model.least_ra())
            .max(if is_lean { 2 } else { self.least_size });
        let mut parameters = model.preset(self.method.as_ref(), Preset::Tuned, self.order, size);
        if is_lean {
            parameters.order = Order::Quadratic;
            parameters.grading = LEAN_MESH;
            // The blend's width goes with its distance from the nearest core, and partials lie far from the centre.
            parameters.k -= (self.radius_of_core as u32 / 5).min(parameters.k.saturating_sub(1));
        }
        parameters.blend = self.request.blend.unwrap_or(parameters.blend);
        parameters
    }

    /// The smallest parameters that resolve this radius.
    pub(super) fn with_radius(&self, radius: f64) -> Parameters {
        let size = (0..LARGEST_SIZE).find(|&size| self.radius(&self.with_size(size)) >= radius);
        self.with_size(size.unwrap_or(LARGEST_SIZE))
    }

    /// The smallest sizes that are worth solving.
    pub(super) fn first(&self) -> Parameters {
        let model = self.request.model;
        let of_core = self.radius_of_core;
        match model.space() {
            // The rate sets in once the radius exceeds the defect's own size.
            Space::Plane => self.with_radius(model.extent()),
            Space::Dislocation if !self.method.regions().are_coupled() => {
                let least = if self.starts_tiny() { 4.0 } else { 8.0 };
                self.with_radius(f64::max(least, 2.0 * of_core))
            }
            _ if self.method.equations().are_periodic() => {
                self.with_size(model.crystal().map_or(0, Crystal::first_cell))
            }
            _ => self.with_size(of_core as u32),
        }
    }

    /// The sizes that follow those of this radius, on the way to the radius `needed`.
    pub(super) fn next(&self, radius: f64, needed: f64) -> Parameters {
        // In a metal each further layer of atoms is expensive and the error falls fast, so steps may be small.
        let [least, most] = match self.request.model.space() {
            Space::Plane => [1.5, 1.5],
            _ => [1.12, 1.5],
        };
        self.with_radius(needed.max(least * radius).min(most * radius))
    }

    /// The same where each size is costly. `needed` is then the least radius that could confirm the tolerance.
    pub(super) fn next_if_costly(&self, radius: f64, needed: f64) -> Parameters {
        let aim = if needed <= LAST_STEP * radius {
            needed
        } else {
            (needed / LAST_BUT_ONE).min(1.5 * radius)
        };
        self.with_radius(aim.max(1.1 * radius))
    }

    /// The largest parameters with a radius between these two, if there are any.
    pub(super) fn between(&self, least: f64, most: f64) -> Option<Parameters> {
        let sizes = (0..LARGEST_SIZE).map(|size| self.with_size(size));
        sizes
            .take_while(|size| self.radius(size) < most)
            .last()
            .filter(|size| self.radius(size) > least)
    }

    /// Checks that a size on the way to a tolerance fits the machine.
    pub(super) fn check(&self, parameters: &Parameters, tolerance: f64) -> Result<(), Error> {
        let checked = self.request.model.check(self.method.as_ref(), parameters);
        checked.map_err(|error| {
            self.unreachable(
                tolerance,
                format!("at the size that it would take, {error}"),
            )
        })
    }

    /// Whether a size has no more than this many unknowns.
    pub(super) fn has_at_most(&self, parameters: &Parameters, dof: usize) -> bool {
        self.request
            .model
            .dof(self.method.as_ref(), parameters)
            .is_ok_and(|own| own <= dof)
    }

    /// The error for a tolerance that is out of reach for this reason.
    pub(super) fn unreachable(&self, tolerance: f64, reason: String) -> Error {
        Error::Unreachable {
            method: self.method.name().into(),
            tolerance,
            reason,
        }
    }

    /// The method and some sizes, in words.
    pub(super) fn stage(&self, parameters: &Parameters) -> String {
        crate::case::stage(self.method.as_ref(), parameters)
    }

    pub(super) fn result(&self, parameters: Parameters, solution: Equilibrium) -> Solved {
        Solved::new(
            self.request.model,
            Arc::clone(&self.method),
            parameters,
            solution,
        )
    }
}
