//! One move of one image, at right angles to the path.

use super::band::Band;
use super::image::Image;
use super::tangent::Tangent;
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Newton, SolverError, System, Vector};

/// An image whose steps have had to be cut below this share of the longest step sits on a kink of
/// the energy. It counts as relaxed.
const LEAST_TRUST: f64 = 1e-3;

/// The higher neighbour of an image on a slope. The image keeps its distance from it, and so cannot
/// slide downhill.
struct Pivot<const U: usize> {
    u: Vec<Vector<U>>,
    distance: f64,
}

/// The move that an image would make next.
struct PlannedStep<const U: usize> {
    change: Vec<Vector<U>>,
    /// The energy that the move would release, if its length were not limited.
    expected_gain: f64,
    /// The largest force across the path, before the move.
    largest_force: f64,
}

impl<const U: usize> Band<U> {
    /// Tries to move an image across the path, if it expects to gain more than `least_gain`.
    /// Returns whether it has tried, which costs one evaluation of the forces.
    pub(super) fn step_image(
        &mut self,
        newton: &mut Newton<U>,
        system: &dyn System<U>,
        index: usize,
        least_gain: f64,
    ) -> Result<bool, SolverError> {
        let tangent = Tangent::at(self, index);
        let pivot = tangent.higher_neighbour.map(|higher| Pivot {
            u: self.images[higher].u.clone(),
            distance: self.distance(&self.images[higher].u, &self.images[index].u),
        });
        let step = self.plan_step(newton, index, &tangent, pivot.as_ref());
        self.images[index].expected_gain = step.expected_gain;
        if step.expected_gain <= least_gain {
            return Ok(false);
        }
        newton.begin_step(step.largest_force)?;
        let moved = Image::at(system, self.destination(index, &step, pivot.as_ref()))?;

        let share_of_longest = max_norm(&step.change) / self.longest_step;
        let image = &mut self.images[index];
        // Even a step that is refused has shown the stiffness along it.
        let gradient_change = tangent.across(vector::difference(&image.gradient, &moved.gradient));
        image.history.remember(step.change, gradient_change);
        if moved.energy <= image.energy + system.noise().energy {
            image.u = moved.u;
            image.energy = moved.energy;
            image.gradient = moved.gradient;
            image.trust = (2.0 * image.trust).min(1.0);
        } else {
            image.trust = 0.5 * share_of_longest;
        }
        self.forget_gains_around(index);
        Ok(true)
    }

    /// Works out an image's quasi-Newton step across the path, and shortens it as far as is needed.
    fn plan_step(
        &self,
        newton: &mut Newton<U>,
        index: usize,
        tangent: &Tangent<U>,
        pivot: Option<&Pivot<U>>,
    ) -> PlannedStep<U> {
        let image = &self.images[index];
        let gradient = tangent.across(image.gradient.clone());
        let mut precondition = |force: &[Vector<U>]| {
            let force = tangent.across(force.to_vec());
            tangent.across(newton.precondition(&force))
        };
        let mut uphill = tangent.across(image.history.inverse_times(&gradient, &mut precondition));

        // An image that swings about a pivot is a pendulum: the force along the path pulls it back,
        // with a stiffness of that force over the distance. The quasi-Newton step knows nothing of
        // this, and so is too long.
        let pendulum_stiffness = match pivot {
            Some(pivot) => tangent.along(&image.gradient).abs() / pivot.distance,
            None => 0.0,
        };
        let work = dot(&uphill, &gradient);
        let best_share = work / (work + pendulum_stiffness * dot(&uphill, &uphill));
        let expected_gain = if work > 0.0 && image.trust >= LEAST_TRUST {
            0.5 * best_share * work
        } else {
            0.0
        };

        let allowed_share = image.trust * self.longest_step / max_norm(&uphill);
        vector::scale(&mut uphill, -best_share.min(allowed_share));
        PlannedStep {
            change: uphill,
            expected_gain,
            largest_force: max_norm(&gradient),
        }
    }

    /// The state that a step takes an image to, once its distance from the pivot is restored.
    fn destination(
        &self,
        index: usize,
        step: &PlannedStep<U>,
        pivot: Option<&Pivot<U>>,
    ) -> Vec<Vector<U>> {
        let mut u = self.images[index].u.clone();
        add_scaled(&mut u, 1.0, &step.change);
        match pivot {
            Some(pivot) => {
                let share = pivot.distance / self.distance(&pivot.u, &u);
                vector::between(&pivot.u, &u, share)
            }
            None => u,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;
    use crate::Block;

    /// Three images along x, which lie 0.5 beside the floor of a valley.
    const BESIDE_THE_FLOOR: [[f64; 2]; 3] = [[-2.0, 0.5], [0.0, 0.5], [2.0, 0.5]];

    /// A valley along x with a stiffness of 4, whose floor has its top at x = 0.
    fn pass() -> Surface {
        Surface::new(|x, y| [2.0 * y * y - x * x, -2.0 * x, 4.0 * y])
    }

    /// A solver with this compliance along y. It also couples x to y, which the projections must
    /// undo.
    fn skew_solver(compliance: f64) -> Newton<2> {
        solver(Block::<2>::new(0.3, 0.1, 0.1, compliance))
    }

    /// Steps the middle image.
    fn step(band: &mut Band<2>, surface: &Surface, compliance: f64, least_gain: f64) -> bool {
        band.step_image(&mut skew_solver(compliance), surface, 1, least_gain)
            .unwrap()
    }

    #[test]
    fn the_first_step_is_the_preconditioners_and_the_second_has_learnt_the_stiffness() {
        let pass = pass();
        let mut band = pass.band(&BESIDE_THE_FLOOR, 1.0);
        put_to_rest(&mut band);
        assert!(step(&mut band, &pass, 0.2, 0.0));
        // The force is 2, so the step is 0.4.
        assert_at(&band.images[1].u, 0.0, 0.1);
        assert_at(&band.images[1].gradient, 0.0, 0.4);
        assert_close(band.images[1].energy, 0.02);
        assert_eq!(band.images[1].trust, 1.0);
        assert_eq!(restless_images(&band), [0, 1, 2]);
        assert!(step(&mut band, &pass, 0.2, 0.0));
        assert_at(&band.images[1].u, 0.0, 0.0);
        assert_eq!(pass.calls(), 3 + 2);
    }

    #[test]
    fn an_image_on_a_slope_swings_about_its_higher_neighbour() {
        let slope = Surface::new(|x, y| [3.0 * x + 2.0 * y * y, 3.0, 4.0 * y]);
        let mut band = slope.band(&BESIDE_THE_FLOOR, 1.0);
        // The preconditioner's stiffness of 5 and the pendulum's of 3/2 resist a force of 2.
        let sideways: f64 = 2.0 / 6.5;
        assert!(!step(&mut band, &slope, 0.2, 1.0));
        assert_close(band.images[1].expected_gain, 0.5 * 2.0 * sideways);
        assert_eq!(slope.calls(), 3);

        assert!(step(&mut band, &slope, 0.2, 0.3));
        let (sin, cos) = sideways.atan2(2.0).sin_cos();
        assert_at(&band.images[1].u, 2.0 - 2.0 * cos, 0.5 - 2.0 * sin);
    }

    #[test]
    fn a_step_is_limited_by_the_trust_which_doubles_after_a_success() {
        let pass = pass();
        let mut band = pass.band(&BESIDE_THE_FLOOR, 0.2);
        band.images[1].trust = 0.25;
        step(&mut band, &pass, 0.2, 0.0);
        assert_at(&band.images[1].u, 0.0, 0.45);
        assert_eq!(band.images[1].trust, 0.5);
    }

    #[test]
    fn a_step_uphill_is_refused_unless_the_rise_is_within_the_noise() {
        // A compliance of 1.5 sends the image to y = −2.5, where the energy is higher by 12.
        let mut pass = pass();
        let mut band = pass.band(&BESIDE_THE_FLOOR, 4.0);
        assert!(step(&mut band, &pass, 1.5, 0.0));
        assert_at(&band.images[1].u, 0.0, 0.5);
        assert_close(band.images[1].trust, 0.5 * 3.0 / 4.0);
        step(&mut band, &pass, 1.5, 0.0);
        assert_at(&band.images[1].u, 0.0, 0.0);

        pass.noise.energy = 12.5;
        let mut band = pass.band(&BESIDE_THE_FLOOR, 4.0);
        step(&mut band, &pass, 1.5, 0.0);
        assert_at(&band.images[1].u, 0.0, -2.5);
    }

    #[test]
    fn an_image_rests_on_the_floor_of_the_valley_and_on_a_kink() {
        let pass = pass();
        let mut on_floor = pass.band(&[[-2.0, 0.0], [0.0, 0.0], [2.0, 0.0]], 1.0);
        assert!(!step(&mut on_floor, &pass, 0.2, 0.0));
        let mut on_kink = pass.band(&BESIDE_THE_FLOOR, 1.0);
        on_kink.images[1].trust = 0.9 * LEAST_TRUST;
        assert!(!step(&mut on_kink, &pass, 0.2, 0.0));
    }
}
