//! A route: the minimum-energy path of a jump on a small problem.
//!
//! The route depends on the jump alone, and not on the method or the sizes of the case. So every
//! method takes the same path.

use qcbench_solvers::Work;

use super::climber::Verdict;
use super::stations::Stations;
use crate::geometry::Body;
use crate::{Displacement, Method, Parameters};

/// A minimum-energy path on a small problem. A larger problem only refines its ends and its
/// saddles.
#[derive(Clone, Debug)]
pub struct Route {
    /// The small problem's method.
    pub method: &'static dyn Method,
    /// The small problem's sizes.
    pub parameters: Parameters,
    /// The states along the path.
    pub waypoints: Vec<Waypoint>,
    pub(super) minima: Vec<Minimum>,
    pub(super) stations: Stations,
    pub(super) verdict: Verdict,
    /// The furthest that one step towards a saddle may move an atom, in Å.
    pub(super) longest_step: f64,
    /// The cost of finding the route.
    pub(super) work: Work,
    /// The small problem's place in the list of [`small_problems`](super::sizes::small_problems).
    pub(super) problem_index: usize,
    /// The number of the small problem's nodes.
    pub(super) node_count: usize,
}

/// A state on a route.
#[derive(Clone, Debug)]
pub struct Waypoint {
    /// The distance from the first state, as a share of the route's length.
    pub(super) position: f64,
    /// The energy above the first state, in eV.
    pub(super) energy: f64,
    /// The [`numbers`](Displacement::numbers) of its displacement.
    pub numbers: Vec<f64>,
    /// The force on each atom in eV/Å, in the form of a displacement.
    pub forces: Displacement,
}

/// A local minimum between the two ends of a route. Its position and its energy are measured as a
/// waypoint's are.
#[derive(Clone, Debug)]
pub(super) struct Minimum {
    pub(super) position: f64,
    pub(super) energy: f64,
    /// What the defect is there, in words.
    pub(super) description: String,
}

impl Route {
    /// The difference between the highest and the lowest energy on the route.
    pub(super) fn range(&self) -> f64 {
        let energies = || self.waypoints.iter().map(|waypoint| waypoint.energy);
        energies().fold(f64::MIN, f64::max) - energies().fold(f64::MAX, f64::min)
    }

    /// Whether a method on a body is the route's own small problem.
    pub(super) fn lies_on(&self, method: &dyn Method, body: &dyn Body<3>) -> bool {
        self.method.name() == method.name() && self.node_count == body.node_count()
    }
}
