use std::collections::HashMap;

use crate::{Cubic, Vec3};

/// Atoms closer than this, in units of a, lie on top of each other.
const OVERLAP: f64 = 0.1;
const MAX_COORDINATE: f64 = 1e6;

/// One difference from the perfect crystal. Species are numbered from the host, which is 0.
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

/// Finitely many changes to a cubic crystal, at positions in units of a.
#[derive(Clone, Debug, PartialEq)]
pub struct PointDefect {
    lattice: Cubic,
    changes: Vec<(Vec3, Change)>,
}

impl PointDefect {
    /// The crystal with these changes.
    ///
    /// # Errors
    /// If a vacancy or a substitution is off the lattice or repeated, or two atoms coincide.
    pub fn new(lattice: Cubic, listed: &[([f64; 3], Change)]) -> Result<Self, PointDefectError> {
        let fault = |index: usize, fault: String| {
            let (position, change) = listed[index];
            Err(PointDefectError {
                index,
                change,
                position,
                fault,
            })
        };
        let key = |site: Vec3| <[i32; 3]>::from(site.map(|entry| (2.0 * entry) as i32));
        let mut changes = Vec::new();
        let mut sites = HashMap::new();
        for (index, &(position, change)) in listed.iter().enumerate() {
            if !position.iter().all(|entry| entry.abs() <= MAX_COORDINATE) {
                return fault(index, format!("has a coordinate beyond ±{MAX_COORDINATE}"));
            } else if matches!(change, Change::Interstitial(_)) {
                changes.push((Vec3::from(position), change));
                continue;
            }
            let Some(site) = lattice.site_at(position.into()) else {
                let name = lattice.name();
                return fault(
                    index,
                    format!("is no site of the {name} lattice, in units of its cubic cell"),
                );
            };
            match sites.insert(key(site), change) {
                Some(earlier) if earlier.name() == change.name() => {
                    return fault(index, "is listed twice".into());
                }
                Some(earlier) => {
                    return fault(index, format!("is also listed as a {}", earlier.name()));
                }
                None => changes.push((site, change)),
            }
        }

        let mut added: Vec<Vec3> = Vec::new();
        for (index, &(position, change)) in changes.iter().enumerate() {
            if matches!(change, Change::Interstitial(_)) {
                let mut near = lattice.sites_near(position, OVERLAP);
                near.retain(|&site| sites.get(&key(site)) != Some(&Change::Vacancy));
                near.extend(
                    added
                        .iter()
                        .filter(|&other| (other - position).norm() <= OVERLAP),
                );
                if let Some(other) = near.first() {
                    return fault(
                        index,
                        format!("lies on top of the atom at {:?}", other.as_slice()),
                    );
                }
                added.push(position);
            }
        }
        Ok(Self { lattice, changes })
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

    /// The host lattice.
    pub fn lattice(&self) -> Cubic {
        self.lattice
    }

    /// The changes, as they were listed.
    pub fn changes(&self) -> &[(Vec3, Change)] {
        &self.changes
    }
}
