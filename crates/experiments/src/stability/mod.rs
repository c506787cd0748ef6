//! Studies of critical strains against those of the atomistic model.

mod loads;
mod measure;

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::Atm;
use qcbench_methods::{Parameters, Preset, Regions};
use qcbench_records::{Abscissa, Ray, StabilitySeries};
use qcbench_stability::{Setup, Shape};

use crate::input::names::Named;
use crate::input::{Entry, Source, StabilitySection, StudyFile};
use crate::snapshot::sizes;
use crate::{Catalogue, Error};
pub(crate) use loads::setups;
use measure::StrainJob;

#[derive(Clone, Debug)]
pub(crate) struct StabilityPlan {
    load: &'static str,
    relative: bool,
    shape: Shape,
    /// Without repeats: points share their atomistic counterparts.
    jobs: Vec<StrainJob>,
    series: Vec<(StabilitySeries, Vec<PlannedPoint>)>,
}

#[derive(Clone, Copy, Debug)]
struct PlannedPoint {
    ray: Option<Ray>,
    job: usize,
    atomistic_job: usize,
}

impl StabilityPlan {
    pub(crate) fn new(
        source: &Source,
        file: &StudyFile,
        section: &StabilitySection,
        entries: Vec<Entry>,
        catalogue: &Catalogue,
    ) -> Result<Self, Error> {
        if file.defect.is_some() || file.load.is_some() || file.reference.is_some() || file.solver.is_some() {
            return Err(
                source.fault("a study with [stability] takes no [defect], [load], [reference] or [solver]")
            );
        }
        let (mut jobs, mut numbers) = (Vec::new(), std::collections::HashMap::new());
        let mut number = |job: StrainJob| {
            *numbers.entry(crate::jobs::Job::inputs(&job)).or_insert_with(|| {
                jobs.push(job);
                jobs.len() - 1
            })
        };

        let mut series = Vec::new();
        for Entry { section: entry, method, label, definition } in entries {
            let (potential, in_words) =
                entry.potential.as_ref().unwrap_or(&file.potential).resolve(source, catalogue)?;
            let setups = setups(source, section, entry, &method, &potential)?;
            let first = sizes(&setups[0].0.parameters);
            let varies = |size: &Abscissa| {
                setups.iter().any(|(setup, _)| size.of(sizes(&setup.parameters)) != size.of(first))
            };
            let against = entry
                .against
                .map(|size| size.0)
                .or([Abscissa::N, Abscissa::K, Abscissa::Ra].into_iter().find(varies));
            let blend = (method.regions() == Regions::Blended)
                .then(|| setups[0].0.parameters.blend.name().to_owned());

            let mut points = Vec::new();
            for (setup, ray) in setups {
                let parameters = Parameters::preset(&Atm, Preset::Paper, Order::Linear, setup.parameters.n);
                let atomistic =
                    Setup { method: Arc::new(Atm), parameters, shape: Shape::default(), ..setup.clone() };
                let atomistic_job =
                    number(StrainJob { label: format!("ATM, {in_words}"), setup: atomistic, ray });
                points.push(PlannedPoint {
                    ray,
                    atomistic_job,
                    job: number(StrainJob { label: label.clone(), setup, ray }),
                });
            }
            let (method, against) = (method.name().into(), against.unwrap_or(Abscissa::N));
            series.push((
                StabilitySeries {
                    label,
                    definition,
                    method,
                    blend,
                    potential: in_words,
                    against,
                    points: Vec::new(),
                },
                points,
            ));
        }
        Ok(Self {
            load: loads::name(source, section)?,
            relative: section.relative.unwrap_or(false),
            shape: loads::shape(source, section)?,
            jobs,
            series,
        })
    }
}
