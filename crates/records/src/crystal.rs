use serde::{Deserialize, Serialize};

use crate::Sizes;

/// Atoms of a crystal around its defect, nearest first. Lengths are in Å.
///
/// A point defect keeps the user's axes and origin. A dislocation runs along z through the origin,
/// with y normal to its glide plane.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CrystalSnapshot {
    /// The symbol and the mass of each species, from the host on.
    pub elements: Vec<(String, f64)>,
    /// The lattice, the host and the potential, in words.
    #[serde(default)]
    pub material: String,
    /// The length a of the cell's first edge.
    pub lattice_constant: f64,
    /// Each atom's species.
    pub species: Vec<u8>,
    /// Each atom's position at u = 0.
    pub rest: Vec<[f64; 3]>,
    /// Each atom's u.
    pub displacement: Vec<[f64; 3]>,
    /// Each atom's β.
    pub beta: Vec<f64>,
    /// How many atoms, from the first, lie in the fully resolved region. The others are clamped, or
    /// interpolated on the coarse mesh.
    pub resolved: usize,
    /// Where the vacancies lie.
    pub vacancies: Vec<[f64; 3]>,
    /// Which atoms are interstitials.
    pub interstitials: Vec<u32>,
    /// What a dislocation adds.
    pub line: Option<LineSnapshot>,
    /// What a crystal adds unless it is FCC or BCC in its cubic cell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cell: Option<CellSnapshot>,
}

/// What a picture needs to know of a crystal's cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CellSnapshot {
    /// Its three edges.
    pub edges: [[f64; 3]; 3],
    /// The length that stands for a in a picture. A large cell's a would be many bonds long.
    pub scale: f64,
    /// Which atoms lie on the site of another element.
    pub substitutions: Vec<u32>,
}

/// The columns of a dislocation, of which a snapshot has one atom each.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LineSnapshot {
    /// The length after which the crystal repeats along z.
    pub period: f64,
    /// The Burgers vector.
    pub burgers: [f64; 3],
    /// Each atom's position in the perfect crystal.
    pub perfect: Vec<[f64; 3]>,
    /// The Miller indices of x, y and z.
    #[serde(default)]
    pub axes: Option<[[i32; 3]; 3]>,
}

impl CrystalSnapshot {
    /// An atom's relaxed position.
    pub fn position(&self, atom: usize) -> [f64; 3] {
        std::array::from_fn(|axis| self.rest[atom][axis] + self.displacement[atom][axis])
    }

    /// The length that sets the sizes in a picture.
    pub fn scale(&self) -> f64 {
        self.cell
            .as_ref()
            .map_or(self.lattice_constant, |cell| cell.scale)
    }

    /// Whether the lists fit together, as those of a damaged file may not.
    pub fn is_consistent(&self) -> bool {
        let atoms = self.rest.len();
        [self.species.len(), self.displacement.len(), self.beta.len()] == [atoms; 3]
            && self
                .line
                .as_ref()
                .is_none_or(|line| line.perfect.len() == atoms)
            && self
                .species
                .iter()
                .all(|&species| usize::from(species) < self.elements.len())
            && self
                .interstitials
                .iter()
                .all(|&atom| (atom as usize) < atoms)
    }
}

/// The core of a study's reference solution, rounded to the precision of a picture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CorePicture {
    /// The reference's sizes.
    pub sizes: Sizes,
    /// The atoms.
    pub snapshot: CrystalSnapshot,
}

/// Formation energy and dipole of a point defect, or core energy of a dislocation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Properties {
    /// Of a point defect.
    Point {
        /// Σ (V − V₀), in eV.
        formation_energy: f64,
        /// The elastic dipole tensor, in eV.
        dipole: [[f64; 3]; 3],
        /// In Å³.
        relaxation_volume: f64,
    },
    /// Of a dislocation.
    Line {
        /// The prelogarithmic factor, in eV/Å.
        prelog: f64,
        /// In eV/Å, if the potential gives each atom's energy.
        core_energy: Option<f64>,
    },
}
