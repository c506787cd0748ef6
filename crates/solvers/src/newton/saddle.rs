//! States that a spring holds at one value of a reaction coordinate q = c·u, and saddles.
//!
//! A stiff spring turns a saddle into a minimum, which the usual solver finds and checks. The saddle is where
//! the spring is slack. If the energy falls along q there, the Hessian has exactly one unstable mode: it has
//! one, and it cannot have two, since adding the spring's stiffness c ⊗ c makes it positive definite.

use super::{MAX_LINEAR_ITERATIONS, Newton, SolverError};
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{BlockMatrix, Jacobian, Noise, System, Vector};

/// The reaction coordinates that are tried in the search for a saddle, and the values of each.
const MAX_COORDINATES: usize = 5;
const MAX_MOVES: usize = 10;
/// The tangent of the angle from one coordinate to the next.
const TURN: f64 = 0.4;

/// A spring on a reaction coordinate.
#[derive(Clone, Copy)]
pub struct Restraint<'a, const U: usize> {
    /// The unit vector c. It may end before the state does.
    pub direction: &'a [Vector<U>],
    /// The spring's stiffness. It must exceed the magnitude of the energy's curvature along q.
    pub stiffness: f64,
}

/// A state that a restraint holds.
#[derive(Clone, Copy, Debug)]
pub struct Held {
    /// The energy, without the spring's.
    pub energy: f64,
    /// Its derivative in q, when all else relaxes.
    pub slope: f64,
    /// The largest force left, with the spring's.
    pub residual: f64,
}

/// A system with a restraint whose spring is slack at q = `target`, or its Jacobian.
struct Restrained<'a, T, const U: usize> {
    inner: T,
    spring: Restraint<'a, U>,
    target: f64,
}

impl<const U: usize> System<U> for Restrained<'_, &dyn System<U>, U> {
    fn residual(&self, u: &[Vector<U>], residual: &mut [Vector<U>]) -> f64 {
        let (energy, stretch) =
            (self.inner.residual(u, residual), dot(self.spring.direction, u) - self.target);
        add_scaled(residual, self.spring.stiffness * stretch, self.spring.direction);
        energy + 0.5 * self.spring.stiffness * stretch * stretch
    }

    fn linearisation(&self) -> Box<dyn Jacobian<U> + '_> {
        Box::new(Restrained { inner: self.inner.linearisation(), spring: self.spring, target: self.target })
    }

    fn has_jacobian(&self) -> bool {
        self.inner.has_jacobian()
    }

    fn noise(&self) -> Noise {
        self.inner.noise()
    }
}

impl<const U: usize> Jacobian<U> for Restrained<'_, Box<dyn Jacobian<U> + '_>, U> {
    fn update(&mut self, u: &[Vector<U>]) {
        self.inner.update(u);
    }

    fn apply(&self, x: &[Vector<U>], y: &mut [Vector<U>]) {
        self.inner.apply(x, y);
        add_scaled(y, self.spring.stiffness * dot(self.spring.direction, x), self.spring.direction);
    }

    fn matrix(&self) -> Option<&BlockMatrix<U>> {
        self.inner.matrix()
    }

    fn admit(&self, rhs: &mut [Vector<U>]) {
        self.inner.admit(rhs);
    }

    fn strain(&self, step: &[Vector<U>]) -> Option<f64> {
        self.inner.strain(step)
    }
}

impl<const U: usize> Newton<U> {
    /// Relaxes `u` with the restraint's spring slack at q = `target`. Unless it `leaves_ridges`, a symmetry
    /// may hold the state on a ridge.
    ///
    /// # Errors
    /// As [`minimise`](Self::minimise).
    pub fn hold(
        &mut self,
        system: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        (spring, target): (Restraint<U>, f64),
        tolerance: f64,
        leaves_ridges: bool,
    ) -> Result<Held, SolverError> {
        let residual =
            self.descend(&Restrained { inner: system, spring, target }, u, tolerance, leaves_ridges)?;
        let slope = spring.stiffness * (target - dot(spring.direction, u));
        Ok(Held { energy: self.energy - 0.5 * slope * slope / spring.stiffness, slope, residual })
    }

    /// Moves `u` to the nearest saddle with exactly one unstable mode, by moves of q up to `reach`. Returns its
    /// energy and the largest force there. Unless it `leaves_ridges`, a second unstable mode is not sought.
    ///
    /// # Errors
    /// If a relaxation fails, or finds no such saddle.
    pub fn climb(
        &mut self,
        system: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        spring: Restraint<U>,
        (mut reach, tolerance): (f64, f64),
        leaves_ridges: bool,
    ) -> Result<(f64, f64), SolverError> {
        let mut direction = spring.direction.to_vec();
        for _ in 0..MAX_COORDINATES {
            let (spring, mut sides) = (Restraint { direction: &direction, ..spring }, [None, None]);
            if let Some(saddle) =
                self.climb_along(system, u, spring, (reach, tolerance), leaves_ridges, &mut sides)?
            {
                return Ok(saddle);
            }
            // A state that snaps from one side of a ridge to the other shows which way to turn the coordinate.
            if let [Some(before), Some(after)] = sides {
                *u = before.iter().zip(&after).map(|(a, b)| 0.5 * (a + b)).collect();
                let snap = Vec::from_iter(before.iter().zip(&after).map(|(a, b)| (b - a) * (b - a).norm()));

                let count = direction.len();
                add_scaled(&mut direction, TURN / vector::norm(&snap), &snap[..count]);
                reach *= 0.3;
                let length = vector::norm(&direction);
                vector::scale(&mut direction, 1.0 / length);
            }
        }
        Err(SolverError::NoSaddle)
    }

    /// The saddle, if a few moves of one coordinate find it. `sides` gets the last states before and after it.
    fn climb_along(
        &mut self,
        system: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        spring: Restraint<U>,
        (mut reach, tolerance): (f64, f64),
        leaves_ridges: bool,
        sides: &mut [Option<Vec<Vector<U>>>; 2],
    ) -> Result<Option<(f64, f64)>, SolverError> {
        let mut target = dot(spring.direction, u);
        // While q is still far off, the rest need not be exact.
        let mut held = self.hold(system, u, (spring, target), tolerance.max(1e-3), false)?;
        let (mut response, mut curvature) = self.response(system, u, spring)?;
        for _ in 0..MAX_MOVES {
            let (q, accuracy) = (dot(spring.direction, u), tolerance.max(held.residual));

            if held.slope.abs() <= 2.0 * accuracy && curvature < 0.0 {
                let before = held.energy;
                held = self.hold(system, u, (spring, target), tolerance, leaves_ridges)?;
                if held.energy < before - 0.01 * curvature.abs() * reach * reach {
                    // It has left a ridge, so what was known of its surroundings no longer holds.
                    (response, curvature) = self.response(system, u, spring)?;
                } else if held.slope.abs() <= 2.0 * tolerance.max(held.residual) {
                    let energy = held.energy - 0.5 * held.slope * held.slope / curvature;
                    return Ok(Some((energy, held.residual + held.slope.abs() * max_norm(spring.direction))));
                }
                continue;
            }
            sides[usize::from(held.slope < 0.0)] = Some(u.clone());
            let newton_move =
                if curvature < 0.0 { -held.slope / curvature } else { reach.copysign(held.slope) };
            let (change, slope) = (newton_move.clamp(-reach, reach), held.slope);
            add_scaled(u, change, &response);
            target = q + change;
            held =
                self.hold(system, u, (spring, target), tolerance.max((0.02 * slope.abs()).min(1e-3)), false)?;
            if held.slope * slope < 0.0 {
                reach = reach.min(0.8 * change.abs()).max(0.2 * reach);
            }
            if system.has_jacobian() {
                (response, curvature) = self.response(system, u, spring)?;
            } else if (held.slope - slope).abs() > 5.0 * accuracy {
                curvature = (held.slope - slope) / (dot(spring.direction, u) - q);
            }
        }
        Ok(None)
    }

    /// The change of the relaxed state for a unit change of q, and the energy's second derivative in q.
    fn response(
        &mut self,
        system: &dyn System<U>,
        u: &[Vector<U>],
        spring: Restraint<U>,
    ) -> Result<(Vec<Vector<U>>, f64), SolverError> {
        let restrained = Restrained { inner: system, spring, target: 0.0 };
        let (mut hessian, [mut force, mut response]) =
            (restrained.linearisation(), [(); 2].map(|()| vector::zeros(u.len())));
        hessian.update(u);
        add_scaled(&mut force, 1.0, spring.direction);
        self.solve_symmetric(&*hessian, &force, &mut response, 1e-2, MAX_LINEAR_ITERATIONS)?;
        let compliance = dot(spring.direction, &response);
        if compliance.is_nan() || compliance <= 0.0 {
            return Err(SolverError::NoSaddle);
        }
        vector::scale(&mut response, 1.0 / compliance);
        Ok((response, 1.0 / compliance - spring.stiffness))
    }
}
