use std::sync::Arc;

use qcbench_lattice::{ShellGeometry, Shells};

use crate::{BondKernel, PairPotential, SitePotential};

/// A site energy together with the neighbours that it acts on.
#[derive(Clone, Debug)]
pub struct Potential {
    form: Form,
    shells: Shells,
}

/// How a [`Potential`] is evaluated.
#[derive(Clone, Debug)]
pub enum Form {
    /// Bond by bond.
    Pair(Arc<dyn BondKernel>),
    /// Site by site.
    ManyBody(Arc<dyn SitePotential>),
}

/// Why a potential cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PotentialError {
    /// A parameter lies outside its range.
    #[error("the potential's `{name}` is {value}, but must be {range}")]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What is allowed.
        range: &'static str,
    },
    /// The energy of the uniformly scaled lattice has no minimum.
    #[error("the potential has no ground state with a lattice spacing between 0.25 and 4")]
    NoGroundState,
}

impl PotentialError {
    pub(crate) fn require(
        holds: bool,
        name: &'static str,
        value: f64,
        range: &'static str,
    ) -> Result<(), Self> {
        if holds {
            Ok(())
        } else {
            Err(Self::Parameter { name, value, range })
        }
    }
}

impl Potential {
    /// Half the sum of a bond energy over the given shells.
    pub fn pair(potential: impl PairPotential, shells: Shells) -> Self {
        Self {
            form: Form::Pair(Arc::new(potential)),
            shells,
        }
    }

    /// A many-body site energy of the bonds to the given shells.
    pub fn many_body(potential: impl SitePotential, shells: Shells) -> Self {
        Self {
            form: Form::ManyBody(Arc::new(potential)),
            shells,
        }
    }

    /// The neighbours that a site is bonded to.
    pub fn shells(&self) -> Shells {
        self.shells
    }

    /// The range of the forces, in layers. It is the range of a bond for a pair potential, and
    /// twice that for a many-body potential, whose site energy couples any two neighbours of the
    /// site.
    pub fn force_reach(&self) -> u32 {
        match self.form {
            Form::Pair(_) => self.shells.reach(),
            Form::ManyBody(_) => 2 * self.shells.reach(),
        }
    }
}

/// Access to a potential's [`Form`]. For internal use by the `qcbench` crates.
pub trait Kernel {
    /// The kernel behind the potential, for assembly.
    fn form(&self) -> &Form;
}

impl Kernel for Potential {
    fn form(&self) -> &Form {
        &self.form
    }
}
