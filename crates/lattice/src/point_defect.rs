use std::collections::HashMap;

use crate::{Structure, Vec3};

/// Atoms closer than this share of a bond lie on top of each other.
const OVERLAP: f64 = 0.115;
const MAX_COORDINATE: f64 = 1e6;

/// One difference from the perfect crystal. Species are numbered from 0, with the crystal's
/// own elements first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    /// A site has no atom.
    Vacancy,
    /// There is one more atom, of this species.
    Interstitial(u8),
    /// A site has an atom of this species.
    Substitution(u8),
    /// Nothing changes here, but the distance from the defect is measured from here too.
    Landmark,
}

impl Change {
    /// Whether it changes a site of the lattice.
    pub fn is_on_site(self) -> bool {
        matches!(self, Self::Vacancy | Self::Substitution(_))
    }

    fn name(self) -> &'static str {
        match self {
            Self::Vacancy => "vacancy",
            Self::Interstitial(_) => "interstitial",
            Self::Substitution(_) => "substitution",
            Self::Landmark => "landmark",
        }
    }
}

/// Why a list of changes is not a defect.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the {} {position:?} {fault}", .change.name())]
pub struct PointDefectError {
    /// The culprit's place in the list.
    pub index: usize,
    change: Change,
    position: [f64; 3],
    fault: String,
}

/// Finitely many changes to a crystal, at Cartesian positions in units of a.
#[derive(Clone, Debug, PartialEq)]
pub struct PointDefect {
    structure: Structure,
    changes: Vec<(Vec3, Change)>,
}

impl PointDefect {
    /// The crystal with these changes, whose positions are in the coordinates of its cell.
    ///
    /// # Errors
    /// If a vacancy or a substitution is off the lattice or repeated, or two atoms coincide.
    pub fn new(
        structure: &Structure,
        listed: &[([f64; 3], Change)],
    ) -> Result<Self, PointDefectError> {
        let fault = |index: usize, fault: String| {
            let (position, change) = listed[index];
            Err(PointDefectError {
                index,
                change,
                position,
                fault,
            })
        };
        let mut changes = Vec::new();
        let mut sites = HashMap::new();
        for (index, &(position, change)) in listed.iter().enumerate() {
            if !position.iter().all(|entry| entry.abs() <= MAX_COORDINATE) {
                return fault(index, format!("has a coordinate beyond ±{MAX_COORDINATE}"));
            } else if matches!(change, Change::Interstitial(_)) {
                changes.push((*structure.cell() * Vec3::from(position), change));
                continue;
            }
            let Some(site) = structure.site_named(position.into()) else {
                let name = structure.name();
                return fault(
                    index,
                    format!("is no site of the {name} lattice, in the coordinates of its cell"),
                );
            };
            match sites.insert(site, change) {
                Some(earlier) if earlier.name() == change.name() => {
                    return fault(index, "is listed twice".into());
                }
                Some(earlier) => {
                    return fault(index, format!("is also listed as a {}", earlier.name()));
                }
                None => changes.push((structure.position(site), change)),
            }
        }

        let overlap = OVERLAP * structure.nearest();
        let mut added: Vec<Vec3> = Vec::new();
        for (index, &(position, change)) in changes.iter().enumerate() {
            if matches!(change, Change::Interstitial(_)) {
                let mut occupied = structure.sites_near(position, overlap);
                occupied.retain(|site| sites.get(site) != Some(&Change::Vacancy));
                let mut near =
                    Vec::from_iter(occupied.into_iter().map(|site| structure.position(site)));
                near.extend(
                    added
                        .iter()
                        .filter(|&other| (other - position).norm() <= overlap),
                );
                if let Some(&other) = near.first() {
                    let other = structure
                        .cell()
                        .fractional(other)
                        .map(|entry| (1e6 * entry).round() / 1e6 + 0.0);
                    return fault(
                        index,
                        format!("lies on top of the atom at {:?}", other.as_slice()),
                    );
                }
                added.push(position);
            }
        }
        Ok(Self {
            structure: structure.clone(),
            changes,
        })
    }

    /// The same crystal, with each change of another defect as a landmark.
    #[must_use]
    pub fn with_landmarks(mut self, other: &Self) -> Self {
        self.changes.extend(
            other
                .changes
                .iter()
                .map(|&(position, _)| (position, Change::Landmark)),
        );
        self
    }

    /// The perfect crystal.
    pub fn structure(&self) -> &Structure {
        &self.structure
    }

    /// The changes, as they were listed.
    pub fn changes(&self) -> &[(Vec3, Change)] {
        &self.changes
    }
}
