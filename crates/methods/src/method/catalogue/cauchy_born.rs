use crate::{Equations, Method, Regions};

/// The continuum model alone, for stability studies of the perfect lattice.
#[derive(Clone, Copy, Debug)]
pub struct CauchyBorn;

impl Method for CauchyBorn {
    fn name(&self) -> &str {
        "cauchy-born"
    }

    fn regions(&self) -> Regions {
        Regions::Continuum
    }

    fn equations(&self) -> Equations {
        Equations::blend_energies(|_| 0.0, |_| 1.0)
    }
}
