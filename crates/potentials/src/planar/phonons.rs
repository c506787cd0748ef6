//! The stability of the infinite perfect lattice, from its dispersion relation.

use std::f64::consts::PI;

use qcbench_lattice::{Mat2, ShellGeometry, Shells, Site, SiteGeometry, Vec2, sort_by_value};

use crate::{BondBatch, ForceConstants, Form, Kernel, Potential, SiteScratch};

/// The distance from the centre of the Brillouin zone to its corners.
const ZONE_RADIUS: f64 = 4.0 * PI / 3.0;
const ANGLES: i32 = 48;
const RADII: i32 = 8;

/// The force constants of a homogeneously deformed lattice.
#[derive(Clone, Debug)]
pub struct Phonons {
    /// The dynamical matrix is D(k) = Σ stiffness · 4 sin²(k·x/2) over these (x, stiffness).
    springs: Vec<(Site, Mat2)>,
}

impl Phonons {
    /// The phonons of the lattice y = `deformation`·x.
    pub fn new(potential: &Potential, deformation: Mat2) -> Self {
        let mut phonons = Self {
            springs: Vec::new(),
        };
        match potential.form() {
            Form::Pair(kernel) => {
                let mut batch = BondBatch::default();
                for &direction in potential.shells().directions() {
                    kernel.evaluate(deformation * direction.position(), &mut batch, 1);
                    phonons.add(direction, batch.stiffness(0));
                }
            }
            Form::ManyBody(site) => {
                let bonds = potential.shells().neighbours();
                let mut scratch = SiteScratch::default();
                scratch.load(
                    bonds
                        .clone()
                        .map(|bond| (deformation * bond.position(), Vec2::zeros())),
                );
                scratch.linearise(site.as_ref());
                for (a, left) in bonds.clone().enumerate() {
                    for (b, right) in bonds.clone().enumerate() {
                        // Re (e^(−ik·a) − 1)(e^(ik·b) − 1) = ½ (s(a) + s(b) − s(b − a)), s(x) = 4
                        // sin²(k·x/2).
                        let half = 0.5 * scratch.stiffness(a, b).symmetric_part();
                        phonons.add(left, half);
                        phonons.add(right, half);
                        phonons.add(right - left, -half);
                    }
                }
            }
        }
        phonons
    }

    /// The 2 × 2 blocks in one site's row of the Hessian, each with its lattice offset, in
    /// row-major order.
    pub fn stencil(&self) -> Vec<(Site, Mat2)> {
        let springs = self
            .springs
            .iter()
            .filter(|(offset, _)| *offset != Site::default());
        let mut blocks: Vec<_> = springs
            .flat_map(|&(offset, stiffness)| [(offset, -stiffness), (-offset, -stiffness)])
            .collect();
        blocks.push((
            Site::default(),
            -blocks.iter().map(|(_, block)| block).sum::<Mat2>(),
        ));
        blocks.sort_by_key(|(offset, _)| offset.row_major());
        blocks
    }

    /// The force constants on the grid of the sites (i, j).
    pub fn force_constants(&self) -> ForceConstants<2> {
        let springs = self
            .springs
            .iter()
            .map(|&(offset, stiffness)| ([offset.i, offset.j], (stiffness, Vec2::zeros())));
        let (offsets, springs) = springs.unzip();
        ForceConstants {
            offsets,
            springs,
            embedding: 0.0,
        }
    }

    fn add(&mut self, offset: Site, stiffness: Mat2) {
        match self
            .springs
            .iter_mut()
            .find(|(known, _)| *known == offset || *known == -offset)
        {
            Some((_, sum)) => *sum += stiffness,
            None => self.springs.push((offset, stiffness)),
        }
    }

    /// The least squared frequency over all wave vectors, relative to that of the lattice
    /// Laplacian. The lattice is stable where this is positive.
    pub fn stability_constant(&self) -> f64 {
        let step = Vec2::new(PI / f64::from(ANGLES), ZONE_RADIUS / f64::from(RADII));
        let wave = |angle: i32, radius: i32| {
            Vec2::new(f64::from(angle) * step.x, f64::from(radius) * step.y)
        };
        let grid: Vec<Vec<f64>> = (0..ANGLES)
            .map(|a| {
                (0..=RADII)
                    .map(|r| self.softest_branch(wave(a, r)))
                    .collect()
            })
            .collect();
        if grid.iter().flatten().any(|value| !value.is_finite()) {
            return f64::NAN;
        }
        let at = |a: i32, r: i32| grid[a.rem_euclid(ANGLES) as usize][r.clamp(0, RADII) as usize];
        let mut valleys: Vec<(i32, i32)> = (0..ANGLES)
            .flat_map(|a| (0..=RADII).map(move |r| (a, r)))
            .collect();
        valleys.retain(|&(a, r)| {
            [(1, 0), (-1, 0), (0, 1), (0, -1)]
                .iter()
                .all(|(da, dr)| at(a, r) <= at(a + da, r + dr))
        });
        // An isotropic lattice has a whole ring of equal minima, so only the deepest few are
        // refined.
        sort_by_value(&mut valleys, |valley| at(valley.0, valley.1));
        valleys
            .iter()
            .take(4)
            .map(|&(a, r)| self.descend(wave(a, r), step))
            .fold(f64::INFINITY, f64::min)
    }

    /// Finds a local minimum by parabolic steps along the angle and the length in turn.
    fn descend(&self, mut wave: Vec2, mut step: Vec2) -> f64 {
        let mut least = self.softest_branch(wave);
        for axis in (0..2).cycle().take(200) {
            let moved = |distance: f64| {
                let mut trial = wave;
                trial[axis] += distance;
                // The branch is even in k, so a negative length is reflected.
                trial.y = trial.y.abs();
                (distance, trial, self.softest_branch(trial))
            };
            let [behind, ahead] = [-step[axis], step[axis]].map(moved);
            let curvature = (behind.2 + ahead.2 - 2.0 * least).max(f64::MIN_POSITIVE);
            let vertex =
                moved(step[axis] * (0.5 * (behind.2 - ahead.2) / curvature).clamp(-2.0, 2.0));
            let best =
                [behind, ahead, vertex]
                    .into_iter()
                    .fold((0.0, wave, least), |best, trial| {
                        if trial.2 < best.2 { trial } else { best }
                    });
            wave = best.1;
            least = best.2;
            step[axis] = best.0.abs().max(0.1 * step[axis]);
            if step.max() < 1e-7 {
                break;
            }
            step[axis] = step[axis].max(5e-8);
        }
        least
    }

    /// The lower branch at the wave vector with polar coordinates (angle, length).
    fn softest_branch(&self, wave: Vec2) -> f64 {
        // The ratio is 0/0 at k = 0. A tiny k gives its long-wave limit to rounding accuracy.
        let k = wave.y.max(1e-8) * Vec2::new(wave.x.cos(), wave.x.sin());
        let symbol = |offset: &Site| (0.5 * k.dot(&offset.position())).sin().powi(2);
        let d: Mat2 = self
            .springs
            .iter()
            .map(|(offset, stiffness)| stiffness * symbol(offset))
            .sum();
        let laplacian: f64 = Shells::One.directions().iter().map(symbol).sum();
        (0.5 * d.trace() - (0.5 * (d.m11 - d.m22)).hypot(d.m12)) / laplacian
    }
}
