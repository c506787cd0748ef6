//! The plan of a study with the load `glide`, which compares critical stresses of a dislocation.

use std::sync::Arc;

use qcbench_methods::catalogue::Atm;
use qcbench_methods::{Method, Parameters};
use qcbench_stability::Shape;

use super::job::{Glide, Problem, StabilityJob};
use super::plan::{Pair, Planner, StabilityPlan, atomistic_parameters};
use crate::Error;
use crate::input::{Entry, Source, StabilitySection, Stated, StudyFile};
use crate::snapshot::sizes;

impl StabilityPlan {
    pub(crate) fn of_glide(
        source: &Source,
        file: &StudyFile,
        section: &StabilitySection,
        entries: Vec<Entry>,
        stated: Stated,
    ) -> Result<Self, Error> {
        if file.reference.is_some() {
            return Err(source.fault(
                "a study with [stability] takes no [reference]: that is `atm` on each domain",
            ));
        }
        let model = Arc::new(stated.model);
        let solver = file.solver.unwrap_or_default();
        let options = solver.resolve(source, &model, None)?;
        let checked_job = |label: &str, method: Arc<dyn Method>, parameters: Parameters| {
            if let Err(error) = model.check(method.as_ref(), &parameters) {
                return Err(format!("{label} at {}: {error}", sizes(&parameters)));
            }
            Ok(StabilityJob {
                label: label.into(),
                problem: Problem::Glide(Glide {
                    model: Arc::clone(&model),
                    method,
                    parameters,
                    options,
                }),
                ray: None,
            })
        };

        let mut planner = Planner::default();
        for entry in entries {
            let fault = |message: String| entry.section.fault(source, message);
            if entry.section.potential.is_some() {
                return Err(fault(
                    "with the load `glide`, every method has the study's own potential".into(),
                ));
            }
            let points = entry.section.points(entry.method.as_ref(), Some(&model));
            let mut pairs = Vec::new();
            for parameters in points.map_err(fault)? {
                let own = checked_job(&entry.label, Arc::clone(&entry.method), parameters);
                let atomistic =
                    checked_job("ATM", Arc::new(Atm), atomistic_parameters(&parameters));
                pairs.push(Pair {
                    own: own.map_err(fault)?,
                    atomistic: atomistic.map_err(fault)?,
                });
            }
            planner.add(entry, stated.description.clone(), pairs);
        }
        Ok(planner.finish("glide", section, Shape::default()))
    }
}
