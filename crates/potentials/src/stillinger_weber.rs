//! The potential of Stillinger and Weber (1985) for silicon, in eV and Å.
//!
//! An atom's energy is ½·Σ φ(r) + λε·Σ (cos θ + ⅓)²·g(r)·g(r′), with the second sum over pairs of
//! its bonds. Here φ = Aε·(B·(σ/r)⁴ − 1)·exp(σ/(r − aσ)), and g = exp(γσ/(r − aσ)).

use qcbench_lattice::{Mat3, Vec3};

use crate::{Element, MetalError};

const EPSILON: f64 = 2.1683;
const SIGMA: f64 = 2.0951;
const RANGE: f64 = 1.8;
const LAMBDA: f64 = 21.0;
const GAMMA: f64 = 1.2;
const A: f64 = 7.049_556_277;
const B: f64 = 0.602_224_558_4;
const TETRAHEDRAL_COSINE: f64 = -1.0 / 3.0;

/// Stillinger–Weber silicon.
#[derive(Clone, Copy, Debug)]
pub struct StillingerWeber;

/// An atom's energy, and its derivatives in the vectors to its n neighbours.
#[derive(Clone, Debug, Default)]
pub struct SiteDerivatives {
    /// The energy.
    pub energy: f64,
    /// The gradient in each vector.
    pub gradient: Vec<Vec3>,
    /// The n × n blocks of the Hessian, row by row, if they were asked for.
    pub hessian: Vec<Mat3>,
    bonds: Vec<Bond>,
}

#[derive(Clone, Copy, Debug)]
struct Bond {
    length: f64,
    unit: Vec3,
    /// g with its first two derivatives.
    decay: [f64; 3],
}

/// exp(`rate`·σ/(r − aσ)), with its first two derivatives in r.
fn decay(rate: f64, r: f64) -> [f64; 3] {
    if r >= StillingerWeber::CUTOFF {
        return [0.0; 3];
    }
    let inverse_gap = 1.0 / (r - RANGE * SIGMA);
    let exponent = rate * SIGMA * inverse_gap;
    let value = exponent.exp();
    let slope = -exponent * inverse_gap;
    [
        value,
        value * slope,
        value * slope * (slope - 2.0 * inverse_gap),
    ]
}

/// ½·φ, with its first two derivatives.
fn half_pair(r: f64) -> [f64; 3] {
    let repulsion = B * (SIGMA / r).powi(4);
    let core = [
        repulsion - 1.0,
        -4.0 * repulsion / r,
        20.0 * repulsion / (r * r),
    ];
    let tail = decay(1.0, r);
    [
        core[0] * tail[0],
        core[1] * tail[0] + core[0] * tail[1],
        core[2] * tail[0] + 2.0 * core[1] * tail[1] + core[0] * tail[2],
    ]
    .map(|term| 0.5 * A * EPSILON * term)
}

impl Bond {
    /// The projection onto the plane across the bond.
    fn across(&self) -> Mat3 {
        Mat3::identity() - self.unit * self.unit.transpose()
    }

    /// The Hessian in the bond's vector of a function of its length.
    fn hessian(&self, [_, slope, curvature]: [f64; 3]) -> Mat3 {
        curvature * self.unit * self.unit.transpose() + slope / self.length * self.across()
    }

    /// The gradient in the bond's vector of the cosine of its angle with another.
    fn turning(&self, other: &Self) -> Vec3 {
        (other.unit - self.unit.dot(&other.unit) * self.unit) / self.length
    }
}

impl StillingerWeber {
    /// The range in Å. It stops 0.04 Å short of aσ, where φ and g are below 1e-22.
    pub const CUTOFF: f64 = RANGE * SIGMA - 0.04;

    /// The potential's species, which must all be silicon.
    ///
    /// # Errors
    /// For any other element.
    pub fn species(names: &[&str]) -> Result<Vec<Element>, MetalError> {
        let silicon = |&name: &&str| {
            if name.eq_ignore_ascii_case("Si") {
                Ok(Element {
                    name: "Si".into(),
                    mass: 28.0855,
                })
            } else {
                Err(MetalError::UnknownElement {
                    name: name.into(),
                    known: "Si".into(),
                })
            }
        };
        names.iter().map(silicon).collect()
    }

    /// The parameters as a file for LAMMPS's `pair_style sw`.
    pub fn to_lammps() -> String {
        format!(
            "# Silicon of Stillinger and Weber (1985), written by qcbench. UNITS: metal\nSi Si Si \
             {EPSILON} {SIGMA} {RANGE} {LAMBDA} {GAMMA} {TETRAHEDRAL_COSINE} {A} {B} 4 0 0\n"
        )
    }

    /// Overwrites `site` with the results for an atom whose neighbours lie at these vectors.
    pub fn evaluate(arms: &[Vec3], with_hessian: bool, site: &mut SiteDerivatives) {
        let count = arms.len();
        site.energy = 0.0;
        site.gradient.clear();
        site.bonds.clear();
        site.hessian.clear();
        if with_hessian {
            site.hessian.resize(count * count, Mat3::zeros());
        }
        for (index, arm) in arms.iter().enumerate() {
            let length = arm.norm();
            let bond = Bond {
                length,
                unit: arm / length,
                decay: decay(GAMMA, length),
            };
            let pair = half_pair(length);
            site.energy += pair[0];
            site.gradient.push(pair[1] * bond.unit);
            site.bonds.push(bond);
            if with_hessian {
                site.hessian[index * (count + 1)] = bond.hessian(pair);
            }
        }
        for second in 0..count {
            for first in 0..second {
                site.add_angle(first, second, with_hessian);
            }
        }
    }
}

impl SiteDerivatives {
    /// Adds h(cos θ)·g·g′ for two bonds.
    fn add_angle(&mut self, first: usize, second: usize, with_hessian: bool) {
        let count = self.bonds.len();
        let cosine = self.bonds[first].unit.dot(&self.bonds[second].unit);
        let bend = cosine - TETRAHEDRAL_COSINE;
        let [h, slope, curvature] = [bend * bend, 2.0 * bend, 2.0].map(|it| LAMBDA * EPSILON * it);
        self.energy += h * self.bonds[first].decay[0] * self.bonds[second].decay[0];
        for (own, other) in [(first, second), (second, first)] {
            let a = &self.bonds[own];
            let b = &self.bonds[other];
            let turn = a.turning(b);
            let stretch = a.decay[1] * a.unit;
            self.gradient[own] += b.decay[0] * (slope * a.decay[0] * turn + h * stretch);
            if !with_hessian {
                continue;
            }
            let of_cosine = -(2.0 * (turn * a.unit.transpose()).symmetric_part()
                + cosine / a.length * a.across())
                / a.length;
            self.hessian[own * (count + 1)] += b.decay[0]
                * (a.decay[0] * (curvature * turn * turn.transpose() + slope * of_cosine)
                    + 2.0 * slope * (turn * stretch.transpose()).symmetric_part()
                    + h * a.hessian(a.decay));
            let other_turn = b.turning(a).transpose();
            let other_stretch = b.decay[1] * b.unit.transpose();
            let mixed = a.across() * b.across() / (a.length * b.length);
            self.hessian[own * count + other] += a.decay[0]
                * b.decay[0]
                * (curvature * turn * other_turn + slope * mixed)
                + slope * (a.decay[0] * turn * other_stretch + b.decay[0] * stretch * other_turn)
                + h * stretch * other_stretch;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_derivatives_of_a_site_match_differences() {
        const STEP: f64 = 1e-6;
        let mut rng = fastrand::Rng::with_seed(5);
        let mut arm = |length: f64| Vec3::from_fn(|_, _| rng.f64() - 0.5).normalize() * length;
        let arms = [2.1, 2.35, 2.6, 3.1, 3.6].map(&mut arm);
        let site_at = |arms: &[Vec3]| {
            let mut site = SiteDerivatives::default();
            StillingerWeber::evaluate(arms, true, &mut site);
            site
        };
        let site = site_at(&arms);
        for moved in 0..arms.len() {
            for axis in 0..3 {
                let [less, more] = [-STEP, STEP].map(|step| {
                    let mut arms = arms;
                    arms[moved][axis] += step;
                    site_at(&arms)
                });
                let slope = (more.energy - less.energy) / (2.0 * STEP);
                assert!((slope - site.gradient[moved][axis]).abs() < 1e-7);
                for row in 0..arms.len() {
                    let change = (more.gradient[row] - less.gradient[row]) / (2.0 * STEP);
                    let block = site.hessian[row * arms.len() + moved];
                    assert!((change - block.column(axis)).norm() < 1e-6);
                }
            }
        }
    }
}
