//! The one form in which a solution of any geometry is exported. It is never stored.

use crate::{CorePicture, Sizes, Snapshot};

/// Atoms, or the nodes of a mesh, in three dimensions. The triangular lattice lies at z = 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Atoms {
    /// The name and the mass of each species, from the host on.
    pub elements: Vec<(String, f64)>,
    /// Each atom's index into `elements`.
    pub species: Vec<u8>,
    /// Each atom's relaxed position.
    pub positions: Vec<[f64; 3]>,
    /// Each atom's displacement u.
    pub displacement: Vec<[f64; 3]>,
    /// On a path: the force on each atom.
    pub forces: Vec<[f64; 3]>,
    /// The blending function β at each atom.
    pub beta: Vec<f64>,
    /// In a list without a mesh: how many atoms, from the first, lie in the fully resolved region.
    pub resolved: usize,
    /// In a mesh: ∇u at each node, row by row.
    pub gradients: Vec<[[f64; 3]; 3]>,
    /// In a mesh: the nodes of each triangle or tetrahedron.
    pub cells: Vec<Vec<u32>>,
    /// The geometry.
    pub setting: Setting,
}

/// A geometry, with the data that only it has.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Setting {
    /// The triangular lattice.
    Plane {
        /// Each atom's lattice coordinates (i, j).
        sites: Vec<[i32; 2]>,
        /// The mean ∇u of each triangle, row by row.
        cell_gradients: Vec<[[f64; 3]; 3]>,
    },
    /// A point defect in a metal.
    #[default]
    PointDefect,
    /// A dislocation along z.
    Dislocation {
        /// The length after which the crystal repeats along z, in Å.
        period: f64,
    },
}

/// What the exported picture of a solution shows.
#[derive(Clone, Debug, PartialEq)]
pub enum Drawing {
    /// The atoms and the mesh in the plane.
    Mesh(Sizes, Snapshot),
    /// The core of a defect in a metal.
    Core(Box<CorePicture>),
    /// The tip of a crack.
    Tip(Box<TipPicture>),
}

/// The bonds around the tip of a crack, which runs along z with its faces at x < 0.
#[derive(Clone, Debug, PartialEq)]
pub struct TipPicture {
    /// The lattice, the host and the potential, in words.
    pub material: String,
    /// The solution's sizes.
    pub sizes: Sizes,
    /// In MPa√m.
    pub stress_intensity: f64,
    /// The Miller indices of x, y and z.
    pub axes: Option<[[i32; 3]; 3]>,
    /// Two states of one crack on one mesh list the same bonds, in the same order.
    pub bonds: Vec<TipBond>,
}

/// A bond of the perfect crystal near a crack's tip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TipBond {
    /// Where its two atoms now lie in the plane, in Å.
    pub ends: [[f64; 2]; 2],
    /// Whether it is broken.
    pub is_broken: bool,
}
