//! Potentials and problems that the tests share.

use qcbench_lattice::{Defect, Shells, Site};
use qcbench_methods::Problem;
use qcbench_potentials::{EmbeddedAtom, LennardJones, Morse, Potential};

/// The paper's potential.
pub fn morse() -> Potential {
    Potential::pair(Morse::new(4.0).unwrap(), Shells::Two)
}

/// Morse, Lennard-Jones and an embedded atom, first with one shell of neighbours, then with two,
/// then with three.
pub fn all_potentials() -> impl Iterator<Item = Potential> {
    let morse = Morse::new(4.0).unwrap();
    let embedded = EmbeddedAtom::new(morse, 3.0, 10.0, 6.0 * (-2.7_f64).exp()).unwrap();
    [Shells::One, Shells::Two, Shells::Three]
        .into_iter()
        .flat_map(move |shells| {
            [
                Potential::pair(morse, shells),
                Potential::pair(LennardJones, shells),
                Potential::many_body(embedded, shells),
            ]
        })
}

/// A problem under the load of the paper's di-vacancy, rotated by `angle`.
pub fn problem(vacancies: &[(i32, i32)], potential: Potential, angle: f64) -> Problem {
    let (sin, cos) = angle.sin_cos();
    let strain = [
        [1.03 * cos, 0.03 * cos - 1.03 * sin],
        [1.03 * sin, 0.03 * sin + 1.03 * cos],
    ];
    Problem::new(
        Defect::new(vacancies.iter().map(|&(i, j)| Site::new(i, j))).unwrap(),
        potential,
        strain,
    )
    .unwrap()
}
