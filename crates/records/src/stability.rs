use serde::{Deserialize, Serialize};

use crate::nan::null_as_nan;
use crate::{Sizes, Work};

/// A comparison of critical strains.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stability {
    /// The load's name.
    pub load: String,
    /// Whether errors are divided by the atomistic critical strain.
    pub relative: bool,
    /// Whether the atomistic and the blending region are hexagons, and not discs.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub hexagonal: bool,
    /// For a crack in a crystal, the method and the sizes that stand for the infinite crystal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// A curve for each method.
    pub series: Vec<StabilitySeries>,
}

/// The size that a series varies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Abscissa {
    /// The blending width.
    K,
    /// The radius of the atomistic region.
    Ra,
    /// The size of the domain.
    N,
}

/// One method at several sizes, or along several rays.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StabilitySeries {
    /// Its name in tables and legends, unique in the study.
    pub label: String,
    /// A hash of its entry in the study file, with the load.
    pub definition: String,
    /// The method's name.
    pub method: String,
    /// The blending function, if the method has one.
    pub blend: Option<String>,
    /// The potential in words.
    pub potential: String,
    /// What its errors are plotted against.
    pub against: Abscissa,
    /// The points.
    pub points: Vec<StabilityPoint>,
}

/// Where stability first fails along a load path.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// At this strain.
    Critical(#[serde(deserialize_with = "null_as_nan")] f64),
    /// Before any load.
    UnstableAtStart,
    /// Nowhere up to this strain, the end of the path.
    NeverUnstable(f64),
}

/// A load path B = [[1 + s, shear], [0, 1 + r]] with (s, r) = centre + γ·direction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ray {
    /// Where it starts.
    pub centre: [f64; 2],
    /// Its angle from the s axis.
    pub degrees: f64,
}

/// One critical strain, or the failure to find it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StabilityPoint {
    /// Its sizes.
    #[serde(flatten)]
    pub sizes: Sizes,
    /// Its path, in a study of stability regions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ray: Option<Ray>,
    /// The method's result.
    pub verdict: Option<Verdict>,
    /// That of the atomistic model on the same domain, or of the study's reference if it has one.
    pub atomistic: Option<Verdict>,
    /// That of the infinite lattice, for a homogeneous load.
    pub infinite_lattice: Option<Verdict>,
    /// The method's unknowns, in a crystal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dof: Option<u64>,
    /// The imbalance of a crack's barriers, as a share of the energy of the new faces.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub imbalance: Option<f64>,
    /// The cost of the method's result.
    pub work: Work,
    /// Why a result is missing.
    pub failure: Option<String>,
}

impl Verdict {
    /// Its name in output fields.
    pub fn status(self) -> &'static str {
        match self {
            Self::Critical(_) => "critical",
            Self::UnstableAtStart => "unstable-at-start",
            Self::NeverUnstable(_) => "never-unstable",
        }
    }

    /// The critical strain, if there is one.
    pub fn strain(self) -> Option<f64> {
        match self {
            Self::Critical(strain) => Some(strain),
            Self::UnstableAtStart | Self::NeverUnstable(_) => None,
        }
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Critical(strain) => write!(formatter, "{strain:.9}"),
            Self::UnstableAtStart => write!(formatter, "unstable at the start"),
            Self::NeverUnstable(end) => write!(formatter, "never unstable up to {end:.3}"),
        }
    }
}

impl Ray {
    /// (s, r) at a distance along the ray.
    pub fn at(&self, distance: f64) -> (f64, f64) {
        let (sin, cos) = self.degrees.to_radians().sin_cos();
        (
            self.centre[0] + distance * cos,
            self.centre[1] + distance * sin,
        )
    }
}

impl Abscissa {
    /// Its value among the sizes.
    pub fn of(self, sizes: Sizes) -> u32 {
        match self {
            Self::K => sizes.k,
            Self::Ra => sizes.ra,
            Self::N => sizes.n,
        }
    }
}

impl Stability {
    /// The share of itself to which a study locates a critical stress. Methods differ only in the
    /// fifth digit.
    pub const STRESS_RESOLUTION: f64 = 2e-6;

    /// The same for a crack's K₊, as a share of Griffith's K.
    pub const K_RESOLUTION: f64 = 1e-4;

    /// Whether its verdicts are a crack's K₊, in MPa√m.
    pub fn is_opening(&self) -> bool {
        self.load == "opening"
    }

    /// Whether its defect is a line in a crystal.
    pub fn is_of_line(&self) -> bool {
        self.is_glide() || self.is_opening()
    }

    /// Whether its verdicts are a dislocation's critical stresses, in GPa, and not strains.
    pub fn is_glide(&self) -> bool {
        self.load == "glide"
    }

    /// The magnitude of a point's error, if both critical strains exist.
    pub fn error(&self, point: &StabilityPoint) -> Option<f64> {
        let own = point.verdict?.strain()?;
        let atomistic = point.atomistic?.strain()?;
        // Two loads in one bracket are equal only as far as the search can tell.
        let least = if self.is_glide() {
            0.5 * Self::STRESS_RESOLUTION * atomistic
        } else if self.is_opening() {
            0.5 * Self::K_RESOLUTION * atomistic
        } else {
            0.0
        };
        let difference = (atomistic - own).abs();
        // Unlike `max`, this keeps a NaN.
        let error = if difference < least {
            least
        } else {
            difference
        };
        Some(error / if self.relative { atomistic } else { 1.0 })
    }

    /// A series' errors against its unknowns, where it has those.
    pub fn against_dof(&self, series: &StabilitySeries) -> Vec<(f64, f64)> {
        let place = |point: &StabilityPoint| Some((point.dof? as f64, self.error(point)?));
        series.points.iter().filter_map(place).collect()
    }

    /// A series' errors against the size that it varies.
    pub fn curve(&self, series: &StabilitySeries) -> Vec<(f64, f64)> {
        series
            .points
            .iter()
            .filter_map(|point| Some((series.against.of(point.sizes).into(), self.error(point)?)))
            .collect()
    }
}
