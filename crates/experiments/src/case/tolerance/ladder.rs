//! The sequence of growing sizes at which one method is solved.

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::{Bgfc, Flexible, Subtractive, Supercell};
use qcbench_methods::{
    Blend, Displacement, Equilibrium, InputError, Method, Model, Parameters, Preset, Space,
};
use qcbench_solvers::SolverOptions;

use crate::Error;
use crate::case::solved::Solved;
use crate::snapshot::sizes;

/// After this many sizes have broken down, the cause is taken to be the problem and not the size.
pub(super) const BROKEN_SIZES: usize = 4;
/// A size that fits no machine's memory. It ends the search for a size.
const LARGEST_SIZE: u32 = 1 << 20;
/// The flexible boundary works on the whole box around a defect, so it is the cheapest method only for
/// defects up to this radius, in cubic cells.
const COMPACT: f64 = 12.0;

/// A problem, with the method, element order and blend if the user chose them.
pub(crate) struct Request<'a> {
    pub(crate) model: &'a Arc<Model>,
    pub(crate) options: SolverOptions,
    pub(crate) method: Option<Arc<dyn Method>>,
    pub(crate) order: Option<Order>,
    pub(crate) blend: Option<Blend>,
}

/// Receives a line of progress for each size that was tried.
pub(super) type Report<'a> = &'a mut dyn FnMut(&str);

/// One method's parameters as a function of the resolved radius.
pub(super) struct Ladder<'a> {
    request: &'a Request<'a>,
    method: Arc<dyn Method>,
    order: Order,
    tolerance: f64,
    /// The error of the displacement falls with this power of the resolved radius.
    pub(super) power: f64,
}

impl<'a> Ladder<'a> {
    /// The user's method, or else the one that is the cheapest for small errors.
    pub(super) fn new(request: &'a Request, tolerance: f64) -> Result<Self, Error> {
        let is_point = request.model.space() == Space::PointDefect;
        let is_compact = is_point && request.model.extent() <= COMPACT;
        let cheapest = || -> Arc<dyn Method> {
            match request.model.calls() {
                calls if is_point && (calls.is_some() || request.model.jump().is_some()) => {
                    Arc::new(Supercell)
                }
                Some(_) => Arc::new(Subtractive),
                None if is_compact => Arc::new(Flexible),
                None => Arc::new(Bgfc),
            }
        };
        Self::of(request.method.clone().unwrap_or_else(cheapest), request, tolerance)
    }

    /// A method's sizes, with quadratic elements where they raise its rate, unless the user chose.
    pub(super) fn of(method: Arc<dyn Method>, request: &'a Request, tolerance: f64) -> Result<Self, Error> {
        let space = request.model.space();
        let rate = |order| method.predicted_rate_in(space, order);
        let best =
            if rate(Order::Quadratic) < rate(Order::Linear) { Order::Quadratic } else { Order::Linear };
        let order =
            if method.regions().are_coupled() { request.order.unwrap_or(best) } else { Order::Linear };
        // DoF grows with the radius to the power of the dimension.
        let power = rate(order).map(|rate| -f64::from(space.dimension()) * rate).filter(|&power| power > 0.0);
        let power = power.ok_or_else(|| {
            let name = method.name();
            Error::Argument(format!(
                "the method `{name}` is not known to converge, so no size meets a tolerance"
            ))
        })?;
        let ladder = Self { request, method, order, tolerance, power };
        match request.model.check(ladder.method.as_ref(), &ladder.with_radius(0.0)) {
            Err(error @ InputError::Inapplicable { .. }) => Err(error.into()),
            _ => Ok(ladder),
        }
    }

    /// The radius of the resolved region. The error is a power of it.
    pub(super) fn radius(&self, parameters: &Parameters) -> f64 {
        self.request.model.resolved_radius(parameters)
    }

    /// The smallest parameters that resolve this radius.
    pub(super) fn with_radius(&self, radius: f64) -> Parameters {
        let model = self.request.model;
        let at = |size| model.preset(self.method.as_ref(), Preset::Tuned, self.order, size);
        let size = (model.least_ra().max(3)..LARGEST_SIZE).find(|&size| self.radius(&at(size)) >= radius);
        let mut parameters = at(size.unwrap_or(LARGEST_SIZE));
        parameters.blend = self.request.blend.unwrap_or(parameters.blend);
        parameters
    }

    /// Checks that a size fits the machine.
    pub(super) fn check(&self, parameters: &Parameters) -> Result<(), Error> {
        self.request
            .model
            .check(self.method.as_ref(), parameters)
            .map_err(|error| self.unreachable(error.to_string()))
    }

    /// The error for a tolerance that is out of reach for this reason.
    pub(super) fn unreachable(&self, reason: String) -> Error {
        Error::Unreachable { method: self.method.name().into(), tolerance: self.tolerance, reason }
    }

    /// Solves at a size, from `start` if there is one, and with an estimate of the energy's error if asked.
    pub(super) fn solve(
        &self,
        parameters: &Parameters,
        start: Option<&Displacement>,
        with_estimate: bool,
    ) -> Result<Equilibrium, Error> {
        self.check(parameters)?;
        let mut options = self.request.options;
        options.estimate_error = with_estimate;
        Ok(self.request.model.attempt(self.method.as_ref(), parameters, &options, start)?)
    }

    /// Like [`solve`](Self::solve) with an estimate, but a calculator spends calls on the search for a saddle,
    /// or on balancing blended forces, only at the first size and once a size is accurate enough. A jump keeps
    /// the path of the first size. `between` has the sizes of `latest`, unless that is the first.
    pub(super) fn solve_thriftily(
        &self,
        parameters: &Parameters,
        latest: Option<&Equilibrium>,
        between: Option<&Parameters>,
    ) -> Result<Equilibrium, Error> {
        let Request { model, mut options, .. } = *self.request;
        let start = latest.map(|latest| &latest.displacement);
        if let Some(crystal) = model.jump() {
            self.check(parameters)?;
            options.estimate_error = true;
            let route = latest.and_then(|latest| latest.barrier.as_ref()).map(|barrier| &barrier.route);
            return Ok(crystal.barrier(self.method.as_ref(), parameters, &options, route)?);
        } else if model.calls().is_none() || start.is_none() {
            return self.solve(parameters, start, true);
        }
        self.check(parameters)?;
        (options.estimate_error, options.is_provisional) = (true, true);
        let mut found = model.attempt(self.method.as_ref(), parameters, &options, start)?;
        // An unstable mode lies at the defect, so one that a smaller size has shown need not be sought again.
        found.is_saddle =
            latest.is_some_and(|latest| latest.is_saddle) && self.method.equations().have_energy();
        if !found.is_saddle && found.estimated_energy_error.is_some_and(|error| error <= self.tolerance) {
            // For the same reason the size before this one will do, unless the search there finds a way down.
            if let Some((smaller, latest)) =
                between.zip(latest).filter(|_| self.method.equations().have_energy())
            {
                let checked = self.solve(smaller, start, false)?;
                found.work += checked.work;
                if (checked.defect_energy - latest.defect_energy).abs() < 0.1 * self.tolerance {
                    found.is_saddle = checked.is_saddle;
                    return Ok(found);
                }
            }
            let mut checked = self.solve(parameters, Some(&found.displacement), true)?;
            checked.work += found.work;
            return Ok(checked);
        }
        Ok(found)
    }

    /// A line of progress: the method, the sizes, and what was found there.
    pub(super) fn progress(&self, parameters: &Parameters, finding: &str) -> String {
        format!("{}, {}: {finding}", self.method.name(), sizes(parameters))
    }

    pub(super) fn result(&self, parameters: Parameters, solution: Equilibrium) -> Solved {
        Solved::new(self.request.model, Arc::clone(&self.method), parameters, solution)
    }
}
