//! Sums over the bonds of a homogeneous crystal, for a batch of deformations at once.
//!
//! With ψ = φ + 2F′ρ and one of each pair of opposite bonds b, Ω·W′ = F·Σ (ψ′/r) b⊗b. The tangent
//! also needs the fourth moments of the bonds, which have 15 distinct entries.

use qcbench_lattice::{Mat3, Vec3};

use super::EamCrystal;
use crate::{LANES, Metal, Radial, Response};

/// The indices of the six distinct entries of a symmetric matrix, in Voigt order.
pub(super) const AXES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)];

/// The index of xᵃ·yᵇ·zᶜ among the monomials of degree 4, given b and c.
const fn monomial(b: usize, c: usize) -> usize {
    (b + c) * (b + c + 1) / 2 + c
}

/// The monomial of each entry [i][j][k][l] of a fourth moment.
const QUARTIC: [[[[u8; 3]; 3]; 3]; 3] = {
    let mut table = [[[[0; 3]; 3]; 3]; 3];
    let mut entry = 0;
    while entry < 81 {
        let axes = [entry / 27, entry / 9 % 3, entry / 3 % 3, entry % 3];
        let mut powers = [0; 3];
        let mut place = 0;
        while place < 4 {
            powers[axes[place]] += 1;
            place += 1;
        }
        table[axes[0]][axes[1]][axes[2]][axes[3]] = monomial(powers[1], powers[2]) as u8;
        entry += 1;
    }
    table
};

/// The moments of one radial function f.
#[repr(align(64))]
struct Moments {
    /// Σ f.
    zeroth: [f64; LANES],
    /// Σ (f′/r) b⊗b.
    second: [[f64; LANES]; 6],
    /// Σ (f″ − f′/r)/r² b⊗b⊗b⊗b.
    fourth: [[f64; LANES]; 15],
}

impl Moments {
    const ZERO: Self = Self {
        zeroth: [0.0; LANES],
        second: [[0.0; LANES]; 6],
        fourth: [[0.0; LANES]; 15],
    };

    fn second(&self, lane: usize) -> Mat3 {
        let [xx, yy, zz, yz, xz, xy] = std::array::from_fn(|entry| self.second[entry][lane]);
        Mat3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz)
    }
}

/// The moments of φ and of ρ.
pub(super) struct Sums([Moments; 2]);

struct Summation<'a> {
    sums: &'a mut Sums,
    metal: &'a Metal,
    bonds: &'a [(Vec3, f64)],
    stretch: &'a [[f64; LANES]; 6],
    count: usize,
    with_tangent: bool,
}

#[inline(always)]
fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut()
        .zip(terms)
        .for_each(|(sum, term)| *sum += factor * term);
}

impl pulp::WithSimd for Summation<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        // A full batch has loops of a known length, which the compiler unrolls.
        if self.count > LANES / 4 {
            self.run(LANES)
        } else {
            self.run(LANES / 4)
        }
    }
}

impl Summation<'_> {
    #[inline(always)]
    fn run(self, count: usize) {
        let range = self.metal.cutoff().powi(2);
        let mut batch = Radial::default();
        let mut tension = [0.0; LANES];
        let mut axial = [0.0; LANES];
        for (bond, _) in self.bonds {
            let products = AXES.map(|(p, q)| bond[p] * bond[q]);
            batch.squared[..count].fill(bond.norm_squared());
            for (entry, stretch) in self.stretch.iter().enumerate() {
                add_scaled(
                    &mut batch.squared[..count],
                    products[entry] * if entry < 3 { 1.0 } else { 2.0 },
                    stretch,
                );
            }
            // Compression brings only some of the longer bonds into range.
            let squares = batch.squared[..self.count].iter();
            if squares.fold(true, |is_out, &square| is_out & (square > range)) {
                continue;
            }
            self.metal.evaluate_inline(&mut batch, count);
            let mut quartics = [0.0; 15];
            for ((i, j), left) in AXES.into_iter().zip(products).filter(|_| self.with_tangent) {
                for ((k, l), right) in AXES.into_iter().zip(products) {
                    quartics[usize::from(QUARTIC[i][j][k][l])] = left * right;
                }
            }
            for (moments, [value, slope, curvature]) in
                self.sums.0.iter_mut().zip([&batch.pair, &batch.density])
            {
                for lane in 0..count {
                    let inverse = batch.inverse[lane];
                    moments.zeroth[lane] += value[lane];
                    tension[lane] = slope[lane] * inverse;
                    axial[lane] = (curvature[lane] - tension[lane]) * inverse * inverse;
                }
                for (sums, product) in moments.second.iter_mut().zip(products) {
                    add_scaled(&mut sums[..count], product, &tension);
                }
                for (sums, quartic) in moments
                    .fourth
                    .iter_mut()
                    .zip(quartics)
                    .filter(|pair| pair.1 != 0.0)
                {
                    add_scaled(&mut sums[..count], quartic, &axial);
                }
            }
        }
    }
}

impl Sums {
    /// `stretch` holds the entries of FᵀF − I.
    pub(super) fn over(
        metal: &Metal,
        bonds: &[(Vec3, f64)],
        stretch: &[[f64; LANES]; 6],
        count: usize,
        with_tangent: bool,
    ) -> Self {
        let mut sums = Self([Moments::ZERO; 2]);
        pulp::Arch::new().dispatch(Summation {
            sums: &mut sums,
            metal,
            bonds,
            stretch,
            count,
            with_tangent,
        });
        sums
    }

    #[inline]
    pub(super) fn respond(
        &self,
        bulk: &EamCrystal,
        lane: usize,
        f: &Mat3,
        with_tangent: bool,
        response: &mut Response<3>,
    ) {
        let [pair, density] = &self.0;
        let per_volume = 1.0 / bulk.volume;
        let [embedding, slope, curvature] = bulk.metal.embedding(0, 2.0 * density.zeroth[lane]);
        let density_rate = 2.0 * density.second(lane);
        let second_piola = per_volume * (pair.second(lane) + slope * density_rate);
        response.energy = per_volume * (embedding + pair.zeroth[lane] - bulk.site_energy);
        response.stress = f * second_piola;
        if !with_tangent {
            return;
        }
        let fourth: [f64; 15] = std::array::from_fn(|entry| {
            pair.fourth[entry][lane] + 2.0 * slope * density.fourth[entry][lane]
        });
        let scaled = per_volume * f;
        let transposed = f.transpose();
        for (p, q) in AXES {
            let bonds = Mat3::from_fn(|m, n| fourth[usize::from(QUARTIC[p][q][m][n])]);
            let embedded = curvature * density_rate.column(p) * density_rate.column(q).transpose();
            let block = scaled * (bonds + embedded) * transposed
                + Mat3::from_diagonal_element(second_piola[(p, q)]);
            response.tangent.0[q][p] = block.transpose();
            response.tangent.0[p][q] = block;
        }
    }
}
