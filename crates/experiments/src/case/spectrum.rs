//! The command `spectrum`, which needs a case's linearised equations as a dense matrix.

use qcbench_methods::{Assembly, Discretisation, Displacement, Loading, Model, Weights};
use qcbench_stability::dense::{self, Matrix};

use super::read::Case;
use crate::Error;

const NOT_FOR_CRYSTALS: &str = "`spectrum` is for the chain and the triangular lattice: a crystal's Hessian is never \
     assembled";

impl Case {
    /// The linearised operator. A case with `[stability]` is linearised at `strain`, which by
    /// default is the start of its load path. A defect is linearised at its equilibrium.
    ///
    /// # Errors
    /// If the case is impossible or too large for a dense matrix, or has no equilibrium.
    pub fn operator(&self, strain: Option<f64>) -> Result<Matrix, Error> {
        if self.file.stability.is_some() {
            let setup = self.stability()?;
            return Ok(setup.operator(strain.unwrap_or(setup.start()))?);
        }
        if strain.is_some() {
            return Err(Error::Argument(
                "--strain is for cases with [stability]; this one has its strain in [load]".into(),
            ));
        }
        self.operator_at_equilibrium()
    }

    fn operator_at_equilibrium(&self) -> Result<Matrix, Error> {
        if self.file.crystal.is_some() {
            return Err(self.source.fault(NOT_FOR_CRYSTALS));
        }
        let (_, method) = self.method()?;
        let equations = method.equations();
        if equations.are_unbounded() {
            let message = "`spectrum` needs a clamped domain, which this method lacks";
            return Err(self.source.fault(message));
        }
        if !equations.have_matrix() {
            let message =
                "`spectrum` needs a method whose Hessian is a sparse matrix, such as `bgfc`";
            return Err(self.source.fault(message));
        }
        dense::require_small(self.dof()?)?;

        let solved = self.solve(None, &mut |_| {})?;
        if let Some(breakdown) = solved.solution.breakdown {
            return Err(Error::Solve(breakdown.into()));
        }
        let (Model::Plane(problem), Displacement::Plane(field)) =
            (solved.model.as_ref(), solved.solution.displacement)
        else {
            return Err(self.source.fault(NOT_FOR_CRYSTALS));
        };
        let discretisation = Discretisation::new(problem, method.as_ref(), &solved.parameters)?;
        let assembly = Assembly::new(
            &equations,
            &discretisation,
            problem.potential(),
            problem.deformation(),
        );
        let mut jacobian = assembly.pattern();
        assembly.jacobian(field.values(), &mut jacobian);
        Ok(Matrix::from(&jacobian))
    }
}
