//! Scores the solutions of another code against a study's reference.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};

use qcbench_lattice::Vec3;
use qcbench_methods::{Displacement, Model, Place};
use qcbench_records::{AccuracyPoint, AccuracySeries, Measurement};

use crate::Error;

type Field = dyn Fn(&[[f64; 3]]) -> Result<Vec<[f64; 3]>, String> + Send + Sync;

/// A solution of a study's problem that another code has computed.
#[derive(Clone)]
#[non_exhaustive]
pub struct Contribution {
    /// The name of its curve. Solutions with one label make one curve.
    pub label: String,
    /// Its number of unknowns.
    pub dof: usize,
    /// Its E(u) − E(0), if that is to be scored too.
    pub energy: Option<f64>,
    displacement: Arc<Field>,
}

impl std::fmt::Debug for Contribution {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Contribution({:?}, {})", self.label, self.dof)
    }
}

impl Contribution {
    /// A solution whose `displacement` is called once, with all the sites at which it is needed. Sites and
    /// displacements are those of `Relaxed::displacement`. Beyond its domain it must give zero.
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

    fn measure(
        &self,
        atoms: &[(Place, [f64; 3])],
        reference: &Displacement,
        energy: f64,
    ) -> Result<Measurement, Error> {
        let fault = |what: String| {
            Error::Argument(format!(
                "the solution `{}` with {} DoF {what}",
                self.label, self.dof
            ))
        };
        let sites = Vec::from_iter(atoms.iter().map(|atom| atom.1));
        let values = (self.displacement)(&sites).map_err(|why| fault(format!("failed: {why}")))?;
        if values.len() != sites.len() {
            return Err(fault(format!(
                "has {} displacements for {} sites",
                values.len(),
                sites.len()
            )));
        } else if let Some(index) = values
            .iter()
            .position(|value| !value.iter().all(|entry| entry.is_finite()))
        {
            return Err(fault(format!(
                "has NaN or an infinity at the site {:?}",
                sites[index]
            )));
        }
        let values: HashMap<Place, Vec3> = atoms
            .iter()
            .zip(values)
            .map(|(atom, value)| (atom.0, value.into()))
            .collect();
        let own = |place: Place| values.get(&place).copied().unwrap_or_default();
        let error = reference.norm_of(&|place| reference.at(place) - own(place));
        let defect_energy = self.energy.unwrap_or(f64::NAN);
        Ok(Measurement {
            dof: self.dof,
            error: error.l2,
            max_strain_error: error.max,
            energy_error: (defect_energy - energy).abs(),
            strain_norm: reference.norm_of(&own).l2,
            defect_energy,
            ..Measurement::default()
        })
    }
}

/// A series for each label, against a reference with this displacement and energy.
pub(super) fn series(
    contributions: &[Contribution],
    model: &Model,
    reference: &Displacement,
    energy: f64,
) -> Result<Vec<AccuracySeries>, Error> {
    let mut all: Vec<AccuracySeries> = Vec::new();
    let atoms = if contributions.is_empty() {
        Vec::new()
    } else {
        sampled_atoms(model, reference)
    };
    for own in contributions {
        let index = all
            .iter()
            .position(|series| series.label == own.label)
            .unwrap_or_else(|| {
                all.push(AccuracySeries {
                    label: own.label.clone(),
                    definition: String::new(),
                    method: own.label.clone(),
                    parameters: "another code".into(),
                    order: 0,
                    predicted_rate: None,
                    points: Vec::new(),
                });
                all.len() - 1
            });
        let measurement = Some(own.measure(&atoms, reference, energy)?);
        all[index].points.push(AccuracyPoint {
            sizes: Default::default(),
            measurement,
            failure: None,
            warnings: Vec::new(),
        });
        all[index]
            .points
            .sort_by_key(|point| point.measurement.map(|found| found.dof));
    }
    Ok(all)
}

/// The atoms that a norm over the reference's domain looks at, with their coordinates.
fn sampled_atoms(model: &Model, reference: &Displacement) -> Vec<(Place, [f64; 3])> {
    const UNPOISONED: &str = "nothing panics while it holds the lock";
    let places = Mutex::new(BTreeSet::new());
    reference.norm_of(&|place| {
        places.lock().expect(UNPOISONED).insert(place);
        Vec3::zeros()
    });
    let places = places.into_inner().expect(UNPOISONED).into_iter();
    places
        .filter_map(|place| Some((place, model.atom_at(place)?)))
        .collect()
}
