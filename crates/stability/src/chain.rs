//! The one-dimensional chain.
//!
//! Near its critical strain a chain of 80,000 sites has eigenvalues below the rounding error of
//! its diagonal. So the diagonal is never formed: a row is its springs and its sum, which is
//! exactly zero wherever the model is uniform, and elimination keeps that form.

use qcbench_methods::{Equations, Parameters, Regions, Weights};
use qcbench_potentials::BondKernel;

use crate::lanczos::Vector;
use crate::search::Pencil;

/// The furthest neighbour.
const BAND: usize = 3;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Row {
    /// The stiffness towards each of the next sites; the matrix entries are their negatives.
    springs: [f64; BAND],
    /// The sum of the row.
    ground: f64,
}

pub(crate) struct Chain<'a> {
    potential: &'a dyn BondKernel,
    neighbours: usize,
    has_energy: bool,
    /// The atomistic and the continuum weight of the free sites, and of `BAND` more at each end.
    weights: Vec<(f64, f64)>,
    curvatures: [f64; BAND],
    rows: Vec<Row>,
}

/// φ″ of the bond to each neighbour.
fn curvatures(potential: &dyn BondKernel, neighbours: usize, stretch: f64) -> [f64; BAND] {
    std::array::from_fn(|m| {
        if m < neighbours {
            potential.derivatives((m + 1) as f64 * stretch)[2]
        } else {
            0.0
        }
    })
}

/// The least squared frequency of the infinite chain, relative to that of the Laplacian.
pub(crate) fn stability_constant(
    potential: &dyn BondKernel,
    neighbours: usize,
    stretch: f64,
) -> f64 {
    // With c = 4 cos²(k/2) in [0, 4], the ratio is φ″₁ + φ″₂·c + φ″₃·(c − 1)².
    let [first, second, third] = curvatures(potential, neighbours, stretch);
    let vertex = if third > 0.0 {
        (1.0 - 0.5 * second / third).clamp(0.0, 4.0)
    } else {
        0.0
    };
    [0.0, 4.0, vertex]
        .map(|c: f64| first + second * c + third * (c - 1.0).powi(2))
        .into_iter()
        .fold(f64::INFINITY, f64::min)
}

impl<'a> Chain<'a> {
    /// Sites −n + 2 … n − 1 are free, and the atomistic weight rises from site 0 to site k.
    pub(crate) fn new(
        potential: &'a dyn BondKernel,
        neighbours: usize,
        regions: Regions,
        equations: &Equations,
        sizes: &Parameters,
    ) -> Self {
        let beta = |site: i64| match regions {
            Regions::Atomistic => 0.0,
            Regions::Continuum => 1.0,
            _ => 1.0 - sizes.blend.spline(site as f64 / f64::from(sizes.k.max(1))),
        };
        let reach = i64::from(sizes.n) + BAND as i64;
        let weights: Vec<_> = (2 - reach..reach)
            .map(beta)
            .map(|beta| {
                (
                    equations.atomistic_weight(beta),
                    equations.continuum_weight(beta),
                )
            })
            .collect();
        let rows = vec![Row::default(); weights.len() - 2 * BAND];
        Self {
            potential,
            neighbours,
            has_energy: equations.have_energy(),
            weights,
            curvatures: [0.0; BAND],
            rows,
        }
    }

    /// c in (L·u)(own) = Σ c·(u(own) − u(other)), with sites as indices of `weights`.
    fn coupling(&self, own: usize, other: usize) -> f64 {
        let here = self.weights[own];
        let there = self.weights[other];
        let (atomistic, continuum) = if self.has_energy {
            (0.5 * (here.0 + there.0), 0.5 * (here.1 + there.1))
        } else {
            here
        };
        let [first, second, third] = self.curvatures;
        match own.abs_diff(other) {
            1 => atomistic * first + continuum * (first + 4.0 * second + 9.0 * third),
            distance => atomistic * self.curvatures[distance - 1],
        }
    }

    /// Visits the entries of the operator itself as (row, column, value), some of them in parts.
    pub(crate) fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        for row in 0..self.rows.len() {
            for other in (row..=row + 2 * BAND).filter(|&other| other != row + BAND) {
                let coupling = self.coupling(row + BAND, other);
                visit(row, row, coupling);
                if let Some(column) = other
                    .checked_sub(BAND)
                    .filter(|&column| column < self.rows.len())
                {
                    visit(row, column, -coupling);
                }
            }
        }
    }
}

impl Row {
    fn diagonal_after_elimination(&self) -> f64 {
        self.ground + self.springs.iter().sum::<f64>()
    }
}

impl Pencil for Chain<'_> {
    type Factor = Vec<Row>;

    fn size(&self) -> usize {
        self.rows.len()
    }

    fn load(&mut self, gamma: f64, _: bool) {
        self.curvatures = curvatures(self.potential, self.neighbours, gamma);
        let free = BAND..BAND + self.rows.len();
        for own in free.clone() {
            let mut row = Row::default();
            for distance in 1..=self.neighbours {
                for other in [own - distance, own + distance] {
                    let outward = self.coupling(own, other);
                    let spring = if free.contains(&other) {
                        0.5 * (outward + self.coupling(other, own))
                    } else {
                        0.0
                    };
                    row.ground += outward - spring;
                    row.springs[distance - 1] = spring;
                }
            }
            self.rows[own - BAND] = row;
        }
    }

    fn apply(&self, vector: &Vector) -> Vector {
        let mut image = Vector::zeros(vector.len());
        for (own, row) in self.rows.iter().enumerate() {
            image[own] += row.ground * vector[own];
            for (other, spring) in (own + 1..vector.len()).zip(row.springs) {
                let tension = spring * (vector[other] - vector[own]);
                image[own] -= tension;
                image[other] += tension;
            }
        }
        image
    }

    fn factorise(&self) -> Option<Vec<Row>> {
        let mut rows = self.rows.clone();
        for own in 0..rows.len() {
            let pivot = rows[own].diagonal_after_elimination();
            let Row { springs, ground } = rows[own];
            if pivot.is_nan() || pivot <= 0.0 {
                return None;
            }
            // Removing a site joins each two of its springs in series.
            for (near, row) in rows[own + 1..].iter_mut().take(BAND).enumerate() {
                row.ground += springs[near] * ground / pivot;
                for (spring, far) in row.springs.iter_mut().zip(&springs[near + 1..]) {
                    *spring += springs[near] * far / pivot;
                }
            }
        }
        Some(rows)
    }

    fn solve(rows: &mut Vec<Row>, rhs: &Vector) -> Vector {
        let mut x = rhs.clone();
        for (own, row) in rows.iter().enumerate() {
            x[own] /= row.diagonal_after_elimination();
            for (other, spring) in (own + 1..rows.len()).zip(row.springs) {
                x[other] += spring * x[own];
            }
        }
        for (own, row) in rows.iter().enumerate().rev() {
            let pull: f64 = (own + 1..rows.len())
                .zip(row.springs)
                .map(|(other, spring)| spring * x[other])
                .sum();
            x[own] += pull / row.diagonal_after_elimination();
        }
        x
    }
}
