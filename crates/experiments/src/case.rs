use std::path::Path;
use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::Bgfc;
use qcbench_methods::{Assembly, Breakdown, Discretisation, Method, Parameters, Problem, Solution, attempt};
use qcbench_records::Snapshot;
use qcbench_solvers::{SolverOptions, System};
use qcbench_stability::Setup;
use qcbench_stability::dense::{self, Matrix};
use serde::Deserialize;

use crate::input::{
    DefectSection, LoadSection, MethodSection, PotentialSection, ProblemSections, SolverSection, Source,
    StabilitySection, Version,
};
use crate::{Catalogue, Error, adaptive, snapshot, stability};

/// One computation: a defect to relax, or a critical strain to find.
#[derive(Debug)]
pub struct Case {
    source: Source,
    file: CaseFile,
    catalogue: Catalogue,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct CaseFile {
    #[serde(rename = "format")]
    _format: Option<Version>,
    defect: Option<DefectSection>,
    potential: PotentialSection,
    load: Option<LoadSection>,
    stability: Option<StabilitySection>,
    method: Option<MethodSection>,
    solver: Option<SolverSection>,
}

/// A relaxed case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solved {
    /// The problem.
    pub problem: Problem,
    /// The method.
    pub method: Arc<dyn Method>,
    /// Its parameters.
    pub parameters: Parameters,
    /// The equilibrium.
    pub solution: Solution,
    /// Its error in the energy norm, if it was solved to a tolerance.
    pub estimated_error: Option<f64>,
    /// Why the equilibrium is no result, if it is none.
    pub breakdown: Option<Breakdown>,
}

impl Solved {
    /// The solution on its whole mesh.
    pub fn snapshot(&self) -> Snapshot {
        let field = &self.solution.field;
        snapshot::take(field, &self.solution.blending, self.problem.deformation(), &field.mesh().elements())
    }
}

impl Case {
    /// Reads a case file.
    ///
    /// # Errors
    /// If the file cannot be read, or has an unknown key or a value of the wrong kind.
    pub fn read(path: impl AsRef<Path>, catalogue: &Catalogue) -> Result<Self, Error> {
        let source = Source::read(path.as_ref())?;
        if source.parse::<toml::Table>()?.get("method").is_some_and(toml::Value::is_array) {
            return Err(source
                .fault("with [[method]] this is a study, for `qcbench run`; a case has a single [method]"));
        }
        Ok(Self { file: source.parse()?, source, catalogue: catalogue.clone() })
    }

    /// Keys of the file that have no effect.
    pub fn warnings(&self) -> Vec<String> {
        self.method()
            .map(|(section, method)| section.warnings(&self.source, method.as_ref()))
            .unwrap_or_default()
    }

    /// The number of unknowns of [`solve`](Self::solve).
    ///
    /// # Errors
    /// If the case is impossible or too large.
    pub fn dof(&self) -> Result<u64, Error> {
        let (problem, (section, method)) = (self.problem()?, self.method()?);
        let layout = self
            .parameters()?
            .layout(&problem, method.as_ref())
            .map_err(|error| section.fault(&self.source, error))?;
        Ok(2 * (layout.node_count() - problem.defect().vacancies().len() as u64))
    }

    /// Relaxes the defect with the given parameters.
    ///
    /// # Errors
    /// If the case is impossible or too large, or the solve fails.
    pub fn solve(&self) -> Result<Solved, Error> {
        let (problem, (section, method), parameters) = (self.problem()?, self.method()?, self.parameters()?);
        parameters.layout(&problem, method.as_ref()).map_err(|error| section.fault(&self.source, error))?;
        let (solution, breakdown) = attempt(&problem, method.as_ref(), &parameters, &self.options()?, None)?;
        Ok(Solved { problem, method, parameters, solution, estimated_error: None, breakdown })
    }

    /// Relaxes the defect with parameters chosen for an error of at most `tolerance`. Without a
    /// `[method]` it uses BGFC, and without an `order` quadratic elements where they pay.
    ///
    /// # Errors
    /// If the case is impossible, the method cannot reach the tolerance, or a solve fails.
    pub fn solve_to(&self, tolerance: f64) -> Result<Solved, Error> {
        let (problem, section) = (self.problem()?, self.file.method.as_ref());
        let method = if section.is_some() { self.method()?.1 } else { Arc::new(Bgfc) };
        let order = match section.filter(|section| section.first_given(&["order"]).is_some()) {
            Some(section) => section.order().map_err(|message| section.fault(&self.source, message))?,
            None if method.predicted_rate(Order::Quadratic) < method.predicted_rate(Order::Linear) => {
                Order::Quadratic
            }
            None => Order::Linear,
        };
        let adjust = |parameters: &mut Parameters| {
            parameters.blend = section.and_then(MethodSection::blend).unwrap_or(parameters.blend)
        };
        let refined =
            adaptive::solve_to(tolerance, &problem, method.as_ref(), order, adjust, &self.options()?)?;
        Ok(Solved {
            problem,
            method,
            parameters: refined.parameters,
            solution: refined.solution,
            estimated_error: refined.estimated_error.as_ref().ok().copied(),
            breakdown: refined.estimated_error.err(),
        })
    }

    /// The first key of the file that [`solve_to`](Self::solve_to) overrides, if there is one.
    pub fn overridden_key(&self) -> Option<&'static str> {
        self.file.method.as_ref()?.first_given(&["ra", "k", "n", "parameters", "mesh", "grading", "spacing"])
    }

    /// The stability problem.
    ///
    /// # Errors
    /// If the case has no `[stability]`, or is impossible or too large.
    pub fn stability(&self) -> Result<Setup, Error> {
        let file = &self.file;
        let section =
            file.stability.as_ref().ok_or_else(|| self.source.fault("missing section [stability]"))?;
        if file.defect.is_some() || file.load.is_some() || file.solver.is_some() {
            return Err(self.source.fault("a case with [stability] takes no [defect], [load] or [solver]"));
        }
        let ((entry, method), (potential, _)) =
            (self.method()?, file.potential.resolve(&self.source, &self.catalogue)?);
        match stability::setups(&self.source, section, entry, &method, &potential)?.as_slice() {
            [(setup, None)] => Ok(setup.clone()),
            _ => Err(self.source.fault("a stability region is a study, for `qcbench run`")),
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
        dense::require_small(self.dof()?)?;
        let Solved { problem, method, parameters, solution, breakdown, .. } = self.solve()?;
        breakdown.map_or(Ok(()), |breakdown| Err(Error::Solve(breakdown.into())))?;
        let discretisation = Discretisation::new(&problem, method.as_ref(), &parameters)?;
        let assembly =
            Assembly::new(&method.equations(), &discretisation, problem.potential(), problem.deformation());
        let mut jacobian = assembly.pattern();
        assembly.jacobian(solution.field.values(), &mut jacobian);
        Ok(Matrix::from(&jacobian))
    }

    fn problem(&self) -> Result<Problem, Error> {
        let file = &self.file;
        if file.stability.is_some() {
            return Err(self.source.fault("with [stability] this case is for `qcbench stability`"));
        }
        let sections = ProblemSections {
            defect: file.defect.as_ref(),
            potential: &file.potential,
            load: file.load.as_ref(),
        };
        Ok(sections.resolve(&self.source, &self.catalogue)?.0)
    }

    fn method(&self) -> Result<(&MethodSection, Arc<dyn Method>), Error> {
        let section =
            self.file.method.as_ref().ok_or_else(|| self.source.fault("missing section [method]"))?;
        section.forbid_stability_keys().map_err(|message| section.fault(&self.source, message))?;
        if section.longest_list() > 1 {
            return Err(section.fault(
                &self.source,
                "a case takes single sizes; lists belong in the [[method]] of a study",
            ));
        }
        Ok((section, section.method(&self.source, &self.catalogue)?))
    }

    fn parameters(&self) -> Result<Parameters, Error> {
        let (section, method) = self.method()?;
        Ok(section.points(method.as_ref()).map_err(|message| section.fault(&self.source, message))?[0])
    }

    fn options(&self) -> Result<SolverOptions, Error> {
        self.file.solver.unwrap_or_default().resolve(&self.source)
    }
}
