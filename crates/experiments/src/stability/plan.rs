//! The jobs and the series of a stability study.

use std::collections::HashMap;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::Atm;
use qcbench_methods::{Parameters, Preset, Regions};
use qcbench_records::{Abscissa, Ray, StabilitySeries};
use qcbench_stability::Shape;

use super::job::StabilityJob;
use crate::input::names::Named;
use crate::input::{Entry, StabilitySection};
use crate::jobs::Job;
use crate::snapshot::sizes;

/// A stability study, ready to run.
#[derive(Clone, Debug)]
pub(crate) struct StabilityPlan {
    pub(super) load: &'static str,
    /// Whether errors are divided by the atomistic model's critical load.
    pub(super) is_relative: bool,
    pub(super) shape: Shape,
    /// The method and the sizes that stand for the infinite crystal around a crack.
    pub(super) reference: Option<String>,
    /// Each job occurs once, although several points may share an atomistic counterpart.
    pub(super) jobs: Vec<StabilityJob>,
    pub(super) series: Vec<PlannedSeries>,
}

#[derive(Clone, Debug)]
pub(super) struct PlannedSeries {
    /// The series' record, still without points.
    pub(super) head: StabilitySeries,
    pub(super) points: Vec<PlannedPoint>,
}

/// A point of a series, with the indices of its two jobs in the plan.
#[derive(Clone, Copy, Debug)]
pub(super) struct PlannedPoint {
    pub(super) ray: Option<Ray>,
    pub(super) job: usize,
    pub(super) atomistic_job: usize,
}

/// A method's job, and the same problem for the atomistic model.
pub(super) struct Pair {
    pub(super) own: StabilityJob,
    pub(super) atomistic: StabilityJob,
}

/// The parameters of the atomistic model on the domain that a method's parameters have.
pub(super) fn atomistic_parameters(parameters: &Parameters) -> Parameters {
    Parameters::preset(&Atm, Preset::Paper, Order::Linear, parameters.n)
}

/// Gathers the jobs and the series of a plan.
#[derive(Default)]
pub(super) struct Planner {
    jobs: Vec<StabilityJob>,
    index_by_inputs: HashMap<String, usize>,
    series: Vec<PlannedSeries>,
}

impl Planner {
    /// The index of a job, which is added unless the plan has one with the same inputs.
    fn index_of(&mut self, job: StabilityJob) -> usize {
        *self.index_by_inputs.entry(job.inputs()).or_insert_with(|| {
            self.jobs.push(job);
            self.jobs.len() - 1
        })
    }

    /// Adds the series of one `[[method]]`, with a point for each pair. `potential` describes the
    /// potential in words.
    pub(super) fn add(&mut self, entry: Entry, potential: String, pairs: Vec<Pair>) {
        let is_blended = entry.method.regions() == Regions::Blended;
        let blend = pairs[0].own.parameters().blend;
        let head = StabilitySeries {
            label: entry.label,
            definition: entry.definition,
            method: entry.method.name().into(),
            blend: is_blended.then(|| blend.name().to_owned()),
            potential,
            against: match entry.section.against {
                Some(given) => given.0,
                None => varying_size(&pairs),
            },
            points: Vec::new(),
        };
        let mut points = Vec::new();
        for pair in pairs {
            points.push(PlannedPoint {
                ray: pair.own.ray,
                atomistic_job: self.index_of(pair.atomistic),
                job: self.index_of(pair.own),
            });
        }
        self.series.push(PlannedSeries { head, points });
    }

    pub(super) fn finish(
        self,
        load: &'static str,
        section: &StabilitySection,
        shape: Shape,
    ) -> StabilityPlan {
        StabilityPlan {
            load,
            is_relative: section.relative.unwrap_or(false),
            shape,
            reference: None,
            jobs: self.jobs,
            series: self.series,
        }
    }
}

/// The size to plot a series against: the first of n, k and ra that varies along it, or else n.
fn varying_size(pairs: &[Pair]) -> Abscissa {
    for size in [Abscissa::N, Abscissa::K, Abscissa::Ra] {
        let size_of = |pair: &Pair| size.of(sizes(pair.own.parameters()));
        if pairs.iter().any(|pair| size_of(pair) != size_of(&pairs[0])) {
            return size;
        }
    }
    Abscissa::N
}
