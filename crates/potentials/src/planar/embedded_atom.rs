use crate::{Morse, PairPotential, PotentialError, SitePotential, exp};

/// V = ½ Σ φ(r) + c·[(ρ − ρ₀)² + (ρ − ρ₀)⁴], with ρ = Σ e^(−b·r) and a Morse φ.
#[derive(Clone, Copy, Debug)]
pub struct EmbeddedAtom {
    pair: Morse,
    b: f64,
    c: f64,
    rho0: f64,
}

impl EmbeddedAtom {
    /// The model with the given parameters.
    ///
    /// # Errors
    /// Unless 0 < b ≤ 100, and c and ρ₀ are finite and not negative.
    pub fn new(pair: Morse, b: f64, c: f64, rho0: f64) -> Result<Self, PotentialError> {
        PotentialError::require(b > 0.0 && b <= 100.0, "b", b, "above 0 and at most 100")?;
        for (name, value) in [("c", c), ("rho0", rho0)] {
            PotentialError::require(
                value.is_finite() && value >= 0.0,
                name,
                value,
                "finite and not negative",
            )?;
        }
        Ok(Self { pair, b, c, rho0 })
    }

    /// The embedding energy and its first two derivatives in ρ.
    fn embedding(&self, bonds: &[[f64; 2]]) -> [f64; 3] {
        let excess = bonds
            .iter()
            .map(|&bond| exp(-self.b * length(bond)))
            .sum::<f64>()
            - self.rho0;
        let square = excess * excess;
        [
            square * (1.0 + square),
            excess * (2.0 + 4.0 * square),
            2.0 + 12.0 * square,
        ]
        .map(|term| self.c * term)
    }
}

fn length([x, y]: [f64; 2]) -> f64 {
    (x * x + y * y).sqrt()
}

impl SitePotential for EmbeddedAtom {
    fn energy(&self, bonds: &[[f64; 2]], gradient: &mut [[f64; 2]]) -> f64 {
        let [mut energy, embedding_slope, _] = self.embedding(bonds);
        for (&bond, gradient) in bonds.iter().zip(gradient) {
            let r = length(bond);
            let [phi, slope, _] = self.pair.derivatives(r);
            energy += 0.5 * phi;
            let tension = (0.5 * slope - embedding_slope * self.b * exp(-self.b * r)) / r;
            *gradient = bond.map(|component| tension * component);
        }
        energy
    }

    fn hessian(&self, bonds: &[[f64; 2]], hessian: &mut [[[f64; 2]; 2]]) {
        let [_, embedding_slope, embedding_curvature] = self.embedding(bonds);
        let count = bonds.len();
        // The first row of blocks temporarily stores ∂ρ/∂bond, so it is overwritten last.
        for (block, &bond) in hessian.iter_mut().zip(bonds) {
            let r = length(bond);
            block[0] = bond.map(|component| -self.b * exp(-self.b * r) * component / r);
        }
        for a in (0..count).rev() {
            let left = hessian[a][0].map(|component| embedding_curvature * component);
            for b in 0..count {
                let right = hessian[b][0];
                hessian[a * count + b] = left.map(|left| right.map(|right| left * right));
            }
        }
        for (a, &bond) in bonds.iter().enumerate() {
            let r = length(bond);
            let [_, slope, curvature] = self.pair.derivatives(r);
            let embedded = embedding_slope * self.b * exp(-self.b * r);
            let tension = (0.5 * slope - embedded) / r;
            let axial = (0.5 * curvature + self.b * embedded - tension) / (r * r);
            for (p, row) in hessian[a * count + a].iter_mut().enumerate() {
                row[0] += axial * bond[p] * bond[0];
                row[1] += axial * bond[p] * bond[1];
                row[p] += tension;
            }
        }
    }
}
