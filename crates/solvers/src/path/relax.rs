//! Relaxes a band to a minimum-energy path, in sweeps over its images.

use super::band::Band;
use crate::{Newton, SolverError, System};

const MAX_SWEEPS: usize = 60;
/// Images that do not come to rest are too far apart to hold each other on the path. So the band
/// gets more of them whenever this many sweeps have passed.
const SWEEPS_PER_REFINEMENT: usize = 14;

/// The share of the band's range of energies by which the slopes at two images may miss the rise
/// between them. A larger misfit shows a feature that needs a further image.
fn tolerated_misfit(accuracy: f64) -> f64 {
    const OF_RELAXED_IMAGES: f64 = 0.2;
    /// Images that are only roughly relaxed have rough slopes, so they may miss by this many times
    /// their accuracy.
    const LEEWAY: f64 = 15.0;
    OF_RELAXED_IMAGES.max(LEEWAY * accuracy)
}

impl<const U: usize> Band<U> {
    /// Relaxes the images until none expects to gain more than `accuracy` times the band's range of
    /// energies. Returns whether they have come to rest within the allowed number of sweeps.
    ///
    /// # Errors
    /// If an energy is not finite, or the solve is interrupted.
    pub fn relax(
        &mut self,
        newton: &mut Newton<U>,
        system: &dyn System<U>,
        accuracy: f64,
    ) -> Result<bool, SolverError> {
        for sweep in 1..=MAX_SWEEPS {
            if sweep.is_multiple_of(SWEEPS_PER_REFINEMENT) {
                self.aim_at_more_images();
            }
            self.remove_needless_images();
            if self.sweep(newton, system, accuracy)? {
                // The energies of images that are still moving say little about the features of the
                // path.
                self.halve_gaps(system, &[])?;
                continue;
            }
            let unresolved = self.unresolved_gaps(tolerated_misfit(accuracy));
            let has_grown = self.halve_gaps(system, &unresolved)?;
            if !has_grown {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Gives one step to each image that has enough to gain. Returns whether there was such an
    /// image.
    fn sweep(
        &mut self,
        newton: &mut Newton<U>,
        system: &dyn System<U>,
        accuracy: f64,
    ) -> Result<bool, SolverError> {
        let least_gain = accuracy * self.range();
        let mut has_stepped = false;
        for index in self.order_of_steps() {
            if self.images[index].expected_gain > least_gain {
                has_stepped |= self.step_image(newton, system, index, least_gain)?;
            }
        }
        Ok(has_stepped)
    }

    /// The images that may move, from the highest to the lowest. An image's tangent depends on its
    /// higher neighbour, so that one moves first.
    fn order_of_steps(&self) -> Vec<usize> {
        let mut order: Vec<usize> = self
            .inner_indices()
            .filter(|&index| !self.images[index].is_saddle())
            .collect();
        order.sort_by(|&a, &b| self.images[b].energy.total_cmp(&self.images[a].energy));
        order
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::super::testing::*;
    use super::*;
    use crate::{Block, Saddle};

    /// A valley along the upper half of the unit circle. Its floor is a minimum-energy path, from
    /// the minimum at (−1, 0) over a saddle of height 1 at (0, 1) to the minimum at (1, 0). The
    /// energy is sin²θ + 10·(r − 1)².
    fn circular_valley() -> Surface {
        Surface::new(|x, y| {
            let radius = x.hypot(y);
            let (sin, cos) = y.atan2(x).sin_cos();
            let outwards = 20.0 * (radius - 1.0);
            let around = 2.0 * sin * cos / radius;
            [
                sin * sin + 10.0 * (radius - 1.0).powi(2),
                outwards * cos - around * sin,
                outwards * sin + around * cos,
            ]
        })
    }

    /// A band of nine intervals on a flat arc, which passes the saddle at half of its y.
    fn flat_arc(valley: &Surface) -> Band<2> {
        let points = (0..=9).map(|index| {
            let (sin, cos) = (PI * f64::from(index) / 9.0).sin_cos();
            [-cos, 0.5 * sin]
        });
        valley.band(&Vec::from_iter(points), 0.15)
    }

    fn relax(band: &mut Band<2>, surface: &Surface, accuracy: f64) -> bool {
        let mut newton = solver(Block::<2>::identity() / 25.0);
        band.relax(&mut newton, surface, accuracy).unwrap()
    }

    #[test]
    fn a_band_finds_a_curved_path_and_its_saddle_in_few_force_calls() {
        let valley = circular_valley();
        let mut band = flat_arc(&valley);
        assert!(relax(&mut band, &valley, 1e-5));
        for image in band.images() {
            assert!((image.u[0].norm() - 1.0).abs() < 0.02, "{:?}", image.u);
        }
        assert!((band.length() / PI - 1.0).abs() < 0.02);
        let profile = band.profile();
        let [top] = profile.humps()[..] else {
            panic!("{profile:?}")
        };
        assert!((top - 0.5).abs() < 0.01);
        assert!((profile.energy_at(top) - 1.0).abs() < 5e-3, "{profile:?}");
        let calls = valley.calls();
        assert!(calls <= 80, "{calls} calls");

        // A band that is at rest costs nothing more.
        assert!(relax(&mut band, &valley, 1e-5));
        assert_eq!(valley.calls(), calls);
    }

    #[test]
    fn the_saddle_is_chosen_once_and_stays_while_the_other_images_relax() {
        let valley = circular_valley();
        let mut band = flat_arc(&valley);
        assert!(relax(&mut band, &valley, 1e-2));
        // This state is beside the true saddle, so it would move if it were free to.
        let saddle = Saddle {
            u: state(0.0, 1.05),
            energy: 1.025,
            gradient: state(0.0, 1.0),
            mode: state(1.0, 0.0),
        };
        band.insert_saddle(0.5, saddle);
        assert!(relax(&mut band, &valley, 1e-5));
        let saddles = Vec::from_iter(band.images().iter().filter(|image| image.is_saddle()));
        assert_eq!(saddles.len(), 1);
        assert_at(&saddles[0].u, 0.0, 1.05);
    }

    #[test]
    fn the_highest_image_moves_first_and_neither_ends_nor_saddles_move() {
        let mut band =
            band_through(&[9.0, 2.0, 5.0, 7.0, 3.0, 9.0].map(|energy| [0.0, 0.0, energy]));
        band.images[3].mode = Some(state(1.0, 0.0));
        assert_eq!(band.order_of_steps(), [2, 4, 1]);
    }

    #[test]
    fn the_accuracy_is_a_share_of_the_range_of_energies() {
        // The range is 4, and the middle image expects to gain ½·2²/25 = 0.08.
        let pass = Surface::new(|x, y| [2.0 * y * y - x * x, -2.0 * x, 4.0 * y]);
        let has_stepped = |accuracy: f64| {
            let mut band = pass.band(&[[-2.0, 0.5], [0.0, 0.5], [2.0, 0.5]], 1.0);
            let mut newton = solver(Block::<2>::identity() / 25.0);
            band.sweep(&mut newton, &pass, accuracy).unwrap()
        };
        assert!(has_stepped(0.019));
        assert!(!has_stepped(0.021));
    }

    #[test]
    fn a_hump_between_two_images_at_rest_gets_an_image() {
        // Along y = 0 there are minima at x = 0, 2 and 4, each lower than the one before.
        let washboard = Surface::new(|x, y| {
            let (sin, cos) = (PI * x).sin_cos();
            [y * y - cos - 0.01 * x, PI * sin - 0.01, 2.0 * y]
        });
        let mut band = washboard.band(&[[0.0, 0.0], [2.0, 0.0], [3.0, 0.0], [4.0, 0.0]], 0.1);
        assert!(relax(&mut band, &washboard, 1e-3));
        assert!(abscissae(&band).contains(&1.0));
        assert_eq!(band.profile().humps().len(), 2);
    }

    #[test]
    fn a_band_that_never_comes_to_rest_gets_more_images_and_gives_up() {
        let endless_slope = Surface::new(|x, y| [-x * x - y, -2.0 * x, -1.0]);
        let mut band = endless_slope.band(&[[-1.0, 0.0], [0.0, 0.0], [1.0, 0.0]], 1e-3);
        assert!(!relax(&mut band, &endless_slope, 1e-6));
        // Four refinements lead from 2 intervals to 3, 5, 8 and 12.
        assert_eq!(band.intervals, 12);
        assert!(band.images.len() > 8);
    }

    #[test]
    fn roughly_relaxed_images_may_have_a_larger_misfit() {
        assert_close(tolerated_misfit(1e-3), 0.2);
        assert_close(tolerated_misfit(0.04), 0.6);
    }
}
