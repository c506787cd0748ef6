//! One state on a path.

use crate::history::History;
use crate::vector::{self, max_norm};
use crate::{SolverError, System, Vector};

/// A state on a path.
#[derive(Clone)]
pub struct Image<const U: usize> {
    /// The state.
    pub u: Vec<Vector<U>>,
    /// Its energy.
    pub energy: f64,
    /// The energy's gradient.
    pub gradient: Vec<Vector<U>>,
    /// The unstable mode, if the image is a saddle. A saddle stays where it is while the band
    /// relaxes.
    pub mode: Option<Vec<Vector<U>>>,
    /// The image's earlier steps, from which it has learnt the stiffness across the path.
    pub(super) history: History<U>,
    /// The limit on its next step, as a share of the band's longest step.
    pub(super) trust: f64,
    /// Whether it was added to resolve a feature of the energy, and so may lie close to its
    /// neighbours.
    pub(super) is_detail: bool,
    /// The energy that its next step is expected to release. It is infinite until that step has
    /// been worked out.
    pub(super) expected_gain: f64,
}

impl<const U: usize> Image<U> {
    pub(super) fn new(u: Vec<Vector<U>>, energy: f64, gradient: Vec<Vector<U>>) -> Self {
        Self {
            u,
            energy,
            gradient,
            mode: None,
            history: History::default(),
            trust: 1.0,
            is_detail: false,
            expected_gain: f64::INFINITY,
        }
    }

    /// An end of a path: a minimum with this energy.
    pub fn minimum(u: Vec<Vector<U>>, energy: f64) -> Self {
        let gradient = vector::zeros(u.len());
        Self::new(u, energy, gradient)
    }

    /// Evaluates the energy and the forces of a state.
    ///
    /// # Errors
    /// If they are not finite.
    pub fn at(system: &dyn System<U>, u: Vec<Vector<U>>) -> Result<Self, SolverError> {
        let mut gradient = vector::zeros(u.len());
        let energy = system.residual(&u, &mut gradient);
        if !(energy.is_finite() && max_norm(&gradient).is_finite()) {
            return Err(SolverError::NotFinite);
        }
        Ok(Self::new(u, energy, gradient))
    }

    /// Whether the image is a saddle that has been found, and so must neither move nor be removed.
    pub fn is_saddle(&self) -> bool {
        self.mode.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{Surface, assert_at, state};
    use super::*;

    #[test]
    fn an_image_needs_a_finite_energy_and_finite_forces() {
        let surface = Surface::new(|x, y| [x, y, 5.0]);
        let image = Image::at(&surface, state(2.0, 3.0)).unwrap();
        assert_eq!(image.energy, 2.0);
        assert_at(&image.gradient, 3.0, 5.0);
        for broken in [state(f64::NAN, 3.0), state(2.0, f64::INFINITY)] {
            let error = Image::at(&surface, broken).err();
            assert_eq!(error, Some(SolverError::NotFinite));
        }
    }
}
