//! One computation: from a case file to its result.

mod solved;
mod tolerance;
mod warnings;

use std::path::Path;
use std::sync::Arc;

use qcbench_methods::{Assembly, Discretisation, Displacement, Loading, Method, Model, Parameters, Weights};
use qcbench_potentials::Host;
use qcbench_solvers::SolverOptions;
use qcbench_stability::Setup;
use qcbench_stability::dense::{self, Matrix};
use serde::Deserialize;

use crate::input::{
    CrystalSection, DefectSection, DislocationSection, LoadSection, MethodSection, NO_JUMP_IN_THE_PLANE,
    PotentialSection, ProblemSections, SolverSection, Source, StabilitySection, Stated, Version,
};
use crate::{Catalogue, Error, stability};
pub use solved::{Glided, Solved};
use tolerance::Request;
pub use tolerance::Tolerance;

/// One computation: a defect to relax, or a critical strain to find.
#[derive(Debug)]
pub struct Case {
    source: Source,
    file: CaseFile,
    catalogue: Catalogue,
}

/// A message from a solve that is still running.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A warning. The result lists it too.
    Warning(&'a str),
    /// In a solve to a tolerance: the sizes just tried, and their estimated error.
    Progress(&'a str),
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct CaseFile {
    #[serde(rename = "format")]
    _format: Option<Version>,
    crystal: Option<CrystalSection>,
    defect: Option<DefectSection>,
    dislocation: Option<DislocationSection>,
    #[serde(rename = "final")]
    end: Option<DefectSection>,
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
            end: self.end.as_ref(),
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
        Self::new(Source::read(path.as_ref())?, catalogue)
    }

    /// Reads a case from its text. Errors call it `name`.
    ///
    /// # Errors
    /// If the text has an unknown key or a value of the wrong kind.
    pub fn parse(name: &str, text: &str, catalogue: &Catalogue) -> Result<Self, Error> {
        Self::new(Source::new(name, text), catalogue)
    }

    /// Reads sections that were made in code. They replace those of the file, if there is one. Errors then
    /// name no line.
    ///
    /// # Errors
    /// If the file cannot be read, a key is unknown, or a value is of the wrong kind.
    pub fn from_sections(
        file: Option<&Path>,
        sections: &toml::Table,
        catalogue: &Catalogue,
    ) -> Result<Self, Error> {
        Self::new(Source::of_sections("the case", file, sections)?, catalogue)
    }

    fn new(source: Source, catalogue: &Catalogue) -> Result<Self, Error> {
        if source.parse::<toml::Table>()?.get("method").is_some_and(toml::Value::is_array) {
            return Err(source
                .fault("with [[method]] this is a study, for `qcbench run`; a case has a single [method]"));
        }
        Ok(Self { file: source.parse()?, source, catalogue: catalogue.clone() })
    }

    /// A warning for each key of the file that has no effect.
    pub fn warnings(&self) -> Vec<String> {
        self.method().map(|(section, method)| section.warnings(method.as_ref())).unwrap_or_default()
    }

    /// The number of unknowns at the sizes that the file gives.
    ///
    /// # Errors
    /// If the case is impossible or too large.
    pub fn dof(&self) -> Result<u64, Error> {
        let model = self.stated()?.model;
        let (section, method) = self.method()?;
        let dof = model.dof(method.as_ref(), &self.parameters(&model)?);
        Ok(dof.map_err(|error| section.fault(&self.source, error))? as u64)
    }

    /// The case's perfect crystal.
    ///
    /// # Errors
    /// If the case has no `[crystal]`, or its potential no stable crystal on that lattice.
    pub fn host(&self) -> Result<Host, Error> {
        let crystal =
            self.file.crystal.as_ref().ok_or_else(|| self.source.fault("missing section [crystal]"))?;
        Ok(crystal.load(&self.source, &self.file.potential, &crystal.species(), &self.catalogue)?.0)
    }

    /// Relaxes the defect, with the given parameters or to a tolerance. Warnings go to `listener` as
    /// they arise, so that they are seen even if the solve then fails.
    ///
    /// # Errors
    /// If the case is impossible or too large, the method cannot reach the tolerance, or a solve fails.
    pub fn solve(
        &self,
        tolerance: Option<Tolerance>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solved, Error> {
        let mut stated = self.stated()?;
        stated.warnings.extend(
            self.file
                .end
                .iter()
                .map(|_| "`solve` relaxes only the first state; [final] is for `barrier`".into()),
        );
        self.compute(stated, tolerance, listener)
    }

    /// Finds the barrier to the state of `[final]`, with the given parameters or to a tolerance in eV.
    ///
    /// # Errors
    /// As [`solve`](Self::solve), and if the two states are not two of the same atoms, or the method has no energy.
    pub fn barrier(&self, tolerance: Option<f64>, listener: &mut dyn FnMut(Event)) -> Result<Solved, Error> {
        self.forbid_stability()?;
        if self.file.end.is_none() && self.file.crystal.is_some() {
            return Err(self.source.fault("missing section [final], with the state after the jump"));
        }
        let stated = self.file.sections().resolve(&self.source, &self.catalogue)?;
        let crystal = stated.model.jump().ok_or_else(|| self.source.fault(NO_JUMP_IN_THE_PLANE))?;
        if self.file.method.is_some() {
            let (section, method) = self.method()?;
            crystal.check_barrier(method.as_ref()).map_err(|error| section.fault(&self.source, error))?;
        }
        self.compute(stated, tolerance.map(Tolerance::Energy), listener)
    }

    /// Solves a problem, and if it has a jump finds its barrier.
    fn compute(
        &self,
        stated: Stated,
        tolerance: Option<Tolerance>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solved, Error> {
        let Stated { model, table, warnings: of_problem, .. } = stated;
        let table = table.map(|file| (file.path, file.style.pair_style()));
        let mut warnings = [self.warnings(), of_problem].concat();
        warnings.extend(tolerance.and(self.overridden_key()).map(|key| {
            format!("a tolerance chooses the sizes and the mesh itself, and ignores `{key}` and the like")
        }));
        warnings.iter().for_each(|warning| listener(Event::Warning(warning)));
        let energy_tolerance =
            if let Some(Tolerance::Energy(value)) = tolerance { Some(value) } else { None };
        let options = self.file.solver.unwrap_or_default().resolve(&self.source, &model, energy_tolerance)?;
        let model = Arc::new(model);
        let solved = match tolerance {
            Some(tolerance) => {
                let request = self.request(&model, options)?;
                tolerance::solve_to(tolerance, &request, &mut |line| listener(Event::Progress(line)))?
            }
            None => {
                let (section, method) = self.method()?;
                let parameters = self.parameters(&model)?;
                model
                    .check(method.as_ref(), &parameters)
                    .map_err(|error| section.fault(&self.source, error))?;
                let solution = match model.jump() {
                    Some(crystal) => crystal.barrier(method.as_ref(), &parameters, &options, None)?,
                    None => model.attempt(method.as_ref(), &parameters, &options, None)?,
                };
                Solved::new(&model, method, parameters, solution)
            }
        };
        let of_solution = warnings::about(&solved, tolerance.is_none());
        of_solution.iter().for_each(|warning| listener(Event::Warning(warning)));
        warnings.extend(of_solution);
        Ok(Solved { warnings, table, tolerance, calls: model.calls(), ..solved })
    }

    /// The choices of the file that still apply when a tolerance chooses the sizes.
    fn request<'a>(&self, model: &'a Arc<Model>, options: SolverOptions) -> Result<Request<'a>, Error> {
        let mut request = Request { model, options, method: None, order: None, blend: None };
        if self.file.method.is_some() {
            let (section, method) = self.method()?;
            let order = section.first_given(&["order"]).map(|_| section.order()).transpose();
            request.order = order.map_err(|message| section.fault(&self.source, message))?;
            request.method = Some(method);
            request.blend = section.blend();
        }
        Ok(request)
    }

    /// The first key of the file that a tolerance overrides, if there is one.
    fn overridden_key(&self) -> Option<&'static str> {
        self.file.method.as_ref()?.first_given(&["ra", "k", "n", "parameters", "mesh", "grading", "spacing"])
    }

    /// Whether it asks for a dislocation's critical stress.
    pub fn is_glide(&self) -> bool {
        self.file.stability.as_ref().is_some_and(StabilitySection::is_glide)
    }

    /// Finds the stress at which the case's dislocation starts to glide.
    ///
    /// # Errors
    /// If the case has no dislocation or has a load, is impossible or too large, or a solve fails.
    pub fn critical_stress(&self) -> Result<Glided, Error> {
        let Stated { model, warnings, .. } = stability::glide::problem(
            &self.source,
            self.file.sections(),
            self.file.stability.as_ref(),
            &self.catalogue,
        )?;
        let ((section, method), parameters) = (self.method()?, self.parameters(&model)?);
        let dof =
            model.dof(method.as_ref(), &parameters).map_err(|error| section.fault(&self.source, error))?;
        let options = self.file.solver.unwrap_or_default().resolve(&self.source, &model, None)?;
        let crystal = model.crystal().expect("a dislocation lies in a metal");
        let mut found = crystal.critical_stress(method.as_ref(), &parameters, &options)?;
        found.warnings.splice(0..0, [self.warnings(), warnings].concat());
        Ok(Glided { found, method, parameters, dof, calls: model.calls() })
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
        let (entry, method) = self.method()?;
        let (potential, _) = file.potential.resolve(&self.source, &self.catalogue)?;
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
        } else if !self.method()?.1.equations().have_matrix() {
            return Err(self
                .source
                .fault("`spectrum` needs a method whose Hessian is a sparse matrix, such as `bgfc`"));
        }
        dense::require_small(self.dof()?)?;
        let Solved { model, method, parameters, solution, .. } = self.solve(None, &mut |_| {})?;
        solution.breakdown.map_or(Ok(()), |breakdown| Err(Error::Solve(breakdown.into())))?;
        let (Model::Plane(problem), Displacement::Plane(field)) = (model.as_ref(), solution.displacement)
        else {
            return Err(refusal());
        };
        let discretisation = Discretisation::new(problem, method.as_ref(), &parameters)?;
        let assembly =
            Assembly::new(&method.equations(), &discretisation, problem.potential(), problem.deformation());
        let mut jacobian = assembly.pattern();
        assembly.jacobian(field.values(), &mut jacobian);
        Ok(Matrix::from(&jacobian))
    }

    /// The problem, without any second state.
    fn stated(&self) -> Result<Stated, Error> {
        self.forbid_stability()?;
        ProblemSections { end: None, ..self.file.sections() }.resolve(&self.source, &self.catalogue)
    }

    fn forbid_stability(&self) -> Result<(), Error> {
        let Some(section) = &self.file.stability else { return Ok(()) };
        if !section.is_glide() {
            self.file.sections().forbid_crystal(&self.source)?;
        }
        Err(self.source.fault("with [stability] this case is for `qcbench stability`"))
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
}
