use qcbench_lattice::{Mat3, UnitCell, Vec3};

use super::EamCrystal;
use crate::{Bulk, ForceConstants, Response, softest_long_wave, softest_phonon};

impl Bulk<3> for EamCrystal {
    fn response(&self, gradient: &Mat3) -> Response<3> {
        let mut response = [Response::default()];
        self.evaluate(&[*gradient], &mut response, true);
        response[0]
    }

    fn force_constants(&self, primitive_cell: &UnitCell) -> ForceConstants<3> {
        let inverse = primitive_cell.inverse();
        let [_, slope, curvature] = self.metal.embedding(0, self.density);
        let spring = |&(bond, r): &(Vec3, f64)| {
            let terms = self.metal.pair([0; 2], r);
            let unit = bond / r;
            let [_, first, second] = std::array::from_fn(|order| {
                terms.pair[order] + 2.0 * slope * terms.densities[0][order]
            });
            let stiffness = (second - first / r) * unit * unit.transpose()
                + Mat3::from_diagonal_element(first / r);
            (
                <[i32; 3]>::from((inverse * bond).map(|entry| entry.round() as i32)),
                (stiffness, terms.densities[0][1] * unit),
            )
        };
        let (offsets, springs) = self
            .bonds
            .iter()
            .take_while(|bond| bond.1 < self.metal.cutoff())
            .map(spring)
            .unzip();
        ForceConstants {
            offsets,
            springs,
            embedding: curvature,
        }
    }

    fn stability_constant(&self) -> f64 {
        softest_long_wave(self, &self.primitive_cell.edges())
            .min(softest_phonon(&self.force_constants(&self.primitive_cell)))
    }
}
