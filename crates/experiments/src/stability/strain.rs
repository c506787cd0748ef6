//! The plan of a study of critical strains, on the chain or the triangular lattice.

use std::sync::Arc;

use qcbench_methods::catalogue::Atm;
use qcbench_stability::{Setup, Shape};

use super::job::{Problem, StabilityJob};
use super::loads;
use super::plan::{Pair, Planner, StabilityPlan, atomistic_parameters};
use crate::input::{Entry, Source, StabilitySection, StudyFile};
use crate::{Catalogue, Error};

impl StabilityPlan {
    pub(crate) fn of_strains(
        source: &Source,
        file: &StudyFile,
        section: &StabilitySection,
        entries: Vec<Entry>,
        catalogue: &Catalogue,
    ) -> Result<Self, Error> {
        if file.defect.is_some()
            || file.load.is_some()
            || file.end.is_some()
            || file.reference.is_some()
            || file.solver.is_some()
        {
            return Err(source.fault(
                "a study with [stability] takes no [defect], [final], [load], [reference] or \
                 [solver]",
            ));
        }
        let mut planner = Planner::default();
        for entry in entries {
            let own_potential = entry.section.potential.as_ref();
            let (potential, potential_name) = own_potential
                .unwrap_or(&file.potential)
                .resolve(source, catalogue)?;
            let mut pairs = Vec::new();
            for (setup, ray) in
                loads::setups(source, section, entry.section, &entry.method, &potential)?
            {
                let atomistic_setup = Setup {
                    method: Arc::new(Atm),
                    parameters: atomistic_parameters(&setup.parameters),
                    shape: Shape::default(),
                    ..setup.clone()
                };
                let job = |label, setup| StabilityJob {
                    label,
                    problem: Problem::Strain(setup),
                    ray,
                };
                pairs.push(Pair {
                    own: job(entry.label.clone(), setup),
                    atomistic: job(format!("ATM, {potential_name}"), atomistic_setup),
                });
            }
            planner.add(entry, potential_name, pairs);
        }
        let load = loads::load_name(source, section)?;
        let shape = loads::shape(source, section)?;
        Ok(planner.finish(load, section, shape))
    }
}
