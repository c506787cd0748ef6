//! A crack as a defect along a line: the field K·w of its stress intensity, and the energy of its
//! faces.

use std::sync::Arc;

use qcbench_lattice::{Mat3, Vec2, Vec3};
use qcbench_mesh_coarsening::ColumnField;
use qcbench_potentials::{Bulk, MEGAPASCAL_ROOT_METRES, OpeningField, Shortfall, Solid};

use super::findings;
use super::shortfalls::Shortfalls;
use crate::engine::equilibrium::Findings;
use crate::geometry::Relaxed;
use crate::geometry::line::{LineBody, LineDefect};
use crate::geometry::metal::state::DefectState;
use crate::{Breakdown, Crystal, Equations, Geometry, InputError, Line, Space};

/// A crack in mode I. Stress intensities are in MPa√m.
#[derive(Clone, Debug)]
pub struct Opening {
    field: OpeningField,
    stress_intensity: f64,
    /// γ, in eV/Å².
    surface_energy: f64,
    /// The length of a bond, in Å.
    nearest: f64,
    /// What the continuum lacks at Griffith's K, unless it is exact.
    shortfalls: Option<Arc<Shortfalls>>,
    /// Whether a defect that grows out of the tip is a breakdown, wherever it lies.
    pub(super) must_stay_sharp: bool,
}

/// How far a crack's jump by the distance s misses an exact law: in the infinite crystal, it
/// changes the energy by (2γ − G)·s for each length of the front.
#[derive(Clone, Copy, Debug)]
pub struct Imbalance {
    /// The excess of that change, in eV for one period.
    pub energy: f64,
    /// The same as a share of the energy of the new faces.
    pub share: f64,
}

impl Opening {
    /// The crack at Griffith's K, in a crystal that has been turned into its axes.
    pub(in crate::geometry) fn new(bulk: &Solid, surface_energy: f64) -> Result<Self, InputError> {
        if surface_energy <= 0.0 {
            return Err(InputError::Unsupported(
                "this potential gives the crack's faces no positive energy, so its crystal falls \
                 apart without a load",
            ));
        }
        let mut crack = Self {
            field: OpeningField::new(&bulk.response(&Mat3::zeros()).tangent),
            stress_intensity: 0.0,
            surface_energy,
            nearest: bulk.nearest(),
            shortfalls: None,
            must_stay_sharp: false,
        };
        crack.stress_intensity = crack.griffith();
        let shortfalls = Shortfalls::measure(bulk, &|position| crack.field_at(position).1)?;
        crack.shortfalls = shortfalls.map(Arc::new);
        Ok(crack)
    }

    /// The stress intensity K.
    pub fn stress_intensity(&self) -> f64 {
        self.stress_intensity
    }

    /// The energy γ of a relaxed face, in eV/Å².
    pub fn surface_energy(&self) -> f64 {
        self.surface_energy
    }

    /// The K at which the energy release rate G equals 2γ.
    pub fn griffith(&self) -> f64 {
        MEGAPASCAL_ROOT_METRES
            * (2.0 * self.surface_energy / self.field.energy_release_rate()).sqrt()
    }
}

impl LineDefect for Opening {
    fn space(&self) -> Space {
        Space::Crack
    }

    fn field_at(&self, position: Vec2) -> (Vec3, Mat3) {
        let factor = self.stress_intensity / MEGAPASCAL_ROOT_METRES;
        let (displacement, gradient) = self.field.at(position);
        (factor * displacement, factor * gradient)
    }

    fn change_of_field(&self, position: Vec2, shift: Vec2) -> Vec3 {
        self.field_at(position - shift).0 - self.field_at(position).0
    }

    fn shortfall(&self, position: Vec2) -> Option<Shortfall> {
        // At Griffith's K, the same strain is found at another distance.
        let scale = (self.griffith() / self.stress_intensity).powi(2);
        Some(self.shortfalls.as_ref()?.at(scale * position))
    }

    fn core_radius(&self) -> f64 {
        self.nearest
    }

    fn state(&self, body: &LineBody, u: &[Vec3]) -> DefectState {
        findings::state(body, u)
    }

    fn breakdown(&self, body: &LineBody, field: &ColumnField) -> Option<Breakdown> {
        findings::breakdown(body, field.values())
    }

    fn examine(&self, body: &LineBody, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
        findings::examine(body, equations, relaxed)
    }
}

impl Line {
    /// The same crack at another stress intensity. A dislocation stays as it is.
    pub(in crate::geometry) fn opened_by(&self, stress_intensity: f64) -> Self {
        match self.defect_as::<Opening>() {
            Some(crack) => self.with_defect(Opening {
                stress_intensity,
                ..crack.clone()
            }),
            None => self.clone(),
        }
    }
}

impl Crystal {
    /// The crack, if the defect is one.
    pub fn opening(&self) -> Option<&Opening> {
        match self.geometry() {
            Geometry::Line(line) => line.defect_as(),
            Geometry::Point(_) => None,
        }
    }

    /// The same crack, whose relaxation ends once a defect has grown out of its tip.
    pub(super) fn with_sharp_tip(&self) -> Self {
        let (Geometry::Line(line), Some(crack)) = (self.geometry(), self.opening()) else {
            return self.clone();
        };
        self.with_line(line.with_defect(Opening {
            must_stay_sharp: true,
            ..crack.clone()
        }))
    }

    /// The same crack with a jump of its tip by this many lattice steps.
    #[must_use]
    pub fn with_steps_of_tip(&self, steps: f64) -> Self {
        let Geometry::Line(line) = self.geometry() else {
            return self.clone();
        };
        let forwards = line.columns().axes().row(0).transpose();
        self.clone()
            .with_jump_of_core(steps * line.columns().glide_step() * forwards)
    }

    /// The imbalance of a crack's jump with these two barriers. `None` for any other defect.
    pub fn imbalance(&self, forward: f64, reverse: f64) -> Option<Imbalance> {
        let Geometry::Line(line) = self.geometry() else {
            return None;
        };
        let shift = line.jump().x * self.lattice_constant();
        let crack = self.opening()?;
        let of_faces = 2.0 * crack.surface_energy * shift * line.period();
        let released = (crack.stress_intensity / crack.griffith()).powi(2) * of_faces;
        let energy = (forward - reverse) - (of_faces - released);
        Some(Imbalance {
            energy,
            share: energy / of_faces,
        })
    }
}
