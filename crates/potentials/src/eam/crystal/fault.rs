//! The energy of a stacking fault.

use nalgebra::{DMatrix, DVector};
use qcbench_lattice::{PlaneCell, Vec3};

use super::EamCrystal;

impl EamCrystal {
    /// The energy per area in eV/Å² of the intrinsic stacking fault on a close-packed plane.
    pub(crate) fn stacking_fault_energy(&self, plane: &PlaneCell) -> f64 {
        let map = self.arrangement().map;
        let normal = (map * plane.normal()).normalize();
        // Of two opposite partial slips, one puts atoms on top of each other.
        let [forwards, backwards] = [1.0, -1.0]
            .map(|sign| self.energy_of_slip(&normal, &(map * (sign * plane.partial_slip()))));
        forwards.min(backwards)
    }

    /// The energy per area of shifting half of the crystal by `shift` across a close-packed plane
    /// with this unit normal. The planes near the fault relax along the normal.
    fn energy_of_slip(&self, normal: &Vec3, shift: &Vec3) -> f64 {
        /// The finite-difference step in the plane spacing, in Å. It spans many knots of a table.
        const STEP: f64 = 2e-3;
        const NEWTON_STEPS: usize = 4;
        // The planes belong to the sublattices in turn.
        let bonds_of = |sublattice| {
            let bonds = self
                .arrangement()
                .bonds(sublattice, 1.5 * self.metal.cutoff());
            Vec::from_iter(bonds.into_iter().map(|(bond, _)| bond))
        };
        let bonds = Vec::from_iter((0..self.arrangement().count()).map(bonds_of));
        let heights = bonds[0].iter().map(|bond| bond.dot(normal));
        let spacing = heights
            .filter(|&height| height > 1e-6)
            .fold(f64::INFINITY, f64::min);
        let reach = (self.metal.cutoff() / spacing) as usize + 1;

        // The fault lies between planes 0 and 1, and its two sides are mirror images. The unknowns
        // are the changes of the plane spacing at the fault and above it.
        let energy = |openings: &DVector<f64>| {
            let above =
                |plane: i32| openings.iter().take(plane as usize).sum::<f64>() - 0.5 * openings[0];
            let moved = |plane: i32| match plane {
                1.. => shift + above(plane) * normal,
                _ => -above(1 - plane) * normal,
            };
            let excess = |plane: i32| {
                let mut pairs = 0.0;
                let mut density = 0.0;
                for bond in &bonds[plane as usize % bonds.len()] {
                    let other = plane + (bond.dot(normal) / spacing).round() as i32;
                    let terms = self
                        .metal
                        .pair([0; 2], (bond + moved(other) - moved(plane)).norm());
                    pairs += terms.pair[0];
                    density += terms.densities[0][0];
                }
                self.metal.embedding(0, density)[0] + 0.5 * pairs - self.site_energy
            };
            2.0 * (1..=2 * reach as i32 + 1).map(excess).sum::<f64>() * spacing / self.volume
        };
        let unit =
            |gap: usize| DVector::from_fn(reach, |other, _| if other == gap { STEP } else { 0.0 });
        let slope = |at: &DVector<f64>| {
            DVector::from_fn(reach, |gap, _| {
                (energy(&(at + unit(gap))) - energy(&(at - unit(gap)))) / (2.0 * STEP)
            })
        };
        let mut openings = DVector::zeros(reach);
        let columns = (0..reach).map(|gap| (slope(&unit(gap)) - slope(&-unit(gap))) / (2.0 * STEP));
        let stiffness = DMatrix::from_columns(&columns.collect::<Vec<_>>()).lu();
        let mut least = energy(&openings);
        for _ in 0..NEWTON_STEPS {
            openings -= stiffness
                .solve(&slope(&openings))
                .unwrap_or_else(|| DVector::zeros(reach));
            least = least.min(energy(&openings));
        }
        least
    }
}
