use std::sync::Arc;

use qcbench_lattice::Vec2;
use qcbench_mesh_coarsening::{Field, Layout, Mesh};
use qcbench_methods::{InputError, Method, Parameters, Problem, Solution, SolveError, attempt, solve};
use qcbench_records::{Sizes, Work};
use qcbench_solvers::SolverOptions;
use serde::{Deserialize, Serialize};

use crate::jobs::Job;

/// One solve of a study. Its array is the solution.
#[derive(Clone, Debug)]
pub(super) struct SolveJob {
    pub(super) label: String,
    pub(super) problem: Arc<Problem>,
    pub(super) method: Arc<dyn Method>,
    pub(super) parameters: Parameters,
    pub(super) options: SolverOptions,
    layout: Layout,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Relaxed {
    pub(super) strain_norm: f64,
    pub(super) defect_energy: f64,
    pub(super) work: Work,
    pub(super) newton_work: Work,
}

impl Relaxed {
    pub(super) fn of(solution: &Solution) -> Self {
        Self {
            strain_norm: solution.strain_norm(),
            defect_energy: solution.defect_energy,
            work: work(solution.work),
            newton_work: work(solution.newton_work),
        }
    }
}

pub(crate) fn sizes(parameters: &Parameters) -> Sizes {
    Sizes { ra: parameters.ra, k: parameters.k, n: parameters.n }
}

fn work(work: qcbench_solvers::Work) -> Work {
    let qcbench_solvers::Work { newton_steps, linear_iterations, factorisations, direct_fallback, .. } = work;
    Work { newton_steps, linear_iterations, factorisations, direct_fallback }
}

impl SolveJob {
    pub(super) fn new(
        label: &str,
        problem: &Arc<Problem>,
        method: Arc<dyn Method>,
        parameters: Parameters,
        options: SolverOptions,
    ) -> Result<Self, InputError> {
        let layout = parameters.layout(problem, method.as_ref())?;
        Ok(Self { label: label.into(), problem: Arc::clone(problem), method, parameters, options, layout })
    }

    pub(super) fn dof(&self) -> usize {
        2 * (self.layout.node_count() as usize - self.problem.defect().vacancies().len())
    }

    /// A stored solution on its mesh.
    pub(super) fn field(&self, numbers: Vec<Vec2>) -> Field {
        let mesh = Arc::new(Mesh::new(self.layout.clone(), self.problem.defect()));
        Field::new(mesh, numbers).expect("the same program and inputs give the same mesh")
    }

    /// The sound solution that a start leads to, if there is one.
    pub(super) fn solve_from(&self, start: &Field) -> Option<Solution> {
        let found =
            attempt(&self.problem, self.method.as_ref(), &self.parameters, &self.options, Some(start));
        found.ok().and_then(|(solution, breakdown)| breakdown.is_none().then_some(solution))
    }
}

impl Job for SolveJob {
    type Value = Relaxed;

    fn name(&self) -> String {
        format!("{}, {}", self.label, sizes(&self.parameters))
    }

    fn inputs(&self) -> String {
        format!(
            "solve {:?}",
            (
                &self.problem,
                &self.method,
                self.method.regions(),
                self.method.equations(),
                self.parameters,
                self.options
            )
        )
    }

    fn compute(&self) -> Result<(Relaxed, Vec<Vec2>), SolveError> {
        let solution = solve(&self.problem, self.method.as_ref(), &self.parameters, &self.options)?;
        Ok((Relaxed::of(&solution), solution.field.values().to_vec()))
    }
}
