//! Watches a crack's tip while its stress intensity changes, and tells the follower of a load when
//! to stop.

use std::cell::RefCell;
use std::rc::Rc;

use qcbench_lattice::Vec3;
use qcbench_solvers::vector;

use super::TipEvent;
use super::tip::{Gauge, Tip};
use crate::Line;
use crate::engine::follow::Watch;

/// A tip without a sudden jump has left its place once it has crept by this share of a lattice
/// step, or by this many bonds if that is less.
const CREPT: f64 = 0.75;
/// A crack runs once it has advanced by this share of a lattice step, since it then repeats itself.
const RUNS: f64 = 0.8;

/// A state of the crack.
#[derive(Clone)]
pub(super) struct Station {
    /// In MPa√m.
    pub(super) stress_intensity: f64,
    pub(super) u: Vec<Vec3>,
    pub(super) tip: Rc<Tip>,
}

impl Station {
    pub(super) fn new(gauge: &Gauge, line: &Line, stress_intensity: f64, u: &[Vec3]) -> Self {
        let line = line.opened_by(stress_intensity);
        Self {
            stress_intensity,
            u: u.to_vec(),
            tip: Rc::new(gauge.read(&line, u)),
        }
    }
}

/// What a tip has done along one ramp.
#[derive(Default)]
pub(super) struct Course {
    /// The states in which it has rested, in their order.
    pub(super) rests: Vec<Station>,
    /// The state in which it has then left.
    pub(super) left: Option<Station>,
}

impl Course {
    pub(super) fn last_rest(&self) -> &Station {
        self.rests.last().expect("a ramp has a start")
    }
}

/// What ends a ramp.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    /// Any jump of the tip.
    FirstJump,
    /// A crack that runs, or a defect that grows out of its tip.
    Departure,
}

/// The states that a crack has passed since `home`. The follower's load is the distance of K from
/// that of the first state.
pub(super) struct TipWatch<'a> {
    gauge: &'a Gauge,
    line: &'a Line,
    home: &'a Station,
    /// +1 if K rises, and −1 if it falls.
    direction: f64,
    until: Until,
    /// The states in which the tip has rested, in their order.
    rests: RefCell<Vec<Station>>,
    /// The latest state in which it had left.
    left: RefCell<Option<Station>>,
}

impl<'a> TipWatch<'a> {
    pub(super) fn new(
        gauge: &'a Gauge,
        line: &'a Line,
        home: &'a Station,
        direction: f64,
        until: Until,
    ) -> Self {
        Self {
            gauge,
            line,
            home,
            direction,
            until,
            rests: RefCell::default(),
            left: RefCell::default(),
        }
    }

    /// The stress intensity at a load.
    pub(super) fn stress_intensity(&self, load: f64) -> f64 {
        self.home.stress_intensity + self.direction * load
    }

    /// What the tip has done on a ramp that has ended.
    pub(super) fn course(&self, has_left: bool) -> Course {
        Course {
            rests: self.rests.take(),
            left: self.left.take().filter(|_| has_left),
        }
    }

    /// The latest state in which the tip has rested, with its load. `None` if that is its home.
    pub(super) fn latest_rest(&self) -> Option<(f64, Vec<Vec3>)> {
        let rests = self.rests.borrow();
        let rest = rests.last()?;
        let load = self.direction * (rest.stress_intensity - self.home.stress_intensity);
        Some((load, rest.u.clone()))
    }

    /// Forgets that state.
    pub(super) fn take_back_rest(&self) {
        self.rests.borrow_mut().pop();
    }

    fn station(&self, load: f64, u: &[Vec3]) -> Station {
        Station::new(self.gauge, self.line, self.stress_intensity(load), u)
    }

    fn has_ended(&self, tip: &Tip) -> bool {
        let gauge = self.gauge;
        let home = &*self.home.tip;
        let distance = (tip.position - home.position).abs();
        let has_outgrowth = match gauge.outgrowth(tip) {
            // Another phase grows with K, and so has no moment of its own.
            Some(TipEvent::Transformation) | None => false,
            outgrowth => outgrowth != gauge.outgrowth(home),
        };
        let has_moved = match self.until {
            Until::FirstJump => {
                let rests = self.rests.borrow();
                let latest = rests.last().unwrap_or(self.home);
                gauge.has_jumped(&latest.tip, tip)
                    || distance > CREPT * gauge.step.min(gauge.nearest)
            }
            Until::Departure => distance > RUNS * gauge.step,
        };
        has_moved || has_outgrowth || gauge.is_outside(tip)
    }
}

impl Watch for TipWatch<'_> {
    fn has_left(&self, load: f64, u: &[Vec3]) -> bool {
        let station = self.station(load, u);
        let has_left = self.has_ended(&station.tip);
        if has_left {
            self.left.replace(Some(station));
        }
        has_left
    }

    fn may_hide_jump(&self, aim: &[Vec3], u: &[Vec3]) -> bool {
        self.until == Until::FirstJump
            && self
                .gauge
                .has_strayed(self.line, &self.home.tip, &vector::difference(aim, u))
    }

    fn note_rest(&self, load: f64, u: &[Vec3]) {
        self.rests.borrow_mut().push(self.station(load, u));
    }
}
