//! A chain of images between two states, which relaxes to the minimum-energy path: a string method.
//!
//! Each image is relaxed with the usual solver, while a spring holds its place along the path. Then the images
//! are spaced evenly again. Lengths are weighted towards the atoms that move most, so that the soft elastic
//! field cannot take up the progress while the core stays behind.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Newton, Restraint, SolverError, System, vector};

use super::tether::Tethered;

/// The intervals between the images of a new chain, and of the finest.
const INTERVALS: usize = 10;
const MAX_INTERVALS: usize = 40;
/// The sweeps of a new chain, and of a subdivided one.
const MAX_SWEEPS: [usize; 2] = [8, 40];
/// The stiffness in eV/Å² that holds back the images of a subdivided chain in each sweep.
const TETHER: f64 = 3.0;
/// The path has converged once no image moves across it by more than this share of their spacing.
const SETTLED: f64 = 0.12;
/// The spring's stiffness in eV/Å², beyond a multiple of the energy's curvature.
const LEAST_STIFFNESS: f64 = 4.0;

/// How much each node counts in lengths along a path.
pub(super) struct Metric(Vec<f64>);

impl Metric {
    pub(super) fn between(first: &[Vec3], last: &[Vec3]) -> Self {
        let squares = Vec::from_iter(first.iter().zip(last).map(|(a, b)| (b - a).norm_squared()));
        let largest = squares.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        Self(squares.iter().map(|square| square / largest).collect())
    }

    /// Counts each node by how far it travels. That also shows a detour from which it comes back.
    fn along(images: &[Image]) -> Self {
        let travel = |node: usize| {
            images.windows(2).map(|pair| (pair[1].u[node] - pair[0].u[node]).norm()).sum::<f64>()
        };
        let lengths = Vec::from_iter((0..images[0].u.len()).map(travel));
        let longest = lengths.iter().copied().fold(f64::MIN_POSITIVE, f64::max);

        Self(lengths.iter().map(|length| length / longest).collect())
    }

    fn distance(&self, from: &[Vec3], to: &[Vec3]) -> f64 {
        self.0
            .iter()
            .zip(from.iter().zip(to))
            .map(|(weight, (a, b))| weight * (b - a).norm_squared())
            .sum::<f64>()
            .sqrt()
    }

    /// The unit vector c of the reaction coordinate c·u along a tangent.
    pub(super) fn coordinate(&self, tangent: &[Vec3]) -> Vec<Vec3> {
        unit(self.0.iter().zip(tangent).map(|(&weight, along)| weight * along).collect())
    }
}

pub(super) fn unit(mut direction: Vec<Vec3>) -> Vec<Vec3> {
    let length = vector::norm(&direction);
    vector::scale(&mut direction, 1.0 / length);
    direction
}

#[derive(Clone)]
pub(super) struct Image {
    pub(super) u: Vec<Vec3>,
    pub(super) energy: f64,
    /// The place along the path, from 0 to 1, and the energy's derivative in that.
    pub(super) position: f64,
    slope: f64,
}

pub(super) struct Chain {
    pub(super) images: Vec<Image>,
    pub(super) metric: Metric,
    /// Whether no image has been relaxed yet.
    is_straight: bool,
}

fn between(from: &[Vec3], to: &[Vec3], share: f64) -> Vec<Vec3> {
    from.iter().zip(to).map(|(a, b)| a.lerp(b, share)).collect()
}

pub(super) fn difference(from: &[Vec3], to: &[Vec3]) -> Vec<Vec3> {
    from.iter().zip(to).map(|(a, b)| b - a).collect()
}

impl Chain {
    /// The straight path between two states, each with its energy.
    pub(super) fn straight([(first, start), (last, end)]: [(Vec<Vec3>, f64); 2]) -> Self {
        let image = |index: usize| {
            let position = index as f64 / INTERVALS as f64;
            Image {
                u: between(&first, &last, position),
                energy: start + position * (end - start),
                position,
                slope: 0.0,
            }
        };
        Self {
            images: (0..=INTERVALS).map(image).collect(),
            metric: Metric::between(&first, &last),
            is_straight: true,
        }
    }

    fn intervals(&self) -> usize {
        self.images.len() - 1
    }

    /// Puts a further image into each interval, unless the chain is the finest. Returns whether it did.
    pub(super) fn subdivide(&mut self) -> bool {
        let is_coarse = self.intervals() < MAX_INTERVALS;
        for index in (1..self.images.len()).rev().filter(|_| is_coarse) {
            let (left, right) = (&self.images[index - 1], &self.images[index]);
            let position = left.position.midpoint(right.position);
            let (u, slope) = (between(&left.u, &right.u, 0.5), left.slope.midpoint(right.slope));
            self.images.insert(index, Image { u, energy: self.energy_at(position), position, slope });
        }
        is_coarse
    }

    /// The difference between the highest and the lowest image.
    pub(super) fn range(&self) -> f64 {
        let energies = || self.images.iter().map(|image| image.energy);
        energies().fold(f64::MIN, f64::max) - energies().fold(f64::MAX, f64::min)
    }

    /// Whether the images follow the energy: the slopes of two neighbours explain the rise between them.
    pub(super) fn is_resolved(&self) -> bool {
        self.images.windows(2).all(|pair| {
            let rise = (pair[1].position - pair[0].position) * pair[0].slope.midpoint(pair[1].slope);
            (pair[1].energy - pair[0].energy - rise).abs() <= 0.25 * self.range()
        })
    }

    fn length(&self) -> f64 {
        self.images.windows(2).map(|pair| self.metric.distance(&pair[0].u, &pair[1].u)).sum()
    }

    /// The spacing of the images, in Å.
    pub(super) fn spacing(&self) -> f64 {
        self.length() / self.intervals() as f64
    }

    /// A stiffness well above the energy's curvature anywhere along the path.
    pub(super) fn stiffness(&self) -> f64 {
        let bends = self.images.windows(3).map(|it| 2.0 * it[1].energy - it[0].energy - it[2].energy);
        LEAST_STIFFNESS + 4.0 * bends.fold(0.0, f64::max) / self.spacing().powi(2)
    }

    /// The image before a position, and the share of the way from there to the next.
    fn locate(&self, position: f64) -> (usize, f64) {
        let index =
            self.images.partition_point(|image| image.position <= position).clamp(1, self.intervals()) - 1;
        let [from, to] = [0, 1].map(|step| self.images[index + step].position);
        (index, (position - from) / (to - from))
    }

    /// The state at a position, and the tangent there.
    pub(super) fn at(&self, position: f64) -> (Vec<Vec3>, Vec<Vec3>) {
        let state = |position: f64| {
            let (index, share) = self.locate(position.clamp(0.0, 1.0));
            between(&self.images[index].u, &self.images[index + 1].u, share)
        };
        let step = 1.0 / self.intervals() as f64;
        (state(position), difference(&state(position - step), &state(position + step)))
    }

    /// The energy at a position, by the cubic that has the energies and the slopes of the images beside it.
    pub(super) fn energy_at(&self, position: f64) -> f64 {
        let (index, t) = self.locate(position);
        let (left, right) = (&self.images[index], &self.images[index + 1]);
        let (width, rise) = (right.position - left.position, right.energy - left.energy);
        left.energy
            + t * rise
            + t * (1.0 - t) * ((1.0 - t) * (width * left.slope - rise) - t * (width * right.slope - rise))
    }

    /// The positions of the energy's local maxima if `sign` is 1, and of its minima if it is −1.
    pub(super) fn extrema(&self, sign: f64) -> Vec<f64> {
        const SAMPLES: u32 = 400;
        let samples = Vec::from_iter(
            (0..=SAMPLES)
                .map(|step| f64::from(step) / f64::from(SAMPLES))
                .map(|at| (at, sign * self.energy_at(at))),
        );
        samples.windows(3).filter(|it| it[1].1 > it[0].1 && it[1].1 >= it[2].1).map(|it| it[1].0).collect()
    }

    /// Moves the path sideways, so that it passes through a state near the one at this position.
    pub(super) fn bend_through(&mut self, position: f64, u: &[Vec3]) {
        let offset = difference(&self.at(position).0, u);
        for image in &mut self.images {
            let share = (image.position / position).min((1.0 - image.position) / (1.0 - position));
            vector::add_scaled(&mut image.u, share, &offset);
        }
    }

    /// Relaxes the images in sweeps, and returns whether the path has converged. Those of a subdivided chain
    /// move in short steps, since the landscape has proved rough.
    pub(super) fn relax(
        &mut self,
        newton: &mut Newton<3>,
        energy: &dyn System<3>,
        tolerance: f64,
    ) -> Result<bool, SolverError> {
        let (intervals, mut stiffness) = (self.intervals(), 4.0 * LEAST_STIFFNESS);
        let mut directions = vec![Vec::new(); intervals];
        let is_rough = intervals > INTERVALS;

        for sweep in 0..MAX_SWEEPS[usize::from(is_rough)] {
            let tethers =
                Vec::from_iter(self.metric.0.iter().filter(|_| is_rough).map(|weight| TETHER * weight));
            let (spacing, place) = (self.spacing(), |index: usize| index as f64 / intervals as f64);
            let even = Vec::from_iter((0..=intervals).map(|index| self.at(place(index))));
            let energies = Vec::from_iter((0..=intervals).map(|index| self.energy_at(place(index))));
            let (mut farthest, mut rates) = (0.0, vec![0.0; intervals + 1]);
            for (index, (start, tangent)) in even.iter().enumerate().take(intervals).skip(1) {
                // On a slope the coordinate points to the higher neighbour, and it turns ever more slowly.
                // Otherwise the path would zigzag.
                let uphill = match energies[index - 1..] {
                    [before, own, after, ..] if before < own && own < after => {
                        &difference(start, &even[index + 1].0)
                    }
                    [before, own, after, ..] if before > own && own > after => {
                        &difference(&even[index - 1].0, start)
                    }
                    _ => tangent,
                };
                let mut direction = self.metric.coordinate(uphill);
                if sweep > 0 && !is_rough {
                    direction =
                        unit(between(&directions[index], &direction, 1.0 / (1.5 + 0.5 * sweep as f64)));
                }
                let (mut u, image) = (start.clone(), &self.images[index]);
                // The spring is stretched as far as the last sweep's slope needs. In the first, an image
                // starts with the relaxation of the one before.
                let pull = image.slope * 2.0 / intervals as f64 / vector::dot(&direction, tangent);
                let target = vector::dot(&direction, start) + pull / stiffness;
                if sweep == 0 && self.is_straight {
                    vector::add_scaled(
                        &mut u,
                        1.0,
                        &difference(&even[index - 1].0, &self.images[index - 1].u),
                    );
                }
                let tethered = Tethered { inner: energy, stiffness: &tethers, anchors: start };
                let held = newton.hold(
                    &tethered,
                    &mut u,
                    (Restraint { direction: &direction, stiffness }, target),
                    tolerance,
                    false,
                )?;
                let along =
                    vector::dot(&direction, &difference(start, &u)) / vector::dot(&direction, tangent);
                let across = self
                    .metric
                    .distance(&Vec::from_iter(start.iter().zip(tangent).map(|(u, t)| u + along * t)), &u);
                farthest = f64::max(farthest, across);
                rates[index] = held.slope * vector::dot(&direction, tangent)
                    / self.metric.distance(&even[index - 1].0, &even[index + 1].0);
                self.images[index].energy = held.energy - tethered.energy_of_springs(&u);
                self.images[index].u = u;
                directions[index] = direction;
            }
            if is_rough {
                self.metric = Metric::along(&self.images);
            }
            let length = self.length();
            for (index, rate) in rates.into_iter().enumerate().skip(1) {
                let step = self.metric.distance(&self.images[index - 1].u, &self.images[index].u) / length;
                self.images[index].position = (self.images[index - 1].position + step).min(1.0);
                self.images[index].slope = rate * length;
            }
            (self.images[intervals].position, self.is_straight) = (1.0, false);
            stiffness = stiffness.max(self.stiffness());

            if farthest <= SETTLED * spacing * if is_rough { 0.5 } else { 1.0 } {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
