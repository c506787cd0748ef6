//! The defect in a metal, apart from the crystal that holds it.

use std::sync::{Arc, OnceLock};

use crate::{Line, PointGeometry};

/// The kind of defect, which determines the rest positions of the atoms.
#[derive(Clone, Debug)]
pub enum Geometry {
    /// A point defect.
    Point(PointGeometry),
    /// A straight dislocation or crack.
    Line(Line),
}

impl Geometry {
    /// How far from the defect the atoms take part in its jump, in units of a. `None` if it has no
    /// jump.
    pub(super) fn depth_of_jump(&self) -> Option<f64> {
        match self {
            Self::Point(point) => (!point.moves.is_empty()).then(|| point.depth_of_jump()),
            Self::Line(line) => {
                let distance = line.ends[1].norm();
                (distance > 0.0).then_some(distance)
            }
        }
    }
}

#[derive(Clone)]
pub(super) struct Defect {
    pub(super) geometry: Geometry,
    /// The text that identifies the defect, its jump and its load in stored results.
    pub(super) definition: String,
    /// Each species that has a chemical potential, with that potential in eV.
    pub(super) chemical_potentials: Vec<(u8, f64)>,
    /// The energy before any atom moves, once a solve has found it. Copies of the problem share it.
    pub(super) unrelaxed_energy: Arc<OnceLock<f64>>,
}

impl Defect {
    pub(super) fn new(geometry: Geometry, definition: String) -> Self {
        Self {
            geometry,
            definition,
            chemical_potentials: Vec::new(),
            unrelaxed_energy: Arc::default(),
        }
    }
}
