use std::sync::Arc;

use qcbench_lattice::{Mat2, Vec2};
use qcbench_mesh_coarsening::Field;
use qcbench_methods::{
    Blend, Blending, InputError, MAX_N, Method, Parameters, Regions, Require, SolveError, Weights,
    factor_memory, require_memory,
};
use qcbench_potentials::{Form, Kernel, Phonons, Potential};
use qcbench_records::{Verdict, Work};

use crate::chain::{self, Chain};
use crate::dense::{self, Matrix};
use crate::plane::{Homogeneous, Plane, discretise};
use crate::search::{self, Pencil};
use crate::stencils::Stencils;
use crate::{Load, Shape, crack};

/// A method under a load. Of its parameters, only ra, k, n and the blend count.
#[derive(Clone, Debug)]
pub struct Setup {
    /// The load path.
    pub load: Load,
    /// The potential.
    pub potential: Potential,
    /// The method.
    pub method: Arc<dyn Method>,
    /// Its sizes and its spline.
    pub parameters: Parameters,
    /// The shape of its regions. The chain has none.
    pub shape: Shape,
}

/// Where a setup loses its stability.
#[derive(Clone, Debug)]
pub struct CriticalStrain {
    /// The strain, or why there is none.
    pub verdict: Verdict,
    /// For a homogeneous load, a strain proved stable and one proved unstable.
    pub bracket: Option<[f64; 2]>,
    /// For a homogeneous load, the verdict on the infinite lattice, from its phonons.
    pub infinite_lattice: Option<Verdict>,
    /// For a crack, the equilibrium at the critical strain and the mode that goes soft.
    pub crack: Option<(Vec<Vec2>, Vec<Vec2>)>,
    /// The cost.
    pub work: Work,
}

impl Setup {
    /// The number of unknowns.
    pub fn dof(&self) -> u64 {
        let n = u64::from(self.parameters.n);
        match self.load {
            Load::Chain => (2 * n).saturating_sub(2),
            _ => (2 * (n.saturating_sub(1) | 1).pow(2))
                .saturating_sub(2 * self.load.defect().vacancies().len() as u64),
        }
    }

    /// An estimate of the peak memory of [`critical_strain`](Self::critical_strain), in bytes.
    pub fn memory(&self) -> f64 {
        // The Lanczos basis and the matrices, and on the plane two factors.
        let dof = self.dof() as f64;
        if self.load == Load::Chain {
            500.0 * dof
        } else {
            900.0 * dof + 2.0 * factor_memory(dof, &self.potential)
        }
    }

    /// Checks the parameters and the memory that they need, without allocating.
    ///
    /// # Errors
    /// If they are impossible, or the problem too large.
    pub fn check(&self) -> Result<(), InputError> {
        if !self.method.equations().are_plain() {
            return Err(InputError::Unsupported(
                "critical strains are for the methods that only blend: atm, cauchy-born, qce, \
                 b-qce, b-qce+, qcf, b-qcf and bgfc",
            ));
        }
        self.load.check()?;
        let Parameters {
            ra, k, n, blend, ..
        } = self.parameters;
        let regions = self.method.regions();
        let least = if self.load == Load::Crack { 7 } else { 2 };
        InputError::require((least..=MAX_N).contains(&n), "n", n, || {
            format!("out of range: it must lie between {least} and {MAX_N}")
        })?;
        InputError::require(k >= 1 || regions != Regions::Blended, "k", k, || {
            "too small: a blend needs at least 1 layer".into()
        })?;
        if regions == Regions::Blended && blend == Blend::Optimal {
            return Err(InputError::Unsupported(
                "stability studies blend with a spline: choose `quintic`, `cubic` or `linear`",
            ));
        }
        if self.load == Load::Chain && !matches!(self.potential.form(), Form::Pair(_)) {
            return Err(InputError::Unsupported("the chain needs a pair potential"));
        }
        if self.load == Load::Crack && regions == Regions::Continuum {
            return Err(InputError::Unsupported(
                "a pure continuum model cannot represent vacancies",
            ));
        }
        if self.load != Load::Chain && regions.are_coupled() {
            let least = self.potential.force_reach() + if self.load == Load::Crack { 2 } else { 0 };
            InputError::require(ra >= least, "ra", ra, || {
                format!("too small: with this load and potential it must be at least {least}")
            })?;
        }
        require_memory(self.dof() as f64, self.memory())
    }

    fn infinite_lattice(&self) -> Option<Verdict> {
        let path = self.load.path();
        match (self.load, self.potential.form()) {
            (Load::Crack, _) | (Load::Chain, Form::ManyBody(_)) => None,
            (Load::Chain, Form::Pair(pair)) => Some(path.first_zero(|gamma| {
                chain::stability_constant(pair.as_ref(), self.neighbours(), gamma)
            })),
            _ => Some(path.first_zero(|gamma| {
                Phonons::new(&self.potential, path.at(gamma)).stability_constant()
            })),
        }
    }

    /// Finds where stability first fails.
    ///
    /// # Errors
    /// If the parameters are impossible, or a crack's equilibrium cannot be followed.
    pub fn critical_strain(&self) -> Result<CriticalStrain, SolveError> {
        self.check()?;
        let path = self.load.path();
        let infinite_lattice = self.infinite_lattice();
        Ok(rayon::scope(|_| match self.chain() {
            Some(chain) => search::critical_strain(chain, &path, infinite_lattice),
            None if self.load == Load::Crack => crack::critical_strain(self, &discretise(self)),
            None => match Stencils::new(self) {
                Some(stencils) => search::critical_strain(stencils, &path, infinite_lattice),
                None => search::critical_strain(
                    Homogeneous::new(self, &discretise(self))?,
                    &path,
                    infinite_lattice,
                ),
            },
        })?)
    }

    /// The strain at the start of the path.
    pub fn start(&self) -> f64 {
        self.load.path().start
    }

    /// The linearised operator at a strain, as a dense matrix.
    ///
    /// # Errors
    /// If the parameters are impossible, the system is too large, or a crack has no equilibrium.
    pub fn operator(&self, gamma: f64) -> Result<Matrix, SolveError> {
        dense::require_small(self.dof())?;
        self.check()?;
        let is_valid = gamma.is_finite()
            && self.load.path().at(gamma).determinant() > 0.0
            && (gamma > 0.0 || self.start() == 0.0);
        InputError::require(is_valid, "strain", gamma, || {
            "impossible: the deformation must be finite, with det B > 0".into()
        })?;
        if let Some(mut chain) = self.chain() {
            chain.load(gamma, false);
            return Ok(Matrix::from_entries(chain.size(), |visit| {
                chain.for_each_entry(visit)
            }));
        }
        let discretisation = discretise(self);
        let u = if self.load == Load::Crack {
            crack::equilibrium(self, &discretisation, gamma)?.u
        } else {
            Vec::new()
        };
        let mut plane = Plane::new(self, &discretisation);
        plane.linearise(gamma, &u, false);
        Ok(Matrix::from(&plane.matrix))
    }

    /// A state on the plane as (u, β, B): the given displacement, or else the relaxed one.
    ///
    /// # Errors
    /// If there is no equilibrium.
    pub fn state(
        &self,
        gamma: f64,
        u: Option<Vec<Vec2>>,
    ) -> Result<(Field, Blending, Mat2), SolveError> {
        let discretisation = discretise(self);
        let u = u.map_or_else(
            || crack::equilibrium(self, &discretisation, gamma).map(|state| state.u),
            Ok,
        )?;
        let field = Field::new(discretisation.mesh, u).ok_or(InputError::Unsupported(
            "the displacement belongs to another domain",
        ))?;
        Ok((field, discretisation.blending, self.load.path().at(gamma)))
    }

    fn neighbours(&self) -> usize {
        self.potential.shells().count() as usize
    }

    fn chain(&self) -> Option<Chain<'_>> {
        let (Load::Chain, Form::Pair(pair)) = (self.load, self.potential.form()) else {
            return None;
        };
        Some(Chain::new(
            pair.as_ref(),
            self.neighbours(),
            self.method.regions(),
            &self.method.equations(),
            &self.parameters,
        ))
    }
}
