//! Compares methods on a potential that qcbench does not have.

use qcbench::{Catalogue, PairPotential, Potential, Run, Shells, Study};

/// φ(r) = (r⁻²ᵐ − 2r⁻ᵐ), a softer Lennard-Jones for m < 6.
#[derive(Debug)]
struct Mie {
    m: i32,
}

impl PairPotential for Mie {
    fn derivatives(&self, r: f64) -> [f64; 3] {
        let s = r.powi(-self.m);
        let m = f64::from(self.m);
        [
            s * (s - 2.0),
            2.0 * m * s * (1.0 - s) / r,
            2.0 * m * s * ((2.0 * m + 1.0) * s - m - 1.0) / (r * r),
        ]
    }
}

const STUDY: &str = r#"
defect.vacancies = [[0, 0], [1, 0], [0, 1]]
potential.kind = "mie"
load.strain = [[1.02, 0.01], [0.0, 1.02]]
method = [{ name = "atm", n = [8, 16, 32, 64] }, { name = "b-qcf", ra = [4, 6, 8, 12] }]
"#;

fn main() -> Result<(), qcbench::Error> {
    let catalogue =
        Catalogue::default().with_potential("mie", Potential::pair(Mie { m: 4 }, Shells::Two));
    let folder = "results/own-potential";
    let outcome = Run::new(folder)
        .with_progress()
        .study(&Study::parse("mie", STUDY, &catalogue)?)?;
    println!("{}", qcbench::report(folder)?);
    assert_eq!(outcome.failures, [""; 0]);
    Ok(())
}
