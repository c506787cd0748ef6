//! The pictures of a crack: its equilibrium under a small strain, and the mode in which it becomes
//! unstable.

use qcbench_lattice::{Site, SiteGeometry, Vec2};
use qcbench_mesh_coarsening::nodal_value;
use qcbench_methods::SolveError;
use qcbench_records::{Picture, Subject};
use qcbench_stability::{Load, Setup};

use super::job::{CriticalLoad, Problem, StabilityJob};
use crate::jobs::{Finished, Runner};
use crate::snapshot::{plane, sizes, thousandths};

/// The strain at which a crack's equilibrium is drawn, unless that exceeds half the critical
/// strain.
const DRAWN_STRAIN: f64 = 0.001;
/// Half the width and half the height of the window around the crack.
const WINDOW: [f64; 2] = [14.0, 8.0];

/// A crack in the atomistic model, whose critical strain has been found.
struct Crack<'a> {
    job: &'a StabilityJob,
    setup: &'a Setup,
    critical_strain: f64,
}

/// The two pictures of the largest atomistic crack among some jobs, if there is one.
pub(super) fn pictures(
    planned: &[StabilityJob],
    finished: &[Finished<CriticalLoad>],
    jobs: &Runner,
) -> Result<Vec<Picture>, SolveError> {
    let mut cracks = Vec::new();
    for (job, finished) in planned.iter().zip(finished) {
        if let Problem::Strain(setup) = &job.problem
            && setup.load == Load::Crack
            && setup.parameters.ra == 0
            && let Ok(found) = &finished.result
            && let Some(critical_strain) = found.verdict.strain()
        {
            cracks.push(Crack {
                job,
                setup,
                critical_strain,
            });
        }
    }
    let Some(crack) = cracks.iter().max_by_key(|crack| crack.setup.parameters.n) else {
        return Ok(Vec::new());
    };
    let numbers = jobs.numbers(crack.job)?;
    let (pairs, _) = numbers.as_chunks::<2>();
    let mut displacement: Vec<Vec2> = pairs.iter().map(|&pair| pair.into()).collect();
    let mode = displacement.split_off(displacement.len() / 2);
    Ok(vec![
        crack.draw(DRAWN_STRAIN.min(0.5 * crack.critical_strain), None, None)?,
        crack.draw(crack.critical_strain, Some(displacement), Some(&mode))?,
    ])
}

impl Crack<'_> {
    /// The picture of the equilibrium at a strain, or of a mode on it. The equilibrium is solved
    /// for unless its displacement is given.
    fn draw(
        &self,
        strain: f64,
        displacement: Option<Vec<Vec2>>,
        mode: Option<&[Vec2]>,
    ) -> Result<Picture, SolveError> {
        let (field, blending, deformation) = self.setup.state(strain, displacement)?;
        let mut elements = field.mesh().elements();
        elements.retain(|element| element.corners.iter().all(is_in_window));
        let snapshot = plane::rounded(plane::on_elements(
            &field,
            &blending,
            deformation,
            &elements,
        ));
        let subject = match mode {
            None => Subject::Equilibrium(strain),
            Some(mode) => {
                let mode_at =
                    |&[i, j]: &[i32; 2]| nodal_value(mode, field.mesh().core_node(Site::new(i, j)));
                // A mode has no size or sign of its own. The longest arrow gets the length 1, and
                // the sign is the one that opens the crack.
                let longest = mode.iter().map(Vec2::norm).fold(0.0, f64::max);
                let opening = mode_at(&[0, 1]).y - mode_at(&[0, -1]).y;
                let scale = longest.copysign(opening);
                let arrow = |site| (mode_at(site) / scale).map(thousandths).into();
                Subject::Mode(snapshot.sites.iter().map(arrow).collect())
            }
        };
        Ok(Picture {
            label: self.job.label.clone(),
            sizes: sizes(&self.setup.parameters),
            snapshot,
            subject,
        })
    }
}

fn is_in_window(site: &Site) -> bool {
    let position = site.position();
    position.x.abs() <= WINDOW[0] && position.y.abs() <= WINDOW[1]
}
