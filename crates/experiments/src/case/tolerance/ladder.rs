//! The sequence of growing sizes at which one method is solved.

use std::sync::Arc;

use qcbench_mesh_coarsening::{Grading, Order};
use qcbench_methods::{Crystal, InputError, Method, Parameters, PowerLaw, Preset, Space, Weights};

use super::request::Request;
use crate::Error;
use crate::case::event::stage;

/// The least ra or n that a ladder usually starts with.
const USUAL_SIZE: u32 = 3;
/// The least ra or n where each size is costly, or the mesh is lean.
const TINY_SIZE: u32 = 2;
/// A size that fits no machine's memory. It ends the search for a size.
const LARGEST_SIZE: u32 = 1 << 20;
/// The least radius of a clamped cylinder of atoms around a dislocation, in units of a.
const USUAL_CYLINDER: f64 = 8.0;
/// The same for a ladder that starts tiny.
const TINY_CYLINDER: f64 = 4.0;
/// The least ra around a crack. Its tip needs room to jump.
const LEAST_FOR_CRACK: u32 = 4;
/// Around a crack n is this many times ra², so that the boundary's error falls as 1/ra like the
/// blend's, and shows in the changes between sizes.
const DOMAIN_OF_CRACK: PowerLaw = PowerLaw::new(8000.0, 2.0);

/// The most that one step usually multiplies the radius by. Every step in the plane is this long.
const LONGEST_STEP: f64 = 1.5;
/// The shortest step in a metal, where each further layer of atoms is expensive and the error falls
/// fast.
const SHORTEST_STEP: f64 = 1.12;
/// The shortest step around a crack, whose first two sizes must be able to confirm its error.
const SHORTEST_STEP_OF_CRACK: f64 = 1.35;
/// The shortest step where each size is costly.
const SHORTEST_COSTLY_STEP: f64 = 1.1;
/// Where each size is costly, a step may be this long if it is expected to be the last.
const LONGEST_LAST_STEP: f64 = 1.75;
/// If more than one costly step is needed, this factor is left for the last one.
const PLANNED_LAST_STEP: f64 = 1.4;

/// Around a dislocation, a few large quadratic elements do as well as the preset's linear ones, in
/// two thirds of the time. That was measured on screws in W, Nb and Ta, and on an edge in W.
const LEAN_MESH: Grading = Grading {
    spacing: 5.0,
    exponent: 4.0 / 3.0,
};
/// With the lean mesh, the blend narrows by one lattice constant for each so many of a split core's
/// radius.
const CORE_PER_BLEND: u32 = 5;

/// One method's parameters as a function of the resolved radius, which is the radius of the region
/// that has atoms.
pub(super) struct Ladder {
    pub(super) request: Request,
    pub(super) method: Arc<dyn Method>,
    /// The displacement error falls as the resolved radius to the power of minus this.
    pub(super) power: f64,
    /// Whether each evaluation of the forces is costly, so that as few sizes as possible should be
    /// solved.
    pub(super) is_costly: bool,
    order: Order,
    /// The least ra that holds a dislocation's partials, or zero for a defect that does not split.
    radius_of_core: f64,
    /// The least ra or n.
    least_size: u32,
}

impl Ladder {
    /// The sizes of the user's method, or else of the `fastest`.
    pub(super) fn new(request: &Request, fastest: Arc<dyn Method>) -> Result<Self, Error> {
        let model = &request.model;
        if let Some(crystal) = model.crystal() {
            crystal.check_has_limit()?;
        }
        let method = request.method.clone().unwrap_or(fastest);
        let order = element_order(request, method.as_ref());
        let power = match model.predicted_rate(method.as_ref(), order) {
            // The rate is a power of DoF, which grows with the radius to the power of the
            // dimension.
            Some(rate) if rate < 0.0 => -f64::from(model.space().dimension()) * rate,
            _ => {
                return Err(Error::Argument(format!(
                    "the method `{}` is not known to converge, so no size meets a tolerance",
                    method.name()
                )));
            }
        };
        let ladder = Self {
            request: request.clone(),
            method,
            power,
            is_costly: model.traits().is_costly,
            order,
            radius_of_core: model.crystal().map_or(0.0, Crystal::radius_of_core),
            least_size: USUAL_SIZE,
        };
        // A method that does not apply to the problem is bad input, and not a tolerance that is out
        // of reach.
        match model.check(ladder.method.as_ref(), &ladder.with_radius(0.0)) {
            Err(error @ InputError::Inapplicable { .. }) => Err(error.into()),
            _ => Ok(ladder),
        }
    }

    /// Lets the ladder start with a tiny size, if each size is costly. That suits a quantity which
    /// can tell when a size is too small to be trusted.
    pub(super) fn starting_tiny(mut self) -> Self {
        if self.is_costly {
            self.least_size = TINY_SIZE;
        }
        self
    }

    pub(super) fn starts_tiny(&self) -> bool {
        self.least_size < USUAL_SIZE
    }

    /// The resolved radius of these parameters.
    pub(super) fn radius(&self, parameters: &Parameters) -> f64 {
        self.request.model.resolved_radius(parameters)
    }

    fn has_lean_mesh(&self) -> bool {
        let suits_defect = match self.request.model.space() {
            Space::Dislocation => !self.is_costly,
            space => space == Space::Crack,
        };
        suits_defect && self.method.regions().are_coupled() && self.request.order.is_none()
    }

    /// The parameters at a size, which is ra or n, or at the least size that the problem allows.
    fn with_size(&self, size: u32) -> Parameters {
        let model = &self.request.model;
        let is_lean = self.has_lean_mesh();
        let is_crack = model.space() == Space::Crack;
        let least_size = if is_crack {
            LEAST_FOR_CRACK
        } else if is_lean {
            TINY_SIZE
        } else {
            self.least_size
        };
        let size = size.max(model.least_ra()).max(least_size);
        let mut parameters = model.preset(self.method.as_ref(), Preset::Tuned, self.order, size);
        if is_lean {
            parameters.order = Order::Quadratic;
            parameters.grading = LEAN_MESH;
            // The blend's width should follow its distance from the nearest core. The preset
            // measures that distance from the centre, and partials lie far from the centre.
            let narrowing = self.radius_of_core as u32 / CORE_PER_BLEND;
            parameters.k -= narrowing.min(parameters.k.saturating_sub(1));
        }
        if is_crack && parameters.ra > 0 {
            parameters.n = DOMAIN_OF_CRACK.at(size);
            // A narrow taper would add its own strain to the crack's, beyond that which the
            // continuum is corrected for.
            if self.is_costly && parameters.k > 0 {
                parameters.k = size;
            }
            parameters = model.fitted(parameters);
        }
        if let Some(blend) = self.request.blend {
            parameters.blend = blend;
        }
        parameters
    }

    /// The smallest parameters that resolve this radius.
    pub(super) fn with_radius(&self, radius: f64) -> Parameters {
        let size = (0..LARGEST_SIZE).find(|&size| self.radius(&self.with_size(size)) >= radius);
        self.with_size(size.unwrap_or(LARGEST_SIZE))
    }

    /// The smallest parameters that are worth solving.
    pub(super) fn first(&self) -> Parameters {
        let model = &self.request.model;
        match model.space() {
            // The predicted rate sets in once the radius exceeds the defect's own size.
            Space::Plane => self.with_radius(model.extent()),
            Space::Dislocation | Space::Crack if !self.method.regions().are_coupled() => {
                let least = if self.starts_tiny() {
                    TINY_CYLINDER
                } else {
                    USUAL_CYLINDER
                };
                self.with_radius(least.max(2.0 * self.radius_of_core))
            }
            _ if self.method.equations().are_periodic() => {
                self.with_size(model.crystal().map_or(0, Crystal::first_cell))
            }
            _ => self.with_size(self.radius_of_core as u32),
        }
    }

    /// The parameters that follow those of `radius`, on the way to the radius that is `needed`.
    pub(super) fn next(&self, radius: f64, needed: f64) -> Parameters {
        let shortest_step = match self.request.model.space() {
            Space::Plane => LONGEST_STEP,
            Space::Crack => SHORTEST_STEP_OF_CRACK,
            _ => SHORTEST_STEP,
        };
        let aim = needed.max(shortest_step * radius);
        self.with_radius(aim.min(LONGEST_STEP * radius))
    }

    /// The same where each size is costly. `needed` is then the least radius that could confirm the
    /// tolerance.
    pub(super) fn next_if_costly(&self, radius: f64, needed: f64) -> Parameters {
        if self.request.model.space() == Space::Crack {
            return self.next(radius, needed);
        }
        let aim = if needed <= LONGEST_LAST_STEP * radius {
            needed
        } else {
            (needed / PLANNED_LAST_STEP).min(LONGEST_STEP * radius)
        };
        self.with_radius(aim.max(SHORTEST_COSTLY_STEP * radius))
    }

    /// The largest parameters with a radius strictly between these two, if there are any.
    pub(super) fn between(&self, least: f64, most: f64) -> Option<Parameters> {
        let largest = (0..LARGEST_SIZE)
            .map(|size| self.with_size(size))
            .take_while(|parameters| self.radius(parameters) < most)
            .last()?;
        (self.radius(&largest) > least).then_some(largest)
    }

    /// Checks that a size on the way to a tolerance fits the machine.
    pub(super) fn check(&self, parameters: &Parameters, tolerance: f64) -> Result<(), Error> {
        let checked = self.request.model.check(self.method.as_ref(), parameters);
        checked.map_err(|error| {
            let reason = format!("at the size that it would take, {error}");
            self.unreachable(tolerance, reason)
        })
    }

    /// Whether a size fits the machine and has no more than this many unknowns.
    pub(super) fn has_at_most(&self, parameters: &Parameters, most_dof: usize) -> bool {
        let dof = self.request.model.dof(self.method.as_ref(), parameters);
        dof.is_ok_and(|dof| dof <= most_dof)
    }

    /// The error for a tolerance that is out of reach for this reason.
    pub(super) fn unreachable(&self, tolerance: f64, reason: String) -> Error {
        Error::Unreachable {
            method: self.method.name().into(),
            tolerance,
            reason,
        }
    }

    /// The method and these sizes, in words.
    pub(super) fn stage(&self, parameters: &Parameters) -> String {
        stage(self.method.as_ref(), parameters)
    }
}

/// The order of the elements. Unless the user chose, they are quadratic where that raises the rate
/// of convergence.
fn element_order(request: &Request, method: &dyn Method) -> Order {
    if !method.regions().are_coupled() {
        return Order::Linear;
    }
    let rate = |order| request.model.predicted_rate(method, order);
    match request.order {
        Some(order) => order,
        // The rates are negative, so the lower one is the faster.
        None if rate(Order::Quadratic) < rate(Order::Linear) => Order::Quadratic,
        None => Order::Linear,
    }
}

#[cfg(test)]
mod tests {
    use qcbench_methods::Blend;
    use qcbench_methods::catalogue::{Atm, Bgfc, Flexible, Qce, Supercell};

    use super::super::made_up::{
        Defect, Interstitial, Planar, Screw, Vacancy, assert_close, ladder, request,
    };
    use super::*;

    fn with_method(defect: Defect, method: impl Method) -> Ladder {
        Ladder::new(&request(defect), Arc::new(method)).unwrap()
    }

    #[test]
    fn the_power_is_that_of_the_radius_and_the_order_is_the_faster_one() {
        for (ladder, order, power) in [
            (with_method(Planar, Atm), Order::Linear, 1.0),
            (with_method(Planar, Bgfc), Order::Quadratic, 3.0),
            (with_method(Vacancy, Supercell), Order::Linear, 3.0),
            (with_method(Vacancy, Bgfc), Order::Quadratic, 3.5),
            (with_method(Screw, Bgfc), Order::Linear, 2.0),
        ] {
            assert_eq!(ladder.order, order);
            assert_close(ladder.power, power);
        }
    }

    #[test]
    fn the_users_choices_are_kept() {
        let mut request = request(Planar);
        request.method = Some(Arc::new(Bgfc));
        request.order = Some(Order::Linear);
        request.blend = Some(Blend::Quintic);
        let ladder = Ladder::new(&request, Arc::new(Atm)).unwrap();
        let first = ladder.first();
        assert_eq!((first.order, first.blend), (Order::Linear, Blend::Quintic));
        assert!(ladder.stage(&first).starts_with("bgfc, ra = 3"));
    }

    #[test]
    fn a_method_that_does_not_converge_or_apply_is_bad_input() {
        let error_of = |defect, method| Ladder::new(&request(defect), method).err().unwrap();
        let error = error_of(Planar, Arc::new(Qce));
        assert!(error.to_string().contains("not known to converge"));
        assert!(error_of(Screw, Arc::new(Flexible)).is_bad_input());
    }

    #[test]
    fn only_a_costly_ladder_starts_tiny() {
        let mut ladder = ladder(Planar).starting_tiny();
        assert_eq!((ladder.starts_tiny(), ladder.first().n), (false, 3));
        ladder.is_costly = true;
        let ladder = ladder.starting_tiny();
        assert_eq!((ladder.starts_tiny(), ladder.first().n), (true, 2));
    }

    #[test]
    fn the_first_size_holds_the_defect() {
        assert_eq!(with_method(Vacancy, Supercell).first().n, 3);
        assert_eq!(with_method(Interstitial, Supercell).first().n, 4);
        assert_eq!(with_method(Interstitial, Bgfc).first().ra, 3);

        let mut cylinder = with_method(Screw, Atm);
        assert_eq!(cylinder.first().n, 8);
        cylinder.is_costly = true;
        let mut cylinder = cylinder.starting_tiny();
        assert_eq!(cylinder.first().n, 4);
        cylinder.radius_of_core = 6.0;
        assert_eq!(cylinder.first().n, 12);
    }

    #[test]
    fn a_coupled_dislocation_gets_the_lean_mesh_and_a_narrower_blend_if_it_splits() {
        let mut ladder = with_method(Screw, Bgfc);
        let first = ladder.first();
        assert_eq!((first.ra, first.order), (2, Order::Quadratic));
        assert_eq!(first.grading, LEAN_MESH);
        assert_close(first.grading.exponent.recip(), 0.75);

        // The preset's k is ra/2.
        ladder.radius_of_core = 16.0;
        let first = ladder.first();
        assert_eq!((first.ra, first.k), (16, 8 - 3));
        assert_eq!(ladder.with_size(4).k, 1);
    }

    #[test]
    fn no_other_problem_gets_the_lean_mesh() {
        let mut costly = with_method(Screw, Bgfc);
        costly.is_costly = true;
        let mut with_order = with_method(Screw, Bgfc);
        with_order.request.order = Some(Order::Linear);
        let uncoupled = with_method(Screw, Atm);
        for ladder in [costly, with_order, uncoupled, with_method(Vacancy, Bgfc)] {
            assert!(!ladder.has_lean_mesh());
        }
    }

    #[test]
    fn a_step_goes_to_the_needed_radius_within_limits() {
        let next = |needed| ladder(Vacancy).next(30.0, needed).n;
        assert_eq!([0.0, 39.5, 40.0, 1000.0].map(next), [34, 40, 40, 45]);
        assert_eq!(ladder(Planar).next(30.0, 0.0).n, 45);
    }

    #[test]
    fn a_costly_step_is_long_only_if_it_may_be_the_last() {
        let next = |needed| ladder(Vacancy).next_if_costly(44.0, needed).n;
        assert_eq!([0.0, 77.0, 78.0, 1000.0].map(next), [49, 77, 56, 66]);
    }

    #[test]
    fn a_size_between_two_radii_equals_neither() {
        let between = |least, most| ladder(Planar).between(least, most).map(|size| size.n);
        assert_eq!(between(5.0, 9.0), Some(8));
        assert_eq!(between(8.0, 9.0), None);
        assert_eq!(between(0.0, 3.0), None);
    }

    #[test]
    fn sizes_are_checked_against_the_memory_and_a_number_of_unknowns() {
        let ladder = ladder(Vacancy);
        let small = ladder.first();
        let dof = ladder.request.model.dof(&Supercell, &small).unwrap();
        assert!(ladder.check(&small, 0.1).is_ok());
        assert!(ladder.has_at_most(&small, dof) && !ladder.has_at_most(&small, dof - 1));

        let huge = ladder.with_size(LARGEST_SIZE);
        let error = ladder.check(&huge, 0.1).unwrap_err();
        assert!(matches!(error, Error::Unreachable { tolerance: 0.1, .. }));
        assert!(!ladder.has_at_most(&huge, usize::MAX));
    }
}
