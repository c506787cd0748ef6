//! A barrier, with the energies along its path.

use std::sync::Arc;

use qcbench_lattice::Mat3;

use super::{Route, Stations};
use crate::{Equilibrium, Properties};

/// A minimum counts as lower than an end if it is so by this share of the path's range of energies.
const LOWER: f64 = 0.02;

/// A barrier, with energies in eV. They are NaN if the search has failed, and the path is then the last one tried.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Barrier {
    /// The saddle's energy above the first state.
    pub forward: f64,
    /// The same above the final state.
    pub reverse: f64,
    /// The position from 0 to 1 and the energy above the first state, for each waypoint of the route.
    pub path: Vec<[f64; 2]>,
    /// The same for each minimum on the way.
    pub minima: Vec<[f64; 2]>,
    /// What each of those minima is, in words.
    pub intermediate_states: Vec<String>,
    /// The elastic dipole of a point defect at the saddle.
    pub saddle_dipole: Option<Mat3>,
    /// The final state, in words.
    pub final_state: Option<String>,
    /// The path on the small problem.
    pub route: Arc<Route>,
    /// The factor from the route's highest energy to the path's.
    pub scale: f64,
    pub(super) stations: Stations,
    /// Whether both states are sound, but the route has not led to a saddle between them.
    pub(super) has_lost_saddle: bool,
}

impl Route {
    /// The difference between the highest and the lowest energy on it.
    pub(super) fn range(&self) -> f64 {
        let energies = || self.waypoints.iter().map(|waypoint| waypoint.energy);
        energies().fold(f64::MIN, f64::max) - energies().fold(f64::MAX, f64::min)
    }
}

impl Barrier {
    /// The barrier between two relaxed states, before its saddle is known.
    pub(super) fn unfinished(route: &Arc<Route>, ends: [&Equilibrium; 2]) -> Self {
        Self {
            forward: f64::NAN,
            reverse: f64::NAN,
            path: route
                .waypoints
                .iter()
                .map(|waypoint| [waypoint.position, waypoint.energy])
                .collect(),
            minima: route
                .minima
                .iter()
                .map(|minimum| [minimum.position, minimum.energy])
                .collect(),
            intermediate_states: route
                .minima
                .iter()
                .map(|minimum| minimum.name.clone())
                .collect(),
            saddle_dipole: None,
            final_state: ends[1].final_state.clone(),
            route: Arc::clone(route),
            scale: 1.0,
            has_lost_saddle: false,
            stations: Stations {
                ends: ends.map(|end| end.displacement.clone()),
                passes: Vec::new(),
            },
        }
    }

    /// Takes the saddle, which lies these heights above the two states, and has the energy `on_route` there.
    ///
    /// The route's energies are scaled to fit. Each is a share of the way from one of the two states up to the
    /// saddle, and keeps that share. A point below that state keeps its depth.
    pub(super) fn conclude(
        &mut self,
        saddle: &Equilibrium,
        [forward, reverse]: [f64; 2],
        on_route: f64,
    ) {
        self.has_lost_saddle = false;
        self.forward = forward;
        self.reverse = reverse;
        self.scale = forward / on_route;
        if let Some(Properties::Point { dipole, .. }) = saddle.properties {
            self.saddle_dipole = Some(dipole);
        }
        let top = self
            .path
            .iter()
            .find(|point| point[1] == on_route)
            .map_or(0.5, |point| point[0]);
        let end = self.path[self.path.len() - 1][1];
        for [position, energy] in self.path.iter_mut().chain(&mut self.minima) {
            let (state_on_route, height) = if *position <= top {
                (0.0, forward)
            } else {
                (end, reverse)
            };
            let above = *energy - state_on_route;
            let below_saddle = if above < 0.0 {
                height - above
            } else {
                height * (1.0 - above / (on_route - state_on_route))
            };
            *energy = forward - below_saddle.max(0.0);
        }
    }

    /// A warning if a minimum on the way lies below both ends.
    pub(super) fn warning_of_lower_state(&self) -> Option<String> {
        let named = self.minima.iter().zip(&self.intermediate_states);
        let ([_, energy], name) = named.min_by(|a, b| a.0[1].total_cmp(&b.0[1]))?;
        // A larger problem may have let the final state slide into that minimum.
        let end_on_route = self.route.waypoints.last()?.energy;
        let depth = (self.forward - self.reverse).max(end_on_route).min(0.0) - energy;
        (depth > LOWER * self.route.range()).then(|| {
            format!(
                "the first state is not the lowest: a minimum on the way lies {depth:.4} eV below both ends, and \
                 from there the jump costs {:.4} eV; that minimum is {name}",
                self.forward - energy
            )
        })
    }
}
