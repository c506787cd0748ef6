//! Scores the solutions of another code against a study's reference.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};

use qcbench_lattice::Vec3;
use qcbench_methods::{Displacement, Model, Place};
use qcbench_records::{AccuracyPoint, AccuracySeries, Measurement, Picture, Sizes};

use crate::Error;
use crate::snapshot::error_map::{ErrorMap, MOST_DOF, MOST_MAPS};

/// The other code's displacements at a list of sites, or why it has none.
type DisplacementAtSites = dyn Fn(&[[f64; 3]]) -> Result<Vec<[f64; 3]>, String> + Send + Sync;

/// A solution of a study's problem that another code has computed.
///
/// It is scored and drawn like the study's own points. On the triangular lattice, each label also
/// gets a panel in the map of the strain error.
#[derive(Clone)]
#[non_exhaustive]
pub struct Contribution {
    /// The name of its curve. Solutions with one label make one curve.
    pub label: String,
    /// Its number of unknowns.
    pub dof: usize,
    /// Its E(u) − E(0), which is `Properties::defect_energy` of our own solutions. Without it, the
    /// solution has no energy error.
    pub energy: Option<f64>,
    displacement: Arc<DisplacementAtSites>,
}

impl std::fmt::Debug for Contribution {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Contribution({:?}, {})", self.label, self.dof)
    }
}

impl Contribution {
    /// A solution whose `displacement` is called once, with all the sites at which it is needed.
    ///
    /// Sites and displacements are those of `Relaxed::displacement`. No site is vacant. The sites
    /// reach to the rim of the reference's domain, which can be millions of cells away, so the
    /// function must give zero beyond its own domain. It must give one finite displacement for each
    /// site.
    pub fn new(
        label: &str,
        dof: usize,
        displacement: impl Fn(&[[f64; 3]]) -> Result<Vec<[f64; 3]>, String> + Send + Sync + 'static,
    ) -> Self {
        Self {
            label: label.into(),
            dof,
            energy: None,
            displacement: Arc::new(displacement),
        }
    }

    /// Asks the other code for its displacement of each atom, and checks the answer.
    fn sample(&self, atoms: &[SampledAtom]) -> Result<Samples, Error> {
        let fault = |what: String| {
            Error::Argument(format!(
                "the solution `{}` with {} DoF {what}",
                self.label, self.dof
            ))
        };
        let sites = Vec::from_iter(atoms.iter().map(|atom| atom.coordinates));
        let values = (self.displacement)(&sites).map_err(|why| fault(format!("failed: {why}")))?;
        if values.len() != sites.len() {
            return Err(fault(format!(
                "has {} displacements for {} sites",
                values.len(),
                sites.len()
            )));
        }
        let mut samples = HashMap::<Place, Vec3>::with_capacity(atoms.len());
        for (atom, value) in atoms.iter().zip(values) {
            if !value.iter().all(|entry| entry.is_finite()) {
                let site = atom.coordinates;
                return Err(fault(format!(
                    "has NaN or an infinity at the site {site:?}"
                )));
            }
            *samples.entry(atom.place).or_default() += atom.share * Vec3::from(value);
        }
        Ok(Samples(samples))
    }

    /// Its errors against a reference with this displacement and energy.
    fn point(&self, own: &Samples, reference: &Displacement, energy: f64) -> AccuracyPoint {
        let error = reference.norm_of(&|place| reference.at(place) - own.at(place));
        // Without an energy, the energy error is NaN too, which tables and figures leave out.
        let defect_energy = self.energy.unwrap_or(f64::NAN);
        let measurement = Measurement {
            dof: self.dof,
            error: error.l2,
            max_strain_error: error.max,
            energy_error: (defect_energy - energy).abs(),
            strain_norm: reference.norm_of(&|place| own.at(place)).l2,
            defect_energy,
            ..Measurement::default()
        };
        AccuracyPoint {
            sizes: Sizes::default(),
            measurement: Some(measurement),
            failure: None,
            warnings: Vec::new(),
        }
    }

    /// The series of its label, still without points.
    fn empty_series(&self) -> AccuracySeries {
        AccuracySeries {
            label: self.label.clone(),
            definition: String::new(),
            method: self.label.clone(),
            parameters: "another code".into(),
            order: 0,
            predicted_rate: None,
            points: Vec::new(),
        }
    }
}

/// An atom at which the other codes are asked for their displacement.
struct SampledAtom {
    place: Place,
    /// Its site, as a user names it.
    coordinates: [f64; 3],
    /// Its share in the mean displacement of its primitive cell.
    share: f64,
}

/// Another code's displacements of the sampled atoms.
struct Samples(HashMap<Place, Vec3>);

impl Samples {
    /// The displacement at a place. It is zero at a vacancy, as ours is.
    fn at(&self, place: Place) -> Vec3 {
        self.0.get(&place).copied().unwrap_or_default()
    }
}

/// What the other codes add to a study's results.
#[derive(Default)]
pub(super) struct Scored {
    /// A series for each label.
    pub(super) series: Vec<AccuracySeries>,
    /// On the triangular lattice, a map of the strain error for each label.
    pub(super) error_maps: Vec<Picture>,
}

/// Scores the contributions against a reference with this displacement and energy.
pub(super) fn score(
    contributions: &[Contribution],
    model: &Model,
    reference: &Displacement,
    energy: f64,
) -> Result<Scored, Error> {
    let mut scored = Scored::default();
    if contributions.is_empty() {
        return Ok(scored);
    }
    let atoms = sampled_atoms(model, reference);
    for first in contributions {
        if scored.series.iter().any(|it| it.label == first.label) {
            continue;
        }
        let mut curve = Vec::from_iter(contributions.iter().filter(|it| it.label == first.label));
        curve.sort_by_key(|solution| solution.dof);
        // The map shows a solution of about the size of our own maps, or else the smallest.
        let mapped = curve.iter().rposition(|it| it.dof <= MOST_DOF).unwrap_or(0);
        let mut series = first.empty_series();
        for (index, solution) in curve.iter().enumerate() {
            let samples = solution.sample(&atoms)?;
            series
                .points
                .push(solution.point(&samples, reference, energy));
            if index == mapped
                && scored.error_maps.len() < MOST_MAPS
                && let Some(map) = ErrorMap::of_samples(model, reference, |place| samples.at(place))
            {
                let title = format!("{}, {} DoF", solution.label, solution.dof);
                let picture = map.into_picture(title, Sizes::default());
                scored.error_maps.push(picture);
            }
        }
        scored.series.push(series);
    }
    Ok(scored)
}

/// The atoms that a norm over the reference's domain looks at. They are found by taking the norm of
/// a function that notes where it is evaluated.
fn sampled_atoms(model: &Model, reference: &Displacement) -> Vec<SampledAtom> {
    const UNPOISONED: &str = "nothing panics while it holds the lock";
    let places = Mutex::new(BTreeSet::new());
    reference.norm_of(&|place| {
        places.lock().expect(UNPOISONED).insert(place);
        Vec3::zeros()
    });
    let atoms_at = |place: Place| {
        let atoms = model.atoms_at(place);
        let share = 1.0 / atoms.len() as f64;
        atoms.into_iter().map(move |coordinates| SampledAtom {
            place,
            coordinates,
            share,
        })
    };
    let places = places.into_inner().expect(UNPOISONED);
    places.into_iter().flat_map(atoms_at).collect()
}
