//! The perfect crystal of a metal's host: its Cauchy–Born density and its phonons.

mod phonons;
mod sums;

use qcbench_lattice::{Cubic, Mat3, Vec3};

use super::Metal;
use crate::{LANES, Response};
use sums::Sums;

/// Bonds are listed up to this many cutoffs, since compression brings them into range.
const LISTED: f64 = 2.0;

/// A homogeneous crystal. It is the reference of its own deformation gradients, and lengths are in Å.
#[derive(Clone, Debug)]
pub struct Bulk {
    metal: Metal,
    basis: Mat3,
    /// One of each pair of opposite bonds, with its length, from the shortest.
    bonds: Vec<(Vec3, f64)>,
    volume: f64,
    density: f64,
    site_energy: f64,
}

impl Bulk {
    /// The lattice whose cubic cell has the columns of `cell` as its edges.
    pub fn new(metal: &Metal, lattice: Cubic, cell: &Mat3) -> Self {
        let directions = lattice.directions(LISTED * metal.cutoff() / least_stretch(cell));
        let mut bonds: Vec<(Vec3, f64)> =
            directions.iter().map(|x| cell * x).map(|bond| (bond, bond.norm())).collect();
        bonds.sort_by(|a, b| a.1.total_cmp(&b.1));
        let [pairs, density] = bonds.iter().fold([0.0; 2], |[pairs, density], &(_, r)| {
            let terms = metal.pair([0; 2], r);
            [pairs + terms.pair[0], density + 2.0 * terms.densities[0][0]]
        });
        Self {
            metal: metal.clone(),
            basis: cell * lattice.basis(),
            bonds,
            volume: lattice.volume() * cell.determinant().abs(),
            density,
            site_energy: metal.embedding(0, density)[0] + pairs,
        }
    }

    /// The potential.
    pub fn metal(&self) -> &Metal {
        &self.metal
    }

    /// The volume of an atom.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        self.bonds.first().map_or(self.metal.cutoff(), |bond| bond.1)
    }

    /// The density at an atom.
    pub fn density(&self) -> f64 {
        self.density
    }

    /// V₀, the energy of an atom.
    pub fn site_energy(&self) -> f64 {
        self.site_energy
    }

    /// The jumps of the energy and of the force when a pair crosses the cutoff.
    pub fn jumps(&self) -> [f64; 2] {
        let terms = self.metal.pair([0; 2], self.metal.cutoff() * (1.0 - 1e-14));
        let slope = self.metal.embedding(0, self.density)[1];
        [0, 1].map(|order| terms.pair[order].abs() + 2.0 * (slope * terms.densities[0][order]).abs())
    }

    /// The energy for each area of a rigid shift across lattice planes with this unit normal.
    pub fn fault_energy(&self, normal: &Vec3, shift: &Vec3) -> f64 {
        let bonds = || self.bonds.iter().flat_map(|&(bond, _)| [bond, -bond]);
        let spacing = bonds()
            .map(|bond| bond.dot(normal))
            .filter(|&height| height > 1e-6)
            .fold(f64::INFINITY, f64::min);
        let excess = |layer: u32| {
            let is_across = |bond: &Vec3| bond.dot(normal) > (f64::from(layer) + 0.5) * spacing;
            let terms = bonds().map(|bond| {
                self.metal.pair([0; 2], if is_across(&bond) { bond + shift } else { bond }.norm())
            });
            let (pairs, density) = terms
                .fold((0.0, 0.0), |sums, terms| (sums.0 + terms.pair[0], sums.1 + terms.densities[0][0]));
            self.metal.embedding(0, density)[0] + 0.5 * pairs - self.site_energy
        };
        // The two sides are mirror images.
        2.0 * (0..=(self.metal.cutoff() / spacing) as u32).map(excess).sum::<f64>() * spacing / self.volume
    }

    /// W − W(I), the whole stress W′ and the tangent, at F = I + `gradient`.
    pub fn response(&self, gradient: &Mat3) -> Response<3> {
        let mut response = [Response::default()];
        self.evaluate(&[*gradient], &mut response, true);
        response[0]
    }

    /// The same for each of at most [`LANES`] gradients.
    pub fn evaluate(&self, gradients: &[Mat3], responses: &mut [Response<3>], with_tangent: bool) {
        // r² = b·C·b, and C − I is formed without the identity, which would cost digits.
        let mut stretch = [[0.0; LANES]; 6];
        let mut largest: f64 = 0.0;
        for (lane, g) in gradients.iter().enumerate() {
            let change = g + g.transpose() + g.tr_mul(g);
            largest = largest.max(change.norm_squared());
            stretch.iter_mut().zip(sums::AXES).for_each(|(row, axes)| row[lane] = change[axes]);
        }
        let reach = self.metal.cutoff() / (1.0 - largest.sqrt()).max(LISTED.powi(-2)).sqrt();
        let bonds = &self.bonds[..self.bonds.partition_point(|bond| bond.1 < reach)];
        let sums = Sums::over(&self.metal, bonds, &stretch, gradients.len(), with_tangent);
        for (lane, (gradient, response)) in gradients.iter().zip(responses).enumerate() {
            sums.respond(self, lane, &(Mat3::identity() + gradient), with_tangent, response);
        }
    }
}

/// The least singular value.
fn least_stretch(map: &Mat3) -> f64 {
    map.tr_mul(map).symmetric_eigenvalues().min().sqrt()
}
