//! Compares a coupling method that qcbench does not have with two that it has.

use qcbench::{Catalogue, Equations, Method, Regions, Run, Study};

/// Blended energies whose weights pass through a second smoothing step.
#[derive(Debug)]
struct Smoothed;

fn smooth(beta: f64) -> f64 {
    beta * beta * (3.0 - 2.0 * beta)
}

impl Method for Smoothed {
    fn name(&self) -> &str {
        "smoothed"
    }

    fn regions(&self) -> Regions {
        Regions::Blended
    }

    fn equations(&self) -> Equations {
        Equations::blend_energies(|beta| 1.0 - smooth(beta), smooth).without_ghost_forces()
    }
}

const STUDY: &str = r#"
defect.vacancies = [[0, 0], [1, 0]]
potential.kind = "morse"
load.strain = [[1.03, 0.03], [0.0, 1.03]]
method = [
    { name = "b-qce", ra = [4, 6, 8, 12] },
    { name = "bgfc", ra = [4, 6, 8, 12] },
    { name = "smoothed", ra = [4, 6, 8, 12] },
]
"#;

fn main() -> Result<(), qcbench::Error> {
    let catalogue = Catalogue::default().with_method(Smoothed);
    let folder = "results/own-method";
    let outcome = Run::new(folder)
        .with_progress()
        .study(&Study::parse("smoothed", STUDY, &catalogue)?)?;
    println!("{}", qcbench::report(folder)?);
    assert_eq!(outcome.failures, [""; 0]);
    Ok(())
}
