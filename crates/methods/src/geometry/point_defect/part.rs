//! Names what one site's Wigner–Seitz cell holds: a vacancy, a solute, or a kind of interstitial.

use qcbench_lattice::{Cubic, Vec3, sort_by_value};

use crate::Crystal;
use crate::geometry::metal::state::coordinates;

/// An interstitial within this distance of a high-symmetry site, in units of a, counts as being on
/// it.
const ON_SITE: f64 = 0.08;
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

/// One part of a defect: a site whose cell holds anything other than a single host atom.
pub(super) struct Part {
    /// Its name, such as "⟨110⟩ dumbbell".
    pub(super) kind: String,
    /// Its axis, if it has one.
    pub(super) axis: Option<[i32; 3]>,
    /// Its position in cubic coordinates.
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

    fn along(axis: [i32; 3], kind: &str, position: Vec3) -> Self {
        Self {
            kind: format!("{} {kind}", family(axis)),
            axis: Some(axis),
            position,
        }
    }

    /// Names a cell by its occupants, which are sorted nearest first. A single host atom gives
    /// `None`.
    pub(super) fn of(crystal: &Crystal, site: Vec3, occupants: &[Occupant]) -> Option<Self> {
        let name = |species: u8| &crystal.species()[usize::from(species)].name;
        Some(match *occupants {
            [] => Self::without_axis(VACANCY, site),
            [Occupant { species: 0, .. }] => return None,
            [solute] => {
                Self::without_axis(format!("substitutional {}", name(solute.species)), site)
            }
            [near, far] => {
                let mut part = Self::interstitial(crystal.lattice(), site, near.offset, far.offset);
                let has_solute = near.species != 0 || far.species != 0;
                let is_dumbbell = part.position == site;
                if has_solute && is_dumbbell {
                    let first = name(near.species.min(far.species));
                    let second = name(near.species.max(far.species));
                    part.kind += &format!(" of {first} and {second}");
                } else if has_solute {
                    part.kind += &format!(" of {}", name(far.species));
                }
                part
            }
            _ => Self::without_axis(format!("site shared by {} atoms", occupants.len()), site),
        })
    }

    /// Names two atoms that share a site, from their offsets from it.
    fn interstitial(lattice: Cubic, site: Vec3, near: Vec3, far: Vec3) -> Self {
        // By the cube's symmetry, only the sizes of the coordinates matter, and not their order.
        let mut sizes: [f64; 3] = far.abs().into();
        sort_by_value(&mut sizes, |size| -size);
        let is_uneven = near.norm() < UNEVEN * far.norm();
        let is_at =
            |place: [f64; 3]| is_uneven && (Vec3::from(sizes) - Vec3::from(place)).norm() < ON_SITE;
        let octahedral = [0.5, 0.0, 0.0];
        let (tetrahedral, middle_of_bond) = match lattice {
            Cubic::Bcc => ([0.5, 0.25, 0.0], [0.25; 3]),
            _ => ([0.25; 3], [0.25, 0.25, 0.0]),
        };
        let axis = low_index_direction(far - near);
        if is_at(octahedral) {
            Self::without_axis("octahedral interstitial", site + far)
        } else if is_at(tetrahedral) {
            Self::without_axis("tetrahedral interstitial", site + far)
        } else if is_at(middle_of_bond) {
            Self::along(axis, "crowdion", site + far)
        } else if near.norm() > HOLDS_SITE * far.norm() {
            Self::along(axis, "dumbbell", site)
        } else {
            Self::without_axis("interstitial", site + far)
        }
    }

    pub(super) fn is_vacancy(&self) -> bool {
        self.kind == VACANCY
    }

    /// Such as "a ⟨110⟩ dumbbell along [1 1 0] at (0, 0, 0)".
    pub(super) fn in_words(&self) -> String {
        let article = if self.kind.starts_with(['i', 'o']) {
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
            coordinates(self.position)
        )
    }
}

/// The direction with indices up to 2 that is nearest to `axis`. Its first non-zero index is
/// positive.
fn low_index_direction(axis: Vec3) -> [i32; 3] {
    let all = (0..125).map(|index| [index / 25 - 2, index / 5 % 5 - 2, index % 5 - 2]);
    // Even indices alone would repeat a shorter direction.
    let distinct =
        all.filter(|indices| *indices > [0; 3] && indices.iter().any(|index| index % 2 != 0));
    let alignment = |indices: &[i32; 3]| {
        Vec3::from(indices.map(f64::from))
            .normalize()
            .dot(&axis)
            .abs()
    };
    distinct
        .max_by(|a, b| alignment(a).total_cmp(&alignment(b)))
        .expect("there are directions")
}

/// The family of a direction, such as ⟨110⟩.
pub(super) fn family(axis: [i32; 3]) -> String {
    let mut indices = axis.map(i32::abs);
    sort_by_value(&mut indices, |&index| index.into());
    format!("⟨{}{}{}⟩", indices[2], indices[1], indices[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_atoms_on_a_site_are_named_by_where_they_lie() {
        let name = |lattice, near: [f64; 3], far: [f64; 3]| {
            Part::interstitial(lattice, Vec3::x(), near.into(), far.into()).in_words()
        };
        assert_eq!(
            name(Cubic::Bcc, [0.25, 0.0, -0.25], [-0.26, 0.0, 0.26]),
            "a ⟨110⟩ dumbbell along [1 0 -1] at (1, 0, 0)"
        );
        assert_eq!(
            name(Cubic::Bcc, [-0.15; 3], [0.25; 3]),
            "a ⟨111⟩ crowdion along [1 1 1] at (1.25, 0.25, 0.25)"
        );
        assert_eq!(
            name(Cubic::Fcc, [-0.15; 3], [0.25; 3]),
            "a tetrahedral interstitial at (1.25, 0.25, 0.25)"
        );
        assert_eq!(
            name(Cubic::Fcc, [0.0; 3], [0.0, -0.5, 0.0]),
            "an octahedral interstitial at (1, -0.5, 0)"
        );
    }
}
