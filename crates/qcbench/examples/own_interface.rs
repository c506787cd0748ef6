//! Couplings that do more than weight two models: one changes the interface, and one the exterior.

use qcbench::{Catalogue, Equations, Method, Regions, Run, Study};

/// ECC with a thicker interface: a bond keeps its own energy as far as both its ends are atomistic.
#[derive(Debug)]
struct SharedBonds;

impl Method for SharedBonds {
    fn name(&self) -> &str {
        "shared-bonds"
    }

    fn regions(&self) -> Regions {
        Regions::Blended
    }

    fn equations(&self) -> Equations {
        Equations::split_bonds(|[a, b]| (1.0 - a) * (1.0 - b))
    }
}

/// A flexible boundary whose atoms turn harmonic gradually.
#[derive(Debug)]
struct Fading;

impl Method for Fading {
    fn name(&self) -> &str {
        "fading"
    }

    fn regions(&self) -> Regions {
        Regions::Blended
    }

    fn equations(&self) -> Equations {
        Equations::harmonic_exterior(|beta| 1.0 - beta)
    }
}

const STUDY: &str = r#"
defect.vacancies = [[0, 0], [1, 0]]
potential.kind = "morse"
load.strain = [[1.03, 0.03], [0.0, 1.03]]
method = [
    { name = "ecc", ra = [4, 6, 8, 12] },
    { name = "shared-bonds", ra = [4, 6, 8, 12], k = 3 },
    { name = "flexible", ra = [3, 4, 6, 8] },
    { name = "fading", ra = [3, 4, 6, 8], k = 2 },
]
"#;

fn main() -> Result<(), qcbench::Error> {
    let catalogue = Catalogue::default()
        .with_method(SharedBonds)
        .with_method(Fading);
    let folder = "results/own-interface";
    let outcome =
        Run::new(folder)
            .with_progress()
            .study(&Study::parse("interfaces", STUDY, &catalogue)?)?;
    println!("{}", qcbench::report(folder)?);
    assert_eq!(outcome.failures, [""; 0]);
    Ok(())
}
