//! From stored critical strains to a record.

use qcbench_lattice::{Site, SiteGeometry, Vec2};
use qcbench_methods::{Parameters, SolveError, available_memory};
use qcbench_records::{
    Picture, Pictures, Ray, Results, Stability, StabilityPoint, Subject, Timings, Verdict, Work,
};
use qcbench_stability::{Load, Setup, Shape};
use serde::{Deserialize, Serialize};

use super::StabilityPlan;
use super::glide::Glide;
use crate::Error;
use crate::jobs::{Finished, Job, Jobs};
use crate::snapshot::{plane, sizes, thousandths};

/// The strain at which a crack's equilibrium is drawn.
const DRAWN_STRAIN: f64 = 0.001;
/// Half the width and the height of the window around the crack.
const WINDOW: [f64; 2] = [14.0, 8.0];

/// One critical strain or stress. A crack's array is its critical equilibrium followed by its mode.
#[derive(Clone, Debug)]
pub(super) struct StrainJob {
    pub(super) label: String,
    pub(super) problem: Problem,
    pub(super) ray: Option<Ray>,
}

#[derive(Clone, Debug)]
pub(super) enum Problem {
    /// On the chain or in the plane.
    Strain(Setup),
    Glide(Glide),
}

impl StrainJob {
    pub(super) fn parameters(&self) -> &Parameters {
        match &self.problem {
            Problem::Strain(setup) => &setup.parameters,
            Problem::Glide(glide) => &glide.parameters,
        }
    }

    fn dof(&self) -> Option<u64> {
        if let Problem::Glide(glide) = &self.problem {
            glide.dof()
        } else {
            None
        }
    }

    fn setup(&self) -> Option<&Setup> {
        if let Problem::Strain(setup) = &self.problem {
            Some(setup)
        } else {
            None
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Located {
    pub(super) verdict: Verdict,
    pub(super) infinite_lattice: Option<Verdict>,
    pub(super) work: Work,
}

impl Job for StrainJob {
    type Value = Located;

    fn name(&self) -> String {
        let ray = self
            .ray
            .map(|ray| format!(", {}°", ray.degrees))
            .unwrap_or_default();
        format!("{}, {}{ray}", self.label, sizes(self.parameters()))
    }

    fn inputs(&self) -> String {
        let method = match &self.problem {
            Problem::Strain(setup) => &setup.method,
            Problem::Glide(glide) => &glide.method,
        };
        format!(
            "critical strain {:?}",
            (&self.problem, method.regions(), method.equations())
        )
    }

    fn compute(&self) -> Result<(Located, Vec<f64>), SolveError> {
        let found = match &self.problem {
            Problem::Strain(setup) => setup.critical_strain()?,
            Problem::Glide(glide) => return Ok((glide.locate()?, Vec::new())),
        };
        let located = Located {
            verdict: found.verdict,
            infinite_lattice: found.infinite_lattice,
            work: found.work,
        };
        let numbers = found
            .crack
            .iter()
            .flat_map(|(u, mode)| u.iter().chain(mode).flatten());
        Ok((located, numbers.copied().collect()))
    }
}

impl StabilityPlan {
    pub(crate) fn run(&self, jobs: &Jobs) -> Result<(Results, Timings, Pictures), Error> {
        // Factorisations gain less from threads than independent jobs do. Metals run one at a time.
        let largest = self
            .jobs
            .iter()
            .map(|job| job.setup().map_or(f64::INFINITY, Setup::memory))
            .fold(1.0, f64::max);
        let workers = rayon::current_num_threads()
            .min((0.8 * available_memory() / largest) as usize)
            .min(self.jobs.len());
        let finished = jobs.run(&self.jobs, workers)?;

        let mut all_series = Vec::new();
        let mut timings = Timings::default();
        for (head, planned) in &self.series {
            let mut series = head.clone();
            for point in planned {
                let own = &finished[point.job];
                let atomistic = &finished[point.atomistic_job];
                let sizes = sizes(self.jobs[point.job].parameters());
                own.add_to(&mut timings, &series.label, sizes);
                let [found, counterpart] = [own, atomistic].map(|job| job.result.as_ref().ok());
                let counterpart_failure = atomistic
                    .result
                    .as_ref()
                    .err()
                    .map(|why| format!("its atomistic counterpart failed: {why}"));
                series.points.push(StabilityPoint {
                    sizes,
                    ray: point.ray,
                    dof: self.jobs[point.job].dof(),
                    verdict: found.map(|found| found.verdict),
                    atomistic: counterpart.map(|found| found.verdict),
                    infinite_lattice: found.and_then(|found| found.infinite_lattice),
                    work: found.map(|found| found.work).unwrap_or_default(),
                    failure: own.result.clone().err().or(counterpart_failure),
                });
            }
            all_series.push(series);
        }
        let stability = Stability {
            load: self.load.into(),
            relative: self.relative,
            hexagonal: self.shape == Shape::Hexagonal,
            series: all_series,
        };
        let pictures = self.crack_pictures(jobs, &finished)?;
        Ok((
            Results::Stability(stability),
            timings,
            Pictures {
                pictures,
                core: None,
            },
        ))
    }

    /// The equilibrium and the critical mode of the largest atomistic crack.
    fn crack_pictures(
        &self,
        jobs: &Jobs,
        finished: &[Finished<Located>],
    ) -> Result<Vec<Picture>, SolveError> {
        let is_crack = |setup: &&Setup| setup.load == Load::Crack && setup.parameters.ra == 0;
        let critical = self
            .jobs
            .iter()
            .zip(finished)
            .filter_map(|(job, finished)| {
                Some((
                    job,
                    job.setup().filter(is_crack)?,
                    finished.result.as_ref().ok()?.verdict.strain()?,
                ))
            });
        let Some((job, setup, strain)) = critical.max_by_key(|(_, setup, _)| setup.parameters.n)
        else {
            return Ok(Vec::new());
        };
        let mut u: Vec<Vec2> = jobs
            .numbers(job)?
            .as_chunks::<2>()
            .0
            .iter()
            .map(|&pair| pair.into())
            .collect();
        let mode = u.split_off(u.len() / 2);

        let draw = |strain: f64, u: Option<Vec<Vec2>>, mode: Option<&[Vec2]>| {
            let (field, blending, deformation) = setup.state(strain, u)?;
            let is_shown = |site: &Site| {
                site.position().x.abs() <= WINDOW[0] && site.position().y.abs() <= WINDOW[1]
            };
            let mut elements = field.mesh().elements();
            elements.retain(|element| element.corners.iter().all(is_shown));
            let snapshot = plane::rounded(plane::on_elements(
                &field,
                &blending,
                deformation,
                &elements,
            ));
            let subject = mode.map_or(Subject::Equilibrium(strain), |mode| {
                let at = |&[i, j]: &[i32; 2]| {
                    qcbench_mesh_coarsening::nodal_value(
                        mode,
                        field.mesh().core_node(Site::new(i, j)),
                    )
                };
                // The sign is free; this one opens the crack.
                let largest = mode
                    .iter()
                    .map(Vec2::norm)
                    .fold(0.0, f64::max)
                    .copysign(at(&[0, 1]).y - at(&[0, -1]).y);
                Subject::Mode(
                    snapshot
                        .sites
                        .iter()
                        .map(|site| (at(site) / largest).map(thousandths).into())
                        .collect(),
                )
            });
            Ok(Picture {
                label: job.label.clone(),
                sizes: sizes(&setup.parameters),
                snapshot,
                subject,
            })
        };
        [
            draw(DRAWN_STRAIN.min(0.5 * strain), None, None),
            draw(strain, Some(u), Some(&mode)),
        ]
        .into_iter()
        .collect()
    }
}
