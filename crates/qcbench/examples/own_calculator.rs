//! Any potential for a metal, given only by the energy and the forces of a periodic cell.

use std::error::Error;

use qcbench::{Calculated, Calculator, Case, Lattice, PeriodicCell, Tolerance};

/// A Morse potential for copper, which a polynomial brings smoothly to zero at its cutoff.
pub struct Morse;

/// In Å.
pub const CUTOFF: f64 = 4.8;

/// The energy of a pair in eV, and its derivative in the distance.
pub fn pair(r: f64) -> [f64; 2] {
    let decay = (-1.36 * (r - 2.75)).exp();
    let fade = 1.0 - (r / CUTOFF).powi(6);
    let morse = 0.5 * decay * (decay - 2.0);
    let slope = 1.36 * decay * (1.0 - decay);
    [
        morse * fade.powi(3),
        fade * fade * (slope * fade - 18.0 * morse * (1.0 - fade) / r),
    ]
}

impl Calculator for Morse {
    fn calculate(
        &mut self,
        cell: &PeriodicCell,
    ) -> Result<Calculated, Box<dyn Error + Send + Sync>> {
        let length =
            |vector: [f64; 3]| vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        // A small cell needs several images along each edge. The extra one allows for an oblique
        // cell.
        let [a, b, c] = cell
            .edges
            .map(|edge| (CUTOFF / length(edge)) as i32 + 1)
            .map(|count| count + i32::from(count > 1));
        let images = (-a..=a).flat_map(|i| {
            (-b..=b).flat_map(move |j| (-c..=c).map(move |k| [i, j, k].map(f64::from)))
        });
        let mut found = Calculated::new(0.0, vec![[0.0; 3]; cell.positions.len()]);
        for image in images {
            let shift = [0, 1, 2].map(|axis| {
                (0..3)
                    .map(|edge| image[edge] * cell.edges[edge][axis])
                    .sum::<f64>()
            });
            for (own, force) in cell.positions.iter().zip(&mut found.forces) {
                for other in &cell.positions {
                    let arm = [0, 1, 2].map(|axis| other[axis] + shift[axis] - own[axis]);
                    if let r @ 1e-9..CUTOFF = length(arm) {
                        let [energy, slope] = pair(r);
                        found.energy += 0.5 * energy;
                        for axis in 0..3 {
                            force[axis] += slope * arm[axis] / r;
                        }
                    }
                }
            }
        }
        Ok(found)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let case = Case::metal(Lattice::Fcc, "Cu")
        .calculator(Morse)
        .vacancy([0.0, 0.0, 0.0])
        .build()?;
    let relaxed = case.solve_to(Tolerance::Energy(1e-3))?;
    let found = relaxed.properties();
    println!(
        "formation energy: {:.4?} eV, to within {:.4?}",
        found.formation_energy, found.estimated_energy_error
    );
    println!(
        "calls: {:?}, of {:?} atoms in all",
        relaxed.force_calls(),
        relaxed.atoms_evaluated()
    );
    Ok(())
}
