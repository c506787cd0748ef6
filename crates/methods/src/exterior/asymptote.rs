//! The far field of the lattice Green's function: the elastic Green's function plus the first lattice
//! correction. Both are homogeneous functions of x, so each is tabulated only on the faces of a cube.

use std::f64::consts::{PI, TAU};

use qcbench_lattice::Vec3;
use qcbench_potentials::ForceConstants;
use qcbench_solvers::{Block, Vector};

use super::{box_index, box_points, symmetric_inverse};

/// The number of knots from the middle of a face to its edge, for the elastic part in 2D and in 3D.
const KNOTS: [i32; 2] = [96, 20];

/// The long-wave limit of the dynamical matrix D(k), which is quadratic in k.
pub(super) struct Elasticity<const D: usize> {
    blocks: [[Block<D>; D]; D],
    /// The number of quadrature points that resolve D(k)⁻¹ over all directions.
    pub(super) points: usize,
}

impl<const D: usize> Elasticity<D> {
    pub(super) fn new(constants: &ForceConstants<D>) -> Self {
        const LONG: f64 = 1e-8;
        let along = |p: usize, q: usize, sign: f64| {
            constants.at(&(LONG
                * Vector::from_fn(|axis, _| f64::from(axis == p) + sign * f64::from(axis == q))))
        };
        let block = |p, q| (along(p, q, 1.0) - along(p, q, -1.0)) / (4.0 * LONG * LONG);
        let mut elasticity = Self {
            blocks: std::array::from_fn(|p| std::array::from_fn(|q| block(p, q))),
            points: 0,
        };
        elasticity.points = elasticity.count_points();
        elasticity
    }

    #[inline]
    fn stiffness(&self, wave: &Vector<D>) -> Block<D> {
        let along = |p: usize| {
            (0..D)
                .map(|q| self.blocks[p][q] * wave[q])
                .sum::<Block<D>>()
                * wave[p]
        };
        (0..D).map(along).sum()
    }

    fn compliance(&self, wave: &Vector<D>) -> Block<D> {
        symmetric_inverse(&self.stiffness(wave), 1.0)
    }

    /// D(k)⁻¹ peaks in soft directions, so an anisotropic crystal needs more points.
    fn count_points(&self) -> usize {
        let directions = box_points([if D == 2 { 40 } else { 6 }; D])
            .filter(|wave| wave.contains(&if D == 2 { 40 } else { 6 }));
        let sizes: Vec<f64> = directions
            .map(|wave| {
                self.compliance(&Vector::from(wave.map(f64::from)).normalize())
                    .norm()
            })
            .collect();
        let stiffest = (0..D)
            .map(|axis| self.blocks[axis][axis].norm())
            .fold(0.0, f64::max);
        let condition = stiffest * sizes.into_iter().fold(0.0, f64::max);
        ((7.0 * condition.sqrt()) as usize).clamp(24, if D == 2 { 1000 } else { 120 })
    }

    /// The elastic Green's function, and in 2D the coefficient of its −ln r term.
    pub(super) fn green(&self) -> (impl Fn(&Vector<D>) -> Block<D>, Block<D>) {
        let count = if D == 2 { 3 * self.points } else { self.points };
        let turns: Vec<(f64, f64)> = (0..count)
            .map(|step| (PI * step as f64 / count as f64).sin_cos())
            .collect();
        // In the plane, ln|cos ψ| = −ln 2 − Σ (−1)ᵐ·cos(2mψ)/m gives a Fourier series.
        let circle = turns
            .iter()
            .filter(|_| D == 2)
            .map(|&(sin, cos)| self.compliance(&Vector::from_fn(|axis, _| [cos, sin][axis])));
        let samples: Vec<Block<D>> = circle
            .map(|compliance| compliance / (TAU * count as f64))
            .collect();
        let coefficients = |m: usize| {
            let angle = |step: usize| {
                (
                    turns[2 * m * step % count],
                    if (2 * m * step / count).is_multiple_of(2) {
                        1.0
                    } else {
                        -1.0
                    },
                )
            };
            let sum = |part: fn((f64, f64)) -> f64| {
                samples
                    .iter()
                    .enumerate()
                    .map(|(step, sample)| sample * (part(angle(step).0) * angle(step).1))
                    .sum::<Block<D>>()
            };
            [sum(|turn| turn.1), sum(|turn| turn.0)]
                .map(|sum| sum * ((-1.0_f64).powi(m as i32) / m as f64))
        };
        let logarithmic: Block<D> = samples.iter().sum();
        let series: Vec<_> = (1..samples.len() / 2).map(coefficients).collect();
        let green = move |x: &Vector<D>| {
            let r = x.norm();
            let unit = Vec3::from_fn(|axis, _| if axis < D { x[axis] / x.norm() } else { 0.0 });
            if D == 2 {
                let step = nalgebra::Complex::new(unit.x, unit.y).powi(2);
                let mut wave = nalgebra::Complex::new(1.0, 0.0);
                let terms = series.iter().map(|[cos, sin]| {
                    wave *= step;
                    cos * wave.re + sin * wave.im
                });
                return terms.sum::<Block<D>>() - logarithmic * r.ln();
            }
            // In 3D, G(x) is the mean of D(k)⁻¹ over the unit vectors k normal to x, divided by 4π·r.
            let first = unit.cross(&Vec3::ith(unit.iamin(), 1.0)).normalize();
            let second = unit.cross(&first);
            let [a, b, both] = [first, second, first + second]
                .map(|wave| self.stiffness(&Vector::from_fn(|axis, _| wave[axis])));
            let mixed = both - a - b;
            let share = 1.0 / (2.0 * TAU * r * count as f64);
            let stiffness =
                |(sin, cos): (f64, f64)| a * (cos * cos) + b * (sin * sin) + mixed * (sin * cos);
            turns
                .iter()
                .map(|&turn| symmetric_inverse(&stiffness(turn), share))
                .sum()
        };
        (green, logarithmic)
    }
}

/// An even function, tabulated on the faces of a cube. Each face's table extends past its edges.
struct Faces<const D: usize> {
    /// The distance of the faces from the centre, and of their last knots from their middles.
    radius: i32,
    half: i32,
    values: Vec<Vec<Block<D>>>,
}

impl<const D: usize> Faces<D> {
    fn shape(&self, axis: usize) -> [i32; D] {
        std::array::from_fn(|other| if other == axis { 0 } else { self.half })
    }

    fn new(radius: i32, half: i32, value: impl Fn([i32; D]) -> Block<D>) -> Self {
        let mut faces = Self {
            radius,
            half,
            values: Vec::new(),
        };
        for axis in 0..D {
            let on_face = |mut knot: [i32; D]| {
                knot[axis] = radius;
                value(knot)
            };
            faces
                .values
                .push(box_points(faces.shape(axis)).map(on_face).collect());
        }
        faces
    }

    /// The cubic interpolant where the line through x meets a face, and the factor that scales x onto it.
    #[inline]
    fn at(&self, x: &Vector<D>, preferred: Option<usize>) -> (Block<D>, f64) {
        let fits = |&axis: &usize| {
            f64::from(self.radius) * x.amax() <= f64::from(self.half - 1) * x[axis].abs()
        };
        let axis = preferred.filter(fits).unwrap_or_else(|| x.iamax());
        let scale = f64::from(self.radius) / x[axis];
        let mut first = [0; D];
        let mut weights = [[1.0, 0.0, 0.0, 0.0]; 2];
        for (other, weights) in (0..D).filter(|&other| other != axis).zip(&mut weights) {
            first[other] = ((scale * x[other]).floor() as i32 - 1).clamp(-self.half, self.half - 3);
            let [a, b, c, d] =
                [0.0, 1.0, 2.0, 3.0].map(|knot| scale * x[other] - f64::from(first[other]) - knot);
            *weights = [
                b * c * d * (-1.0 / 6.0),
                0.5 * a * c * d,
                -0.5 * a * b * d,
                a * b * c * (1.0 / 6.0),
            ];
        }
        let values = &self.values[axis][box_index(self.shape(axis), first).unwrap_or(0)..];
        let rows = values
            .chunks(2 * self.half as usize + 1)
            .zip(&weights[1][..if D == 2 { 1 } else { 4 }]);
        let along = |row: &[Block<D>]| {
            row.iter()
                .zip(weights[0])
                .map(|(value, weight)| value * weight)
                .sum::<Block<D>>()
        };
        (
            rows.map(|(row, &weight)| along(row) * weight).sum(),
            scale.abs(),
        )
    }
}

pub(super) struct Asymptote<const D: usize> {
    continuum: Faces<D>,
    logarithmic: Block<D>,
    pub(super) constant: Block<D>,
    /// The lattice Green's function minus the elastic one. It falls as r⁻ᴰ.
    correction: Faces<D>,
}

impl<const D: usize> Asymptote<D> {
    /// The far field of the Green's function `lattice`, which is known for |xⱼ| ≤ `half`.
    pub(super) fn new(
        elasticity: &Elasticity<D>,
        half: i32,
        lattice: impl Fn([i32; D]) -> Block<D>,
    ) -> Self {
        let (green, logarithmic) = elasticity.green();
        let knots = KNOTS[D - 2];
        let continuum = |site: [i32; D]| green(&site.map(f64::from).into());
        let excess = |site: [i32; D]| lattice(site) - continuum(site);
        let [near, far] = [half / 2, half / 2 * 2]
            .map(|x| excess(std::array::from_fn(|axis| if axis == 0 { x } else { 0 })));
        let constant = if D == 2 {
            (4.0 * far - near) / 3.0
        } else {
            Block::zeros()
        };
        Self {
            continuum: Faces::new(knots, knots + knots / 4, continuum),
            correction: Faces::new(half - half / 5, half, |site| excess(site) - constant),
            logarithmic,
            constant,
        }
    }

    /// G far from the origin. Values that will be subtracted from each other should use the same `face`.
    #[inline]
    pub(super) fn at(&self, x: &Vector<D>, face: Option<usize>) -> Block<D> {
        let (continuum, share) = self.continuum.at(x, face);
        let (correction, fading) = self.correction.at(x, face);
        let scaled = if D == 2 {
            continuum + self.logarithmic * share.ln()
        } else {
            continuum * share
        };
        scaled + self.constant + correction * fading.powi(D as i32)
    }
}
