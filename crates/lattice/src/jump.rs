//! Which atom goes where, when one point defect turns into another.

use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;

use crate::{Change, PointDefect, Vec3};

/// Atoms within this distance of a difference between the two states may move too, in bond
/// lengths.
const NEARBY: f64 = 1.42;
/// The most atoms that are matched.
const MAX_ATOMS: usize = 1500;
/// Positions this near are the same, in units of a.
const SAME: f64 = 1e-6;

/// Why one defect cannot turn into another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum JumpError {
    /// The second has this many more atoms of a species.
    DifferentAtoms(u8, i64),
    /// They are the same.
    Identical,
    /// They differ in too many atoms.
    TooLarge,
}

impl PointDefect {
    /// The interstitials, and the atoms on these sites, each with its species.
    fn atoms_among(&self, sites: &[Vec3]) -> Vec<(Vec3, u8)> {
        let structure = self.structure();
        let on_site = |&site: &Vec3| match self
            .changes()
            .iter()
            .find(|own| own.0 == site && own.1.is_on_site())
        {
            Some(&(_, Change::Substitution(species))) => Some((site, species)),
            Some(_) => None,
            None => Some((site, structure.species(structure.site_at(site)?))),
        };
        let added = self.changes().iter().filter_map(|&(position, change)| {
            if let Change::Interstitial(species) = change {
                Some((position, species))
            } else {
                None
            }
        });
        sites.iter().filter_map(on_site).chain(added).collect()
    }

    /// The lattice vector that moves this defect onto another, if there is one.
    pub fn translation_to(&self, other: &Self) -> Option<Vec3> {
        let mean = |defect: &Self| {
            defect.changes().iter().map(|change| change.0).sum::<Vec3>()
                / defect.changes().len() as f64
        };
        let shift = self.structure().translation_at(mean(other) - mean(self))?;
        let has_image = |&(position, change): &(Vec3, Change)| {
            other
                .changes()
                .iter()
                .any(|image| image.1 == change && (image.0 - position - shift).norm() < SAME)
        };
        (self.changes().len() == other.changes().len() && self.changes().iter().all(has_image))
            .then_some(shift)
    }

    /// The start and the end of each atom that moves, so that the sum of the squared moves is
    /// least.
    ///
    /// # Errors
    /// If the two have different atoms, or the same positions.
    pub fn moves_to(&self, other: &Self) -> Result<Vec<[Vec3; 2]>, JumpError> {
        let differences = [(self, other), (other, self)]
            .into_iter()
            .flat_map(|(own, other)| {
                own.changes()
                    .iter()
                    .filter(|change| !other.changes().contains(change))
                    .map(|change| change.0)
            });
        let structure = self.structure();
        let radius = NEARBY * structure.nearest();
        let mut sites: Vec<Vec3> = Vec::new();
        for site in differences.flat_map(|position| structure.positions_near(position, radius)) {
            if sites.len() > MAX_ATOMS {
                return Err(JumpError::TooLarge);
            } else if !sites.contains(&site) {
                sites.push(site);
            }
        }
        let before = self.atoms_among(&sites);
        let after = other.atoms_among(&sites);
        let mut moves = Vec::new();
        for species in 0..=before
            .iter()
            .chain(&after)
            .map(|atom| atom.1)
            .max()
            .unwrap_or(0)
        {
            let [starts, ends] = [&before, &after].map(|atoms| {
                Vec::from_iter(
                    atoms
                        .iter()
                        .filter(|atom| atom.1 == species)
                        .map(|atom| atom.0),
                )
            });
            if starts.len() != ends.len() {
                return Err(JumpError::DifferentAtoms(
                    species,
                    ends.len() as i64 - starts.len() as i64,
                ));
            } else if starts.len() > MAX_ATOMS {
                return Err(JumpError::TooLarge);
            }
            let cost = |(start, end): (usize, usize)| {
                (1e6 * (ends[end] - starts[start]).norm_squared().min(1e6)).round() as i64
            };
            let (_, matched) = kuhn_munkres_min(&Matrix::from_fn(starts.len(), ends.len(), cost));
            moves.extend(
                starts
                    .iter()
                    .zip(matched)
                    .map(|(&start, end)| [start, ends[end]]),
            );
        }
        moves.retain(|[start, end]| (end - start).norm() > SAME);
        if moves.is_empty() {
            Err(JumpError::Identical)
        } else {
            Ok(moves)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::NamedLattice;

    fn vacancy(site: [f64; 3]) -> PointDefect {
        PointDefect::new(&NamedLattice::Bcc.structure(), &[(site, Change::Vacancy)]).unwrap()
    }

    #[test]
    fn a_long_jump_is_a_chain_of_short_moves() {
        let lengths = |end| {
            Vec::from_iter(
                vacancy([0.0; 3])
                    .moves_to(&vacancy(end))
                    .unwrap()
                    .iter()
                    .map(|[a, b]| (b - a).norm_squared()),
            )
        };
        assert_eq!(lengths([0.5; 3]), [0.75]);
        assert_eq!(lengths([1.0, 0.0, 0.0]), [1.0]);
        assert_eq!(lengths([1.0; 3]), [0.75; 2]);
        assert_eq!(
            vacancy([0.0; 3]).moves_to(&vacancy([0.0; 3])),
            Err(JumpError::Identical)
        );
    }
}
