//! Critical strains and spectra, on the chain and the triangular lattice.

use qcbench_methods::{Assembly, Discretisation, Displacement, Loading, Model, Weights};
use qcbench_stability::Setup;
use qcbench_stability::dense::{self, Matrix};

use super::{Case, Solved};
use crate::{Error, stability};

impl Case {
    /// The stability problem.
    ///
    /// # Errors
    /// If the case has no `[stability]`, or is impossible or too large.
    pub fn stability(&self) -> Result<Setup, Error> {
        let file = &self.file;
        let section = file
            .stability
            .as_ref()
            .ok_or_else(|| self.source.fault("missing section [stability]"))?;
        file.sections().forbid_crystal(&self.source)?;
        if file.defect.is_some() || file.load.is_some() || file.solver.is_some() {
            return Err(self
                .source
                .fault("a case with [stability] takes no [defect], [load] or [solver]"));
        }
        let (entry, method) = self.method()?;
        let (potential, _) = file.potential.resolve(&self.source, &self.catalogue)?;
        match stability::setups(&self.source, section, entry, &method, &potential)?.as_slice() {
            [(setup, None)] => Ok(setup.clone()),
            _ => Err(self
                .source
                .fault("a stability region is a study, for `qcbench run`")),
        }
    }

    /// The linearised operator: of a stability case at `strain`, by default the start of its path,
    /// or of a defect at its equilibrium.
    ///
    /// # Errors
    /// If the case is impossible or too large for a dense matrix, or has no equilibrium.
    pub fn operator(&self, strain: Option<f64>) -> Result<Matrix, Error> {
        if self.file.stability.is_some() {
            let setup = self.stability()?;
            return Ok(setup.operator(strain.unwrap_or(setup.start()))?);
        } else if strain.is_some() {
            return Err(Error::Argument(
                "--strain is for cases with [stability]; this one has its strain in [load]".into(),
            ));
        }
        let refusal = || {
            self.source.fault("`spectrum` is for the chain and the triangular lattice: a crystal's Hessian is never assembled")
        };
        if self.file.crystal.is_some() {
            return Err(refusal());
        } else if self.method()?.1.equations().are_unbounded() {
            return Err(self
                .source
                .fault("`spectrum` needs a clamped domain, which this method lacks"));
        } else if !self.method()?.1.equations().have_matrix() {
            return Err(self.source.fault(
                "`spectrum` needs a method whose Hessian is a sparse matrix, such as `bgfc`",
            ));
        }
        dense::require_small(self.dof()?)?;
        let Solved {
            model,
            method,
            parameters,
            solution,
            ..
        } = self.solve(None, &mut |_| {})?;
        solution
            .breakdown
            .map_or(Ok(()), |breakdown| Err(Error::Solve(breakdown.into())))?;
        let (Model::Plane(problem), Displacement::Plane(field)) =
            (model.as_ref(), solution.displacement)
        else {
            return Err(refusal());
        };
        let discretisation = Discretisation::new(problem, method.as_ref(), &parameters)?;
        let assembly = Assembly::new(
            &method.equations(),
            &discretisation,
            problem.potential(),
            problem.deformation(),
        );
        let mut jacobian = assembly.pattern();
        assembly.jacobian(field.values(), &mut jacobian);
        Ok(Matrix::from(&jacobian))
    }
}
