//! Linear elasticity as the long-wave limit of a lattice, and its Green's function.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;
use qcbench_lattice::Vec3;
use qcbench_potentials::ForceConstants;
use qcbench_solvers::{Block, Vector};

use super::boxes::box_points;
use super::symmetric::symmetric_inverse;

/// A wave number so small that D(k) is quadratic in k, to rounding.
const LONG_WAVE: f64 = 1e-8;

/// The long-wave limit of the dynamical matrix: D(k) = Σ kₚ·k_q·`blocks[p][q]`.
pub(super) struct Elasticity<const D: usize> {
    blocks: [[Block<D>; D]; D],
    /// The number of quadrature points that resolve D(k)⁻¹ over all directions.
    pub(super) points: usize,
}

impl<const D: usize> Elasticity<D> {
    pub(super) fn new(constants: &ForceConstants<D>) -> Self {
        // D(eₚ + e_q) − D(eₚ − e_q) is four times the block (p, q).
        let of_diagonal = |p: usize, q: usize, sign: f64| {
            let direction =
                Vector::from_fn(|axis, _| f64::from(axis == p) + sign * f64::from(axis == q));
            constants.at(&(LONG_WAVE * direction))
        };
        let block = |p, q| {
            (of_diagonal(p, q, 1.0) - of_diagonal(p, q, -1.0)) / (4.0 * LONG_WAVE * LONG_WAVE)
        };
        let mut elasticity = Self {
            blocks: std::array::from_fn(|p| std::array::from_fn(|q| block(p, q))),
            points: 0,
        };
        elasticity.points = elasticity.count_points();
        elasticity
    }

    /// D(k).
    #[inline]
    fn stiffness(&self, wave: &Vector<D>) -> Block<D> {
        let of_row = |p: usize| {
            let row: Block<D> = (0..D).map(|q| self.blocks[p][q] * wave[q]).sum();
            row * wave[p]
        };
        (0..D).map(of_row).sum()
    }

    /// D(k)⁻¹.
    fn compliance(&self, wave: &Vector<D>) -> Block<D> {
        symmetric_inverse(&self.stiffness(wave), 1.0)
    }

    /// The number of quadrature points that D(k)⁻¹ needs. It has a peak in each soft direction,
    /// whose width falls as the square root of the ratio between the stiffest direction and the
    /// softest.
    fn count_points(&self) -> usize {
        // The directions that are sampled lead to the points on the faces of a box.
        let half = if D == 2 { 40 } else { 6 };
        let greatest_compliance = box_points([half; D])
            .filter(|point| point.contains(&half))
            .map(|point| Vector::from(point.map(f64::from)).normalize())
            .map(|direction| self.compliance(&direction).norm())
            .fold(0.0, f64::max);
        let greatest_stiffness = (0..D)
            .map(|axis| self.blocks[axis][axis].norm())
            .fold(0.0, f64::max);
        let anisotropy = greatest_stiffness * greatest_compliance;
        let most_points = if D == 2 { 1000 } else { 120 };
        ((7.0 * anisotropy.sqrt()) as usize).clamp(24, most_points)
    }
}

/// The Green's function of linear elasticity. It is an integral of D(k)⁻¹ over a half circle of
/// directions k.
pub(super) struct ElasticGreen<'a, const D: usize> {
    elasticity: &'a Elasticity<D>,
    /// The sine and the cosine of equally spaced angles from 0 to π.
    angles: Vec<(f64, f64)>,
    /// In 2D, the coefficient of −ln r. In 3D it is zero.
    pub(super) logarithmic: Block<D>,
    /// In 2D, the coefficients of cos(2mθ) and sin(2mθ) for m = 1, 2, …, where θ is the polar angle
    /// of x.
    series: Vec<[Block<D>; 2]>,
}

impl<'a, const D: usize> ElasticGreen<'a, D> {
    pub(super) fn new(elasticity: &'a Elasticity<D>) -> Self {
        let count = if D == 2 {
            3 * elasticity.points
        } else {
            elasticity.points
        };
        let angles: Vec<(f64, f64)> = (0..count)
            .map(|step| (PI * step as f64 / count as f64).sin_cos())
            .collect();
        let mut logarithmic = Block::zeros();
        let mut series = Vec::new();
        if D == 2 {
            let sample = |&(sin, cos): &(f64, f64)| {
                let direction = Vector::from_fn(|axis, _| [cos, sin][axis]);
                elasticity.compliance(&direction) / (TAU * count as f64)
            };
            let samples: Vec<Block<D>> = angles.iter().map(sample).collect();
            logarithmic = samples.iter().sum();
            series = (1..count / 2)
                .map(|m| series_coefficients(m, &samples, &angles))
                .collect();
        }
        Self {
            elasticity,
            angles,
            logarithmic,
            series,
        }
    }

    /// The displacement at x under a unit force on the origin.
    pub(super) fn at(&self, x: &Vector<D>) -> Block<D> {
        let r = x.norm();
        let direction = Vec3::from_fn(|axis, _| if axis < D { x[axis] / r } else { 0.0 });
        if D == 2 {
            self.in_plane(r, direction)
        } else {
            self.in_space(r, direction)
        }
    }

    /// In 2D, G is a Fourier series in the polar angle θ, minus a multiple of ln r.
    fn in_plane(&self, r: f64, direction: Vec3) -> Block<D> {
        // `wave` runs through e^(2imθ).
        let step = Complex::new(direction.x, direction.y).powi(2);
        let mut wave = Complex::new(1.0, 0.0);
        let mut sum = Block::zeros();
        for [of_cos, of_sin] in &self.series {
            wave *= step;
            sum += of_cos * wave.re + of_sin * wave.im;
        }
        sum - self.logarithmic * r.ln()
    }

    /// In 3D, G is the mean of D(k)⁻¹ over the unit vectors k normal to x, divided by 4π·r.
    fn in_space(&self, r: f64, direction: Vec3) -> Block<D> {
        // D is quadratic in k, so three of its values give it on the whole plane normal to x.
        let first = direction
            .cross(&Vec3::ith(direction.iamin(), 1.0))
            .normalize();
        let second = direction.cross(&first);
        let [of_first, of_second, of_both] = [first, second, first + second].map(|wave| {
            self.elasticity
                .stiffness(&Vector::from_fn(|axis, _| wave[axis]))
        });
        let mixed = of_both - of_first - of_second;
        let factor = 1.0 / (2.0 * TAU * r * self.angles.len() as f64);
        let term = |&(sin, cos): &(f64, f64)| {
            let stiffness = of_first * (cos * cos) + of_second * (sin * sin) + mixed * (sin * cos);
            symmetric_inverse(&stiffness, factor)
        };
        self.angles.iter().map(term).sum()
    }
}

/// The coefficients of cos(2mθ) and sin(2mθ) in the planar Green's function, from `samples` of
/// D(k)⁻¹ at the `angles`.
///
/// G is the integral of −D(k)⁻¹·ln|k·x| over the directions k, and ln|cos ψ| = −ln 2 − Σ
/// (−1)ᵐ·cos(2mψ)/m.
fn series_coefficients<const D: usize>(
    m: usize,
    samples: &[Block<D>],
    angles: &[(f64, f64)],
) -> [Block<D>; 2] {
    let mut of_cos = Block::zeros();
    let mut of_sin = Block::zeros();
    for (step, sample) in samples.iter().enumerate() {
        // 2m times this sample's angle is one of the tabulated angles, plus some half turns that
        // each flip the sign.
        let (sin, cos) = angles[2 * m * step % angles.len()];
        let half_turns = 2 * m * step / angles.len();
        let sign = if half_turns.is_multiple_of(2) {
            1.0
        } else {
            -1.0
        };
        of_cos += sample * (cos * sign);
        of_sin += sample * (sin * sign);
    }
    let factor = (-1.0_f64).powi(m as i32) / m as f64;
    [of_cos * factor, of_sin * factor]
}
