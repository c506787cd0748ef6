//! Studies of critical strains against those of the atomistic model.

pub(crate) mod glide;
mod loads;
mod measure;

use std::collections::HashMap;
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
use measure::{Problem, StrainJob};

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

/// Gathers the jobs and the series of a plan.
#[derive(Default)]
struct Planner {
    jobs: Vec<StrainJob>,
    numbers: HashMap<String, usize>,
    series: Vec<(StabilitySeries, Vec<PlannedPoint>)>,
}

impl Planner {
    fn number(&mut self, job: StrainJob) -> usize {
        *self
            .numbers
            .entry(crate::jobs::Job::inputs(&job))
            .or_insert_with(|| {
                self.jobs.push(job);
                self.jobs.len() - 1
            })
    }

    /// Adds a series. Each of its points is a job, with that job's atomistic counterpart.
    fn add(
        &mut self,
        Entry {
            section,
            method,
            label,
            definition,
        }: Entry,
        potential: String,
        pairs: Vec<[StrainJob; 2]>,
    ) {
        let first = *pairs[0][0].parameters();
        let varies = |size: &Abscissa| {
            pairs
                .iter()
                .any(|[job, _]| size.of(sizes(job.parameters())) != size.of(sizes(&first)))
        };
        let against =
            section
                .against
                .map(|size| size.0)
                .or([Abscissa::N, Abscissa::K, Abscissa::Ra]
                    .into_iter()
                    .find(varies));
        let blend = (method.regions() == Regions::Blended).then(|| first.blend.name().to_owned());
        let point = |[job, atomistic]: [StrainJob; 2]| PlannedPoint {
            ray: job.ray,
            atomistic_job: self.number(atomistic),
            job: self.number(job),
        };
        let points = pairs.into_iter().map(point).collect();
        let method = method.name().into();
        let against = against.unwrap_or(Abscissa::N);
        self.series.push((
            StabilitySeries {
                label,
                definition,
                method,
                blend,
                potential,
                against,
                points: Vec::new(),
            },
            points,
        ));
    }

    fn finish(
        self,
        load: &'static str,
        section: Option<&StabilitySection>,
        shape: Shape,
    ) -> StabilityPlan {
        let relative = section
            .and_then(|section| section.relative)
            .unwrap_or(false);
        StabilityPlan {
            load,
            relative,
            shape,
            jobs: self.jobs,
            series: self.series,
        }
    }
}

impl StabilityPlan {
    pub(crate) fn new(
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
                "a study with [stability] takes no [defect], [final], [load], [reference] or [solver]",
            ));
        }
        let mut planner = Planner::default();
        for entry in entries {
            let (potential, in_words) = entry
                .section
                .potential
                .as_ref()
                .unwrap_or(&file.potential)
                .resolve(source, catalogue)?;
            let pair = |(setup, ray): (Setup, Option<Ray>)| {
                let parameters =
                    Parameters::preset(&Atm, Preset::Paper, Order::Linear, setup.parameters.n);
                let atomistic = Setup {
                    method: Arc::new(Atm),
                    parameters,
                    shape: Shape::default(),
                    ..setup.clone()
                };
                [
                    (entry.label.clone(), setup),
                    (format!("ATM, {in_words}"), atomistic),
                ]
                .map(|(label, setup)| StrainJob {
                    label,
                    problem: Problem::Strain(setup),
                    ray,
                })
            };
            let pairs = setups(source, section, entry.section, &entry.method, &potential)?
                .into_iter()
                .map(pair)
                .collect();
            planner.add(entry, in_words, pairs);
        }
        Ok(planner.finish(
            loads::name(source, section)?,
            Some(section),
            loads::shape(source, section)?,
        ))
    }
}
