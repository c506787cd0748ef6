use std::path::Path;
use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::Bgfc;
use qcbench_methods::{Assembly, Discretisation, Displacement, Loading, Method, Model, Parameters, Weights};
use qcbench_potentials::Material;
use qcbench_solvers::{SolverOptions, System};
use qcbench_stability::Setup;
use qcbench_stability::dense::{self, Matrix};
use serde::Deserialize;

use crate::input::{
    CrystalSection, DefectSection, DislocationSection, LoadSection, MethodSection, PotentialSection,
    ProblemSections, SolverSection, Source, StabilitySection, Version,
};
use crate::{Catalogue, Error, Solved, adaptive, stability};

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
    crystal: Option<CrystalSection>,
    defect: Option<DefectSection>,
    dislocation: Option<DislocationSection>,
    potential: PotentialSection,
    load: Option<LoadSection>,
    stability: Option<StabilitySection>,
    method: Option<MethodSection>,
    solver: Option<SolverSection>,
}

impl CaseFile {
    fn sections(&self) -> ProblemSections<'_> {
        ProblemSections {
            crystal: self.crystal.as_ref(),
            defect: self.defect.as_ref(),
            dislocation: self.dislocation.as_ref(),
            potential: &self.potential,
            load: self.load.as_ref(),
        }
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
        let (model, (section, method)) = (self.model()?, self.method()?);
        let dof = model.dof(method.as_ref(), &self.parameters(&model)?);
        Ok(dof.map_err(|error| section.fault(&self.source, error))? as u64)
    }

    /// The constants of the case's perfect crystal.
    ///
    /// # Errors
    /// If the case has no `[crystal]`, or its potential no stable crystal on that lattice.
    pub fn material(&self) -> Result<Material, Error> {
        let crystal =
            self.file.crystal.as_ref().ok_or_else(|| self.source.fault("missing section [crystal]"))?;
        crystal.material(&self.source, &self.file.sections())
    }

    /// Relaxes the defect with the given parameters.
    ///
    /// # Errors
    /// If the case is impossible or too large, or the solve fails.
    pub fn solve(&self) -> Result<Solved, Error> {
        let (model, (section, method)) = (self.model()?, self.method()?);
        let parameters = self.parameters(&model)?;
        model.check(method.as_ref(), &parameters).map_err(|error| section.fault(&self.source, error))?;
        let solution = model.attempt(method.as_ref(), &parameters, &self.options()?, None)?;
        Ok(Solved { model, method, parameters, solution, estimated_error: None })
    }

    /// Relaxes the defect with parameters chosen for an error of at most `tolerance`. Without a
    /// `[method]` it uses BGFC, and without an `order` quadratic elements where they pay.
    ///
    /// # Errors
    /// If the case is impossible, the method cannot reach the tolerance, or a solve fails.
    pub fn solve_to(&self, tolerance: f64) -> Result<Solved, Error> {
        let (model, section) = (self.model()?, self.file.method.as_ref());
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
        let adaptive::Refined { parameters, solution, estimated_error } =
            adaptive::solve_to(tolerance, &model, method.as_ref(), order, adjust, &self.options()?)?;
        Ok(Solved { model, method, parameters, solution, estimated_error })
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
        file.sections().forbid_crystal(&self.source)?;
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
        let refusal = || {
            self.source.fault("`spectrum` is for the chain and the triangular lattice: a crystal's Hessian is never assembled")
        };
        if self.file.crystal.is_some() {
            return Err(refusal());
        } else if self.method()?.1.equations().are_unbounded() {
            return Err(self.source.fault("`spectrum` needs a clamped domain, which this method lacks"));
        }
        dense::require_small(self.dof()?)?;
        let Solved { model, method, parameters, solution, .. } = self.solve()?;
        solution.breakdown.map_or(Ok(()), |breakdown| Err(Error::Solve(breakdown.into())))?;
        let (Model::Plane(problem), Displacement::Plane(field)) = (model, solution.displacement) else {
            return Err(refusal());
        };
        let discretisation = Discretisation::new(&problem, method.as_ref(), &parameters)?;
        let assembly =
            Assembly::new(&method.equations(), &discretisation, problem.potential(), problem.deformation());
        let mut jacobian = assembly.pattern();
        assembly.jacobian(field.values(), &mut jacobian);
        Ok(Matrix::from(&jacobian))
    }

    fn model(&self) -> Result<Model, Error> {
        let file = &self.file;
        if file.stability.is_some() {
            file.sections().forbid_crystal(&self.source)?;
            return Err(self.source.fault("with [stability] this case is for `qcbench stability`"));
        }
        Ok(file.sections().resolve(&self.source, &self.catalogue)?.model)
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

    fn parameters(&self, model: &Model) -> Result<Parameters, Error> {
        let (section, method) = self.method()?;
        Ok(section
            .points(method.as_ref(), Some(model))
            .map_err(|message| section.fault(&self.source, message))?[0])
    }

    fn options(&self) -> Result<SolverOptions, Error> {
        self.file.solver.unwrap_or_default().resolve(&self.source)
    }
}
