//! One computation: from a case file to its result.

mod event;
mod glide;
mod relax;
mod solved;
mod strain;
mod tolerance;
mod warnings;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use qcbench_methods::{Method, Model, Parameters};
use qcbench_potentials::Host;
use qcbench_solvers::SolverOptions;
use serde::Deserialize;

use crate::input::{
    CrystalSection, DefectSection, DislocationSection, LoadSection, MethodSection,
    PotentialSection, ProblemSections, SolverSection, Source, StabilitySection, Stated, Version,
};
use crate::{Catalogue, Error};
pub use event::Event;
use event::{stage, warn};
pub use solved::{Glided, Solved};
pub use tolerance::Tolerance;
use tolerance::{Goal, Request};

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

    /// The case's text, and the folder that its table's path is relative to.
    pub fn recipe(&self) -> (String, PathBuf) {
        let folder = Path::new(".").join(&self.source.folder);
        (
            self.source.text.clone(),
            std::path::absolute(&folder).unwrap_or(folder),
        )
    }

    /// The case that has this [`recipe`](Self::recipe).
    ///
    /// # Errors
    /// As [`parse`](Self::parse).
    pub fn from_recipe(
        (text, folder): (String, PathBuf),
        catalogue: &Catalogue,
    ) -> Result<Self, Error> {
        Self::new(
            Source {
                folder,
                is_generated: true,
                ..Source::new("the case", &text)
            },
            catalogue,
        )
    }

    fn new(source: Source, catalogue: &Catalogue) -> Result<Self, Error> {
        if source
            .parse::<toml::Table>()?
            .get("method")
            .is_some_and(toml::Value::is_array)
        {
            return Err(source.fault(
                "with [[method]] this is a study, for `qcbench run`; a case has a single [method]",
            ));
        }
        Ok(Self {
            file: source.parse()?,
            source,
            catalogue: catalogue.clone(),
        })
    }

    /// A warning for each key of the file that has no effect.
    pub fn warnings(&self) -> Vec<String> {
        self.method()
            .map(|(section, method)| section.warnings(method.as_ref()))
            .unwrap_or_default()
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
        let crystal = self
            .file
            .crystal
            .as_ref()
            .ok_or_else(|| self.source.fault("missing section [crystal]"))?;
        Ok(crystal
            .load(
                &self.source,
                &self.file.potential,
                &crystal.species(),
                &self.catalogue,
            )?
            .0)
    }

    /// The choices of the file that still apply when a tolerance chooses the sizes.
    fn request(&self, model: &Arc<Model>, options: SolverOptions) -> Result<Request, Error> {
        let mut request = Request::new(model, options);
        if self.file.method.is_some() {
            let (section, method) = self.method()?;
            let order = section
                .first_given(&["order"])
                .map(|_| section.order())
                .transpose();
            request.order = order.map_err(|message| section.fault(&self.source, message))?;
            request.method = Some(method);
            request.blend = section.blend();
        }
        Ok(request)
    }

    /// Tells the listener of a default goal, and returns the warnings that are known before anything is solved.
    fn announce(
        &self,
        of_problem: Vec<String>,
        goal: Option<(Goal, &str, &str)>,
        listener: &mut dyn FnMut(Event),
    ) -> Vec<String> {
        let mut warnings = [self.warnings(), of_problem].concat();
        if let Some((goal, unit, flag)) = goal {
            if let Some(note) = goal.note(unit, flag) {
                listener(Event::Note(&note));
            }
            let sizes = ["ra", "k", "n", "parameters", "mesh", "grading", "spacing"];
            if let Some(key) = self
                .file
                .method
                .as_ref()
                .and_then(|section| section.first_given(&sizes))
            {
                warnings.push(format!(
                    "a tolerance chooses the sizes and the mesh itself, and ignores `{key}` and the like"
                ));
            }
        }
        warn(&warnings, listener);
        warnings
    }

    /// The file's method with its sizes, checked.
    fn given_sizes(
        &self,
        model: &Model,
        listener: &mut dyn FnMut(Event),
    ) -> Result<(Arc<dyn Method>, Parameters), Error> {
        let (section, method) = self.method()?;
        let parameters = self.parameters(model)?;
        model
            .check(method.as_ref(), &parameters)
            .map_err(|error| section.fault(&self.source, error))?;
        listener(Event::Stage(&stage(method.as_ref(), &parameters)));
        Ok((method, parameters))
    }

    /// The problem, without any second state.
    fn stated(&self) -> Result<Stated, Error> {
        self.forbid_stability()?;
        ProblemSections {
            end: None,
            ..self.file.sections()
        }
        .resolve(&self.source, &self.catalogue)
    }

    fn forbid_stability(&self) -> Result<(), Error> {
        let Some(section) = &self.file.stability else {
            return Ok(());
        };
        if !section.is_glide() {
            self.file.sections().forbid_crystal(&self.source)?;
        }
        Err(self
            .source
            .fault("with [stability] this case is for `qcbench stability`"))
    }

    fn method(&self) -> Result<(&MethodSection, Arc<dyn Method>), Error> {
        let section = self
            .file
            .method
            .as_ref()
            .ok_or_else(|| self.source.fault("missing section [method]"))?;
        section
            .forbid_stability_keys()
            .map_err(|message| section.fault(&self.source, message))?;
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
