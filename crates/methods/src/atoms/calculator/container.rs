//! The periodic cell in which atoms are given to a calculator.

use qcbench_lattice::{Mat3, Vec3};
use qcbench_potentials::{Calculated, ProbedCrystal, Wanted};

use crate::atoms::Atom;

pub(crate) struct Container {
    /// The corner from which the edges start, in Å.
    pub(crate) corner: Vec3,
    /// The three edges as columns, in Å.
    pub(crate) edges: Mat3,
}

impl Container {
    /// A box with enough vacuum that a cluster does not see its images. It has none along z if the
    /// cluster has a period there.
    pub(crate) fn around(atoms: &[Atom], crystal: &ProbedCrystal, period: f64) -> Self {
        let widen = |(least, most): (Vec3, Vec3), atom: &Atom| {
            (least.inf(&atom.rest), most.sup(&atom.rest))
        };
        let (least, most) = atoms.iter().fold(Default::default(), widen);
        // The reach was measured along the normal of a surface. The factor allows for longer bonds
        // in other directions.
        let vacuum = 1.5 * crystal.reach().max(crystal.surface().reach());
        let mut corner = least.add_scalar(-0.5 * vacuum);
        let mut widths = (most - least).add_scalar(vacuum);
        if period > 0.0 {
            corner.z = 0.0;
            widths.z = period;
        }
        Self {
            corner,
            edges: Mat3::from_diagonal(&widths),
        }
    }

    pub(super) fn deformed(&self, map: &Mat3) -> Self {
        Self {
            corner: map * self.corner,
            edges: map * self.edges,
        }
    }

    pub(super) fn volume(&self) -> f64 {
        self.edges.determinant()
    }

    /// The distance from a point to the nearest periodic image of another, if they are much closer
    /// than an edge.
    pub(super) fn short_distances(&self) -> impl Fn(Vec3, Vec3) -> f64 {
        let inverse = self.edges.try_inverse().expect("a container has a volume");
        move |from, to| (to - from - self.edges * (inverse * (to - from)).map(f64::round)).norm()
    }

    /// Evaluates atoms at these positions. It gives `None` if the calculator fails or a position is
    /// NaN.
    pub(super) fn evaluate(
        &self,
        crystal: &ProbedCrystal,
        atoms: &[Atom],
        positions: &[Vec3],
        wanted: Wanted,
    ) -> Option<Calculated> {
        let inverse = self
            .edges
            .try_inverse()
            .filter(|_| positions.iter().all(|y| y.sum().is_finite()))?;
        // An atom keeps the image that it starts with, so that the calculator's neighbour lists
        // last.
        let place = |(atom, position): (&Atom, &Vec3)| {
            let image = (inverse * (atom.rest - self.corner)).map(f64::floor);
            (
                crystal.symbol(atom.species),
                position - self.corner - self.edges * image,
            )
        };
        crystal
            .calculator()
            .evaluate(&self.edges, atoms.iter().zip(positions).map(place), wanted)
            .ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_atom_is_close_to_the_image_of_one_across_the_cell() {
        let edges = Mat3::new(10.0, 0.4, 0.0, 0.0, 10.0, 0.0, 0.0, 0.0, 2.5);
        let container = Container {
            corner: Vec3::zeros(),
            edges,
        };
        let between = container.short_distances();
        assert!((between(Vec3::new(0.1, 0.1, 0.1), Vec3::new(0.5, 9.8, 2.2)) - 0.5).abs() < 1e-12);
        assert!((between(Vec3::zeros(), Vec3::new(3.0, 0.0, 0.0)) - 3.0).abs() < 1e-12);
    }
}
