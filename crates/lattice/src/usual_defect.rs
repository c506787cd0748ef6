//! The point defects that have names, as starts for a relaxation. Each lies at the origin.

use crate::{Change, Cubic, Vec3};

/// A defect that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UsualDefect {
    /// A site without an atom.
    Vacancy,
    /// Two atoms that share a site.
    Dumbbell,
    /// One more atom, midway between two nearest neighbours.
    Crowdion,
    /// One more atom, amid six.
    Octahedral,
    /// One more atom, amid four.
    Tetrahedral,
    /// A ball of vacancies.
    Void,
    /// A disc of parallel dumbbells: a prismatic dislocation loop.
    Loop,
}

/// What a [`UsualDefect`] may need to know. Lengths are in units of a.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shape {
    /// The axis of a dumbbell or a crowdion, or the direction of a loop's Burgers vector.
    pub direction: Option<[f64; 3]>,
    /// The radius of a void or a loop.
    pub radius: Option<f64>,
    /// Or else the number of its vacancies or interstitials.
    pub count: Option<usize>,
    /// The species of the atom that an interstitial adds.
    pub species: u8,
}

/// Why a shape does not fit a [`UsualDefect`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ShapeError {
    /// The direction is not one of the lattice.
    #[error("`direction` must be a direction of the lattice, such as [1, 1, 0]")]
    Direction,
    /// A crowdion does not lie along a close-packed row.
    #[error("a crowdion lies along a close-packed direction: ⟨111⟩ in bcc, and ⟨110⟩ in fcc")]
    NotClosePacked,
    /// The size is missing, given twice, or out of range.
    #[error(
        "a void or a loop needs either a `radius` from 0 to {LARGEST_RADIUS} cubic cells, or a \
         `count` of at least 1 that fits in that"
    )]
    Size,
}

const LARGEST_RADIUS: f64 = 20.0;

/// Changes to a crystal, each at its position.
type Changes = Vec<([f64; 3], Change)>;

impl UsualDefect {
    /// The changes that make the defect, and its name in words.
    ///
    /// # Errors
    /// If the shape is impossible.
    pub fn changes(self, lattice: Cubic, shape: &Shape) -> Result<(Changes, String), ShapeError> {
        let is_bcc = lattice == Cubic::Bcc;
        let usual = match (self, is_bcc) {
            (Self::Dumbbell, true) => [1.0, 1.0, 0.0],
            (Self::Dumbbell, false) => [1.0, 0.0, 0.0],
            (_, true) => [1.0, 1.0, 1.0],
            (_, false) => [1.0, 1.0, 0.0],
        };
        let indices = crate::miller_indices(shape.direction.unwrap_or(usual).into(), 12)
            .ok_or(ShapeError::Direction)?;
        // The shortest lattice vector along the axis.
        let repeat = lattice.site_at(0.5 * indices).unwrap_or(indices);
        let axis = format!(
            "[{} {} {}]",
            indices.x + 0.0,
            indices.y + 0.0,
            indices.z + 0.0
        );
        let added = |position: Vec3| vec![(position.into(), Change::Interstitial(shape.species))];
        let dumbbell = |site: Vec3| {
            // The two atoms keep about as far from each other as from their next neighbours.
            let arm = repeat.normalize() * (0.4 * repeat.norm()).min(0.35);
            [
                (site.into(), Change::Vacancy),
                ((site + arm).into(), Change::Interstitial(shape.species)),
                ((site - arm).into(), Change::Interstitial(0)),
            ]
        };
        Ok(match self {
            Self::Vacancy => (vec![([0.0; 3], Change::Vacancy)], "a vacancy".into()),
            Self::Dumbbell => (
                dumbbell(Vec3::zeros()).into(),
                format!("a dumbbell along {axis}"),
            ),
            Self::Crowdion if repeat.norm() > 1.01 * lattice.nearest() => {
                return Err(ShapeError::NotClosePacked);
            }
            Self::Crowdion => (added(0.5 * repeat), format!("a crowdion along {axis}")),
            Self::Octahedral => (
                added(Vec3::new(0.5, 0.0, 0.0)),
                "an octahedral interstitial".into(),
            ),
            Self::Tetrahedral => {
                let position = if is_bcc {
                    Vec3::new(0.5, 0.25, 0.0)
                } else {
                    Vec3::repeat(0.25)
                };
                (added(position), "a tetrahedral interstitial".into())
            }
            Self::Void => {
                let sites = nearest_sites(lattice, shape, |site| Some(site.norm()))?;
                let words = format!("a void of {} vacancies", sites.len());
                (
                    sites
                        .into_iter()
                        .map(|site| (site.into(), Change::Vacancy))
                        .collect(),
                    words,
                )
            }
            Self::Loop => {
                // Each row of atoms along the axis has one site within half a repeat of the loop's
                // plane.
                let from_axis = |site: &Vec3| {
                    let height = site.dot(&repeat) / repeat.norm_squared();
                    (-0.5 + 1e-9..0.5 + 1e-9)
                        .contains(&height)
                        .then(|| (site - height * repeat).norm())
                };
                let sites = nearest_sites(lattice, shape, from_axis)?;
                let words = format!("a loop of {} interstitials along {axis}", sites.len());
                (sites.into_iter().flat_map(dumbbell).collect(), words)
            }
        })
    }
}

/// The sites within the shape's radius, or as many as it counts, among those that have a distance.
fn nearest_sites(
    lattice: Cubic,
    shape: &Shape,
    distance: impl Fn(&Vec3) -> Option<f64>,
) -> Result<Vec<Vec3>, ShapeError> {
    let within = |radius: f64| {
        // A loop's sites lie a little off its plane.
        let sites = lattice.sites_near(Vec3::zeros(), radius + 2.0).into_iter();
        let mut found: Vec<(f64, Vec3)> = sites
            .filter_map(|site| Some((distance(&site)?, site)))
            .collect();
        found.retain(|site| site.0 <= radius + 1e-9);
        found.sort_by_key(|site| (1e9 * site.0).round() as i64);
        Vec::from_iter(found.into_iter().map(|site| site.1))
    };
    match (shape.radius, shape.count) {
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
