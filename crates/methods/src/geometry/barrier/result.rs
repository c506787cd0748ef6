//! A barrier, with the energies along its path.

use std::sync::Arc;

use qcbench_lattice::Mat3;

use super::route::Route;
use super::stations::Stations;
use crate::{Equilibrium, Properties};

/// A minimum on the way gets a warning if it lies below both ends by this share of the path's range
/// of energies.
const CLEARLY_LOWER: f64 = 0.02;

/// A barrier, with energies in eV. If the search has failed, the two barriers are NaN, and the path
/// is the last one tried.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Barrier {
    /// The saddle's energy above the first state.
    pub forward: f64,
    /// The saddle's energy above the final state.
    pub reverse: f64,
    /// In a periodic cell, `forward` before its correction for the images.
    pub in_cell: Option<f64>,
    /// The position from 0 to 1 and the energy above the first state, for each waypoint of the
    /// route.
    pub path: Vec<[f64; 2]>,
    /// The position and the energy of each minimum on the way.
    pub minima: Vec<[f64; 2]>,
    /// What each of those minima is, in words.
    pub intermediate_states: Vec<String>,
    /// The elastic dipole of a point defect at the saddle.
    pub saddle_dipole: Option<Mat3>,
    /// The final state, in words.
    pub final_state: Option<String>,
    /// The path on the small problem.
    pub route: Arc<Route>,
    /// The forward barrier, divided by the height of the same saddle on the route.
    pub scale: f64,
    /// The ends and the saddles on this barrier's own problem.
    pub(super) stations: Stations,
    /// Whether both ends are sound, but the route has not led to a saddle between them.
    pub(super) has_lost_saddle: bool,
}

impl Barrier {
    /// The barrier between two relaxed states, before its saddle is known. Its path has the route's
    /// own energies.
    pub(super) fn unfinished(route: &Arc<Route>, ends: [&Equilibrium; 2]) -> Self {
        let waypoints = route.waypoints.iter();
        let minima = || route.minima.iter();
        Self {
            forward: f64::NAN,
            reverse: f64::NAN,
            in_cell: None,
            path: waypoints
                .map(|point| [point.position, point.energy])
                .collect(),
            minima: minima()
                .map(|point| [point.position, point.energy])
                .collect(),
            intermediate_states: minima().map(|point| point.description.clone()).collect(),
            saddle_dipole: None,
            final_state: ends[1].final_state.clone(),
            route: Arc::clone(route),
            scale: 1.0,
            has_lost_saddle: false,
            stations: Stations {
                ends: ends.map(|end| end.displacement.clone()),
                saddles: Vec::new(),
            },
        }
    }

    /// Completes the barrier with its saddle, which lies `forward` above the first state and
    /// `reverse` above the final one. On the route, the same saddle lies `height_on_route` above
    /// the first state.
    pub(super) fn set_saddle(
        &mut self,
        first: &Equilibrium,
        saddle: &Equilibrium,
        [forward, reverse]: [f64; 2],
        height_on_route: f64,
    ) {
        self.forward = forward;
        self.reverse = reverse;
        self.in_cell = saddle
            .cell_energy
            .zip(first.cell_energy)
            .map(|(top, start)| top - start);
        self.scale = forward / height_on_route;
        if let Some(Properties::Point { dipole, .. }) = saddle.properties {
            self.saddle_dipole = Some(dipole);
        }
        self.fit_path_to_barriers(height_on_route);
    }

    /// Scales the route's energies, so that the path passes through this problem's saddle and its
    /// two ends.
    ///
    /// Each side of the saddle is scaled on its own. A point lies some share of the way from that
    /// side's end up to the saddle, and keeps that share. A point below that end keeps its depth.
    fn fit_path_to_barriers(&mut self, saddle_on_route: f64) {
        let at_saddle = self
            .path
            .iter()
            .find(|[_, energy]| *energy == saddle_on_route);
        let saddle_position = at_saddle.map_or(0.5, |&[position, _]| position);
        let [_, last_on_route] = self.path[self.path.len() - 1];
        for [position, energy] in self.path.iter_mut().chain(&mut self.minima) {
            let (end_on_route, barrier) = if *position <= saddle_position {
                (0.0, self.forward)
            } else {
                (last_on_route, self.reverse)
            };
            let above_end = *energy - end_on_route;
            let below_saddle = if above_end < 0.0 {
                barrier - above_end
            } else {
                barrier * (1.0 - above_end / (saddle_on_route - end_on_route))
            };
            *energy = self.forward - below_saddle.max(0.0);
        }
    }

    /// A warning if a minimum on the way lies below both ends.
    pub(super) fn warning_of_lower_state(&self) -> Option<String> {
        let energies = self.minima.iter().map(|&[_, energy]| energy);
        let (energy, name) = energies
            .zip(&self.intermediate_states)
            .min_by(|(a, _), (b, _)| a.total_cmp(b))?;
        // On a larger problem, the final state may have slid into that minimum. So its energy on
        // the route counts too.
        let last_on_route = self.route.waypoints.last()?.energy;
        let last_energy = (self.forward - self.reverse).max(last_on_route);
        let depth = last_energy.min(0.0) - energy;
        (depth > CLEARLY_LOWER * self.route.range()).then(|| {
            format!(
                "the first state is not the lowest: a minimum on the way lies {depth:.4} eV below \
                 both ends, and from there the jump costs {:.4} eV; that minimum is {name}",
                self.forward - energy
            )
        })
    }
}
