//! Names what one site's Wigner–Seitz cell holds: a vacancy, a solute, or a kind of interstitial.

use qcbench_lattice::{CellAtom, Family, Structure, Vec3, miller_indices};

use crate::Crystal;
use crate::geometry::metal::state::coordinates;

/// An interstitial within this distance of a high-symmetry site, in bond lengths, counts as being
/// on it.
const ON_SITE: f64 = 0.1;
/// Two atoms share a site unevenly if the nearer one's distance from it is below this share of the
/// other's.
const UNEVEN: f64 = 0.8;
/// Below this share, the nearer atom still holds the site, and the two are no dumbbell.
const HOLDS_SITE: f64 = 0.25;
const VACANCY: &str = "vacancy";

/// An atom in a site's cell.
#[derive(Clone, Copy)]
pub(super) struct Occupant {
    pub(super) species: u8,
    /// From the site to the atom, in units of a.
    pub(super) offset: Vec3,
}

/// One part of a defect: a site whose cell holds anything other than a single atom of its own
/// element.
pub(super) struct Part {
    /// Its name, such as "⟨110⟩ dumbbell".
    pub(super) kind: String,
    /// Its axis, if it has one.
    pub(super) axis: Option<[i32; 3]>,
    /// Its position, in the crystal's axes and in units of a.
    pub(super) position: Vec3,
}

impl Part {
    pub(super) fn without_axis(kind: impl Into<String>, position: Vec3) -> Self {
        Self {
            kind: kind.into(),
            axis: None,
            position,
        }
    }

    fn along(structure: &Structure, axis: Vec3, kind: &str, position: Vec3) -> Self {
        let axis = low_index_direction(structure, axis);
        Self {
            kind: format!("{} {kind}", family(structure, axis)),
            axis: Some(axis),
            position,
        }
    }

    /// Names the cell of a site by its occupants, which are sorted nearest first. `own` is the atom
    /// that the perfect crystal has there, and that one alone gives `None`.
    pub(super) fn of(
        crystal: &Crystal,
        site: Vec3,
        own: &CellAtom,
        occupants: &[Occupant],
    ) -> Option<Self> {
        let structure = crystal.structure();
        let name = |species: u8| &crystal.species()[usize::from(species)].name;
        let is_compound = structure.element_count() > 1;
        Some(match *occupants {
            [] if is_compound => {
                Self::without_axis(format!("{VACANCY} of {}", name(own.species)), site)
            }
            [] => Self::without_axis(VACANCY, site),
            [single] if single.species == own.species => return None,
            [single] => {
                let is_antisite = usize::from(single.species) < structure.element_count();
                let kind = if is_antisite {
                    "antisite"
                } else {
                    "substitutional"
                };
                let mut kind = format!("{kind} {}", name(single.species));
                if is_compound {
                    kind += &format!(" on the site of {}", name(own.species));
                }
                Self::without_axis(kind, site)
            }
            [near, far] => {
                let mut part = Self::interstitial(
                    structure,
                    site,
                    own.sublattice.into(),
                    near.offset,
                    far.offset,
                );
                let names_elements = is_compound || near.species != 0 || far.species != 0;
                let is_dumbbell = part.position == site;
                if names_elements && is_dumbbell {
                    let first = name(near.species.min(far.species));
                    let second = name(near.species.max(far.species));
                    part.kind += &format!(" of {first} and {second}");
                } else if names_elements {
                    part.kind += &format!(" of {}", name(far.species));
                }
                part
            }
            _ => Self::without_axis(format!("site shared by {} atoms", occupants.len()), site),
        })
    }

    /// Names two atoms that share a site of a sublattice, from their offsets from it.
    fn interstitial(
        structure: &Structure,
        site: Vec3,
        sublattice: usize,
        near: Vec3,
        far: Vec3,
    ) -> Self {
        let is_uneven = near.norm() < UNEVEN * far.norm();
        let is_at = |place: Vec3| is_uneven && (far - place).norm() < ON_SITE * structure.nearest();
        let holes = structure.holes_around(sublattice);
        let is_mid_bond = structure
            .nearest_bonds(sublattice)
            .iter()
            .any(|bond| is_at(0.5 * bond));
        if let Some((hole, _)) = holes.iter().find(|&&(_, place)| is_at(place)) {
            Self::without_axis(format!("{} interstitial", hole.name()), site + far)
        } else if is_mid_bond && structure.family() != Family::Diamond {
            Self::along(structure, far - near, "crowdion", site + far)
        } else if near.norm() > HOLDS_SITE * far.norm() {
            Self::along(structure, far - near, "dumbbell", site)
        } else {
            Self::without_axis("interstitial", site + far)
        }
    }

    pub(super) fn is_vacancy(&self) -> bool {
        self.kind.starts_with(VACANCY)
    }

    /// Such as "a ⟨110⟩ dumbbell along [1 1 0] at (0, 0, 0)".
    pub(super) fn in_words(&self, structure: &Structure) -> String {
        let article = if self.kind.starts_with(['a', 'i', 'o']) {
            "an"
        } else {
            "a"
        };
        let axis = match self.axis {
            Some([h, k, l]) => format!(" along [{h} {k} {l}]"),
            None => String::new(),
        };
        format!(
            "{article} {}{axis} at {}",
            self.kind,
            coordinates(structure, self.position)
        )
    }
}

/// The direction with indices up to 2 that is nearest to `axis`. Its first non-zero index is
/// positive.
fn low_index_direction(structure: &Structure, axis: Vec3) -> [i32; 3] {
    let all = (0..125).map(|index| [index / 25 - 2, index / 5 % 5 - 2, index % 5 - 2]);
    // Even indices alone would repeat a shorter direction.
    let distinct =
        all.filter(|indices| *indices > [0; 3] && indices.iter().any(|index| index % 2 != 0));
    let alignment = |indices: &[i32; 3]| {
        (*structure.cell() * Vec3::from(indices.map(f64::from)))
            .normalize()
            .dot(&axis)
            .abs()
    };
    distinct
        .max_by(|a, b| alignment(a).total_cmp(&alignment(b)))
        .expect("there are directions")
}

/// The family of a direction, such as ⟨110⟩. It is named by the member with the greatest indices,
/// among those with the fewest negative ones.
pub(super) fn family(structure: &Structure, axis: [i32; 3]) -> String {
    let cell = structure.cell();
    let direction = *cell * Vec3::from(axis.map(f64::from));
    let mut members = vec![axis];
    for operation in structure.operations() {
        let image = cell.fractional(operation.rotation * direction);
        if let Some(indices) = miller_indices(image, 12) {
            members.extend(
                [1.0, -1.0].map(|sign| <[i32; 3]>::from(indices.map(|x| (sign * x) as i32))),
            );
        }
    }
    let rank = |indices: &[i32; 3]| {
        let negative = indices.iter().filter(|index| **index < 0).count();
        (
            negative,
            indices.iter().map(|index| index.abs()).sum::<i32>(),
            indices.map(|index| -index),
        )
    };
    let [h, k, l] = members.into_iter().min_by_key(rank).unwrap_or(axis);
    format!("⟨{h}{k}{l}⟩")
}

#[cfg(test)]
mod tests {
    use qcbench_lattice::NamedLattice;

    use super::*;

    #[test]
    fn two_atoms_on_a_site_are_named_by_where_they_lie() {
        let name = |lattice: NamedLattice, near: [f64; 3], far: [f64; 3]| {
            let structure = lattice.structure();
            Part::interstitial(&structure, Vec3::x(), 0, near.into(), far.into())
                .in_words(&structure)
        };
        assert_eq!(
            name(NamedLattice::Bcc, [0.25, 0.0, -0.25], [-0.26, 0.0, 0.26]),
            "a ⟨110⟩ dumbbell along [1 0 -1] at (1, 0, 0)"
        );
        assert_eq!(
            name(NamedLattice::Bcc, [-0.15; 3], [0.25; 3]),
            "a ⟨111⟩ crowdion along [1 1 1] at (1.25, 0.25, 0.25)"
        );
        assert_eq!(
            name(NamedLattice::Fcc, [-0.15; 3], [0.25; 3]),
            "a tetrahedral interstitial at (1.25, 0.25, 0.25)"
        );
        assert_eq!(
            name(NamedLattice::Fcc, [0.0; 3], [0.0, -0.5, 0.0]),
            "an octahedral interstitial at (1, -0.5, 0)"
        );
    }
}
