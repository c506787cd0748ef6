//! The point defects that have names, as starts for a relaxation. Each lies at the crystal's first
//! site, or at the first site of its element.

use crate::crystal::MAX_INDEX;
use crate::{Change, Family, Hole, Structure, Vec3, miller_indices};

/// A defect that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UsualDefect {
    /// A site without an atom.
    Vacancy,
    /// In a compound of two elements, a site with an atom of the other.
    Antisite,
    /// Two atoms that share a site.
    Dumbbell,
    /// In HCP, a dumbbell in the basal plane.
    BasalDumbbell,
    /// One more atom, midway between two nearest neighbours.
    Crowdion,
    /// In HCP, a crowdion in the basal plane.
    BasalCrowdion,
    /// One more atom, in a hole between the sites.
    InHole(Hole),
    /// A ball of vacancies.
    Void,
    /// A disc of parallel dumbbells: a prismatic dislocation loop.
    Loop,
}

/// What a [`UsualDefect`] may need to know.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shape {
    /// The axis of a dumbbell or a crowdion, or the direction of a loop's Burgers vector, in the
    /// coordinates of the cell.
    pub direction: Option<[f64; 3]>,
    /// The radius of a void or a loop, in units of a.
    pub radius: Option<f64>,
    /// Or else the number of its vacancies or interstitials.
    pub count: Option<usize>,
    /// The species whose site the defect lies on, and that an interstitial adds. Without it, that
    /// is the one on the first site.
    pub species: Option<u8>,
}

/// Why a shape does not fit a [`UsualDefect`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ShapeError {
    /// The direction is not one of the lattice.
    #[error("`direction` must be a direction of the lattice, such as [1, 1, 0]")]
    Direction,
    /// A crowdion does not lie along a close-packed row.
    #[error(
        "a crowdion lies along a close-packed direction, which joins nearest neighbours: ⟨111⟩ in \
         bcc, and ⟨110⟩ in fcc"
    )]
    NotClosePacked,
    /// The size is missing, given twice, or out of range.
    #[error(
        "a void or a loop needs either a `radius` from 0 to {LARGEST_RADIUS}, or a `count` of at \
         least 1 that fits in that"
    )]
    Size,
    /// The crystal has no such place.
    #[error(
        "this crystal has no interstitial of that name: give its position in `interstitials` \
         instead"
    )]
    NoSuchPlace,
    /// The crystal has no site of the element.
    #[error("`element` must be one of the crystal's own, since the defect lies on its site")]
    NoSuchSite,
    /// The crystal has one element, or more than two.
    #[error(
        "an antisite needs a compound of two elements: in any other crystal, use `substitutions`"
    )]
    NotBinary,
}

const LARGEST_RADIUS: f64 = 20.0;

/// Changes to a crystal, each at its position.
type Changes<Position> = Vec<(Position, Change)>;

impl UsualDefect {
    /// The changes that make the defect, in the coordinates of the cell, and its name in words.
    ///
    /// # Errors
    /// If the shape is impossible, or the crystal has no such defect.
    pub fn changes(
        self,
        structure: &Structure,
        shape: &Shape,
    ) -> Result<(Changes<[f64; 3]>, String), ShapeError> {
        let of_element = |species| {
            let mut sublattices = structure.sublattices().iter();
            sublattices.position(|sublattice| sublattice.species == species)
        };
        let sublattice = match shape.species.map(of_element) {
            Some(None) if matches!(self, Self::Vacancy | Self::Antisite) => {
                return Err(ShapeError::NoSuchSite);
            }
            found => found.flatten().unwrap_or(0),
        };
        let start = Start {
            structure,
            shape,
            sublattice,
            site: structure.sublattices()[sublattice].position,
            own_species: structure.sublattices()[sublattice].species,
        };
        let (changes, words) = start.defect(self)?;
        let in_cell = |(position, change)| (structure.cell().fractional(position).into(), change);
        Ok((changes.into_iter().map(in_cell).collect(), words))
    }
}

/// The site at which a defect is made.
struct Start<'a> {
    structure: &'a Structure,
    shape: &'a Shape,
    sublattice: usize,
    site: Vec3,
    own_species: u8,
}

impl Start<'_> {
    fn defect(&self, defect: UsualDefect) -> Result<(Changes<Vec3>, String), ShapeError> {
        let site = self.site;
        let species = self.shape.species.unwrap_or(self.own_species);
        let added = |offset: Vec3| vec![(site + offset, Change::Interstitial(species))];
        Ok(match defect {
            UsualDefect::Vacancy => (vec![(site, Change::Vacancy)], "a vacancy".into()),
            UsualDefect::Antisite if self.structure.element_count() != 2 => {
                return Err(ShapeError::NotBinary);
            }
            UsualDefect::Antisite => {
                let other = Change::Substitution(1 - self.own_species);
                (vec![(site, other)], "an antisite".into())
            }
            UsualDefect::Dumbbell | UsualDefect::BasalDumbbell => {
                let (repeat, axis) = self.axis(defect)?;
                let changes = self.dumbbell(site, repeat, species);
                (changes.into(), format!("a dumbbell along {axis}"))
            }
            UsualDefect::Crowdion | UsualDefect::BasalCrowdion => {
                let (repeat, axis) = self.axis(defect)?;
                let bond = self.bond_along(repeat).ok_or(ShapeError::NotClosePacked)?;
                (added(0.5 * bond), format!("a crowdion along {axis}"))
            }
            UsualDefect::InHole(hole) => {
                let mut holes = self.structure.holes_around(self.sublattice).into_iter();
                let (_, offset) = holes
                    .find(|&(kind, _)| kind == hole)
                    .ok_or(ShapeError::NoSuchPlace)?;
                let article = if hole == Hole::Octahedral { "an" } else { "a" };
                (
                    added(offset),
                    format!("{article} {} interstitial", hole.name()),
                )
            }
            UsualDefect::Void => {
                let sites = self.nearest_sites(|arm| Some(arm.norm()))?;
                let words = format!("a void of {} vacancies", sites.len());
                (
                    sites.iter().map(|&site| (site, Change::Vacancy)).collect(),
                    words,
                )
            }
            UsualDefect::Loop => self.prismatic_loop()?,
        })
    }

    /// The shortest lattice vector along a defect's axis, and that axis in words.
    fn axis(&self, defect: UsualDefect) -> Result<(Vec3, String), ShapeError> {
        let structure = self.structure;
        let in_family_cell = |indices: [f64; 3]| *structure.family_cell() * Vec3::from(indices);
        let is_basal = matches!(
            defect,
            UsualDefect::BasalDumbbell | UsualDefect::BasalCrowdion
        );
        let usual = match (defect, structure.family()) {
            (UsualDefect::Dumbbell, Family::Hcp) => in_family_cell([0.0, 0.0, 1.0]),
            (UsualDefect::Crowdion, Family::Hcp) => self.bond_out_of_basal_plane(),
            (_, Family::Hcp) => in_family_cell([1.0, 0.0, 0.0]),
            _ if is_basal => return Err(ShapeError::NoSuchPlace),
            (UsualDefect::Dumbbell, Family::Bcc) => in_family_cell([1.0, 1.0, 0.0]),
            (UsualDefect::Dumbbell, Family::Fcc) => in_family_cell([1.0, 0.0, 0.0]),
            (_, Family::Bcc) | (UsualDefect::Crowdion, Family::Diamond) => in_family_cell([1.0; 3]),
            (_, Family::Fcc | Family::Diamond) => in_family_cell([1.0, 1.0, 0.0]),
            (_, Family::Other) => structure.primitive_cell().edges().column(0).into(),
        };
        let direction = match self.shape.direction {
            Some(given) => given.into(),
            None => structure.cell().fractional(usual),
        };
        let indices = miller_indices(direction, MAX_INDEX).ok_or(ShapeError::Direction)?;
        let repeat = structure
            .repeat_along(indices)
            .ok_or(ShapeError::Direction)?;
        // Adding zero turns −0 into 0.
        let [h, k, l] = indices.add_scalar(0.0).into();
        Ok((repeat, format!("[{h} {k} {l}]")))
    }

    fn bond_out_of_basal_plane(&self) -> Vec3 {
        let axis = self.structure.family_cell().edges().column(2).into_owned();
        let bonds = self.structure.nearest_bonds(self.sublattice).into_iter();
        bonds
            .max_by_key(|bond| (1e7 * bond.dot(&axis)).round() as i64)
            .unwrap_or(axis)
    }

    /// The bond to a nearest neighbour that lies along an axis, if there is one.
    fn bond_along(&self, axis: Vec3) -> Option<Vec3> {
        let mut bonds = self.structure.nearest_bonds(self.sublattice);
        bonds.retain(|bond| bond.normalize().cross(&axis.normalize()).norm() < 1e-6);
        bonds
            .into_iter()
            .max_by(|a, b| a.dot(&axis).total_cmp(&b.dot(&axis)))
    }

    /// Two atoms in the place of the one on `site`, along a lattice vector.
    fn dumbbell(&self, site: Vec3, repeat: Vec3, added: u8) -> [(Vec3, Change); 3] {
        let structure = self.structure;
        let longest_arm = match structure.family() {
            Family::Bcc | Family::Fcc => 0.35 * structure.family_cell().edges().column(0).norm(),
            Family::Hcp => 0.4 * structure.nearest(),
            Family::Diamond | Family::Other => 0.48 * structure.nearest(),
        };
        // The two atoms keep about as far from each other as from their next neighbours.
        let spacing = self.bond_along(repeat).unwrap_or(repeat).norm();
        let axis = repeat.normalize();
        let arm = axis * (0.4 * spacing).min(longest_arm);
        let mut middle = site;
        if structure.family() == Family::Diamond {
            // Two of the four neighbours are in the way of a ⟨110⟩ dumbbell, which moves aside.
            for bond in structure.nearest_bonds(self.sublattice) {
                let along = bond.normalize().dot(&axis);
                middle -= 0.4 * along * along * (bond - bond.dot(&axis) * axis);
            }
        }
        let own = structure
            .site_at(site)
            .map_or(0, |site| structure.species(site));
        [
            (site, Change::Vacancy),
            (middle + arm, Change::Interstitial(added)),
            (middle - arm, Change::Interstitial(own)),
        ]
    }

    fn prismatic_loop(&self) -> Result<(Changes<Vec3>, String), ShapeError> {
        let structure = self.structure;
        let (repeat, axis) = self.axis(UsualDefect::Loop)?;
        // Each row of atoms along the axis has one site within half a repeat of the loop's plane.
        let from_axis = |arm: Vec3| {
            let height = arm.dot(&repeat) / repeat.norm_squared();
            (-0.5 + 1e-9..0.5 + 1e-9)
                .contains(&height)
                .then(|| (arm - height * repeat).norm())
        };
        let sites = self.nearest_sites(from_axis)?;
        let words = format!("a loop of {} interstitials along {axis}", sites.len());
        let mut changes = Vec::new();
        for site in sites {
            let found = structure.site_at(site).expect("it is a site");
            let on_site = Self {
                sublattice: found.sublattice,
                ..*self
            };
            changes.extend(on_site.dumbbell(site, repeat, structure.species(found)));
        }
        Ok((changes, words))
    }

    /// The sites within the shape's radius, or as many as it counts, among those that have a
    /// distance. `distance` is given the vector to each from the defect's own site.
    fn nearest_sites(
        &self,
        distance: impl Fn(Vec3) -> Option<f64>,
    ) -> Result<Vec<Vec3>, ShapeError> {
        let within = |radius: f64| {
            // A loop's sites lie a little off its plane.
            let sites = self.structure.positions_near(self.site, radius + 2.0);
            let with_distance = |&site: &Vec3| Some((distance(site - self.site)?, site));
            let mut found = Vec::from_iter(sites.iter().filter_map(with_distance));
            found.retain(|site| site.0 <= radius + 1e-9);
            found.sort_by_key(|site| (1e9 * site.0).round() as i64);
            Vec::from_iter(found.into_iter().map(|site| site.1))
        };
        match (self.shape.radius, self.shape.count) {
            (Some(radius @ 0.0..=LARGEST_RADIUS), None) => Ok(within(radius)),
            (None, Some(count @ 1..)) => {
                let enough = [2.0, 6.0, LARGEST_RADIUS]
                    .into_iter()
                    .map(within)
                    .find(|sites| sites.len() >= count);
                Ok(enough.ok_or(ShapeError::Size)?[..count].to_vec())
            }
            _ => Err(ShapeError::Size),
        }
    }
}
