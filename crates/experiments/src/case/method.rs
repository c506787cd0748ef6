//! What a case's file says about the method and its sizes.

use std::sync::Arc;

use qcbench_methods::{Method, Model, Parameters};
use qcbench_solvers::SolverOptions;

use super::event::{Event, stage};
use super::read::Case;
use super::tolerance::Request;
use crate::Error;
use crate::input::MethodSection;

/// The keys of `[method]` whose values a tolerance chooses itself.
const SIZE_KEYS: [&str; 8] = [
    "ra",
    "k",
    "n",
    "repeats",
    "parameters",
    "mesh",
    "grading",
    "spacing",
];

impl Case {
    /// A warning for each key of the file that has no effect.
    pub fn warnings(&self) -> Vec<String> {
        match self.method() {
            Ok((section, method)) => section.warnings(method.as_ref()),
            // Each command that needs the method reports this error itself.
            Err(_) => Vec::new(),
        }
    }

    /// The number of unknowns at the sizes that the file gives.
    ///
    /// # Errors
    /// If the case is impossible or too large.
    pub fn dof(&self) -> Result<u64, Error> {
        let model = self.stated()?.model;
        let (section, method) = self.method()?;
        match model.dof(method.as_ref(), &self.parameters(&model)?) {
            Ok(dof) => Ok(dof as u64),
            Err(error) => Err(section.fault(&self.source, error)),
        }
    }

    /// The section `[method]`, and the method that it names.
    pub(super) fn method(&self) -> Result<(&MethodSection, Arc<dyn Method>), Error> {
        let Some(section) = &self.file.method else {
            return Err(self.source.fault("missing section [method]"));
        };
        section
            .forbid_stability_keys()
            .map_err(|message| section.fault(&self.source, message))?;
        if section.point_count() > 1 {
            return Err(section.fault(
                &self.source,
                "a case takes single sizes; lists belong in the [[method]] of a study",
            ));
        }
        Ok((section, section.method(&self.source, &self.catalogue)?))
    }

    /// The parameters that the file gives, unchecked.
    fn parameters(&self, model: &Model) -> Result<Parameters, Error> {
        let (section, method) = self.method()?;
        match section.points(method.as_ref(), Some(model)) {
            Ok(points) => Ok(points[0]),
            Err(message) => Err(section.fault(&self.source, message)),
        }
    }

    /// The file's method with its sizes. They are checked, and announced to the listener.
    pub(super) fn given_sizes(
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

    /// The choices of the file that still apply when a tolerance chooses the sizes.
    pub(super) fn request(
        &self,
        model: &Arc<Model>,
        options: SolverOptions,
    ) -> Result<Request, Error> {
        let mut request = Request::new(model, options);
        if self.file.method.is_some() {
            let (section, method) = self.method()?;
            request.method = Some(method);
            request.blend = section.blend();
            request.order = section
                .given_order()
                .map_err(|message| section.fault(&self.source, message))?;
        }
        Ok(request)
    }

    /// All warnings that are known before anything is solved, given those about the problem.
    pub(super) fn early_warnings(
        &self,
        of_problem: Vec<String>,
        has_tolerance: bool,
    ) -> Vec<String> {
        let mut warnings = self.warnings();
        warnings.extend(of_problem);
        if has_tolerance
            && let Some(section) = &self.file.method
            && let Some(key) = section.first_given(&SIZE_KEYS)
        {
            warnings.push(format!(
                "a tolerance chooses the sizes and the mesh itself, and ignores `{key}` and the \
                 like"
            ));
        }
        warnings
    }
}
