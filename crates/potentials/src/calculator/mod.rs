//! Potentials from outside, which give only the energy and the forces of a periodic cell.
//!
//! All that the methods need of the perfect crystal is measured by finite differences, in the
//! smallest cells that show it.
//!
//! | File | What it finds |
//! |---|---|
//! | `noise`, `consistency` | Its rounding errors, and whether it contradicts itself. |
//! | `moves`, `springs` | The force constants, in a periodic cell as large as a defect's own. |
//! | `crystal` | The perfect crystal, from those and from `small_cells`. |

mod consistency;
mod crystal;
mod moves;
mod noise;
mod shared;
mod springs;

pub use crystal::ProbedCrystal;
pub use shared::{Budget, Calls, SharedCalculator, Wanted};

/// Any short-ranged potential for a crystal, such as a machine-learned one. Energies are in eV, and
/// lengths in Å.
///
/// It is called only from the thread that starts a solve, and as seldom as possible.
pub trait Calculator: Send + 'static {
    /// The energy and the forces of a cell.
    ///
    /// # Errors
    /// Any error ends the solve, whose own error then has its message.
    fn calculate(
        &mut self,
        cell: &PeriodicCell,
    ) -> Result<Calculated, Box<dyn std::error::Error + Send + Sync>>;
}

/// Atoms in a cell that repeats along all three of its edges. A cluster has vacuum around it. A
/// cell may be much smaller than the range of the forces.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PeriodicCell {
    /// The three edges.
    pub edges: [[f64; 3]; 3],
    /// Each atom's position, which may lie slightly outside the cell.
    pub positions: Vec<[f64; 3]>,
    /// Each atom's chemical symbol.
    pub elements: Vec<&'static str>,
    /// Whether the stress would be used.
    pub wants_stress: bool,
    /// Whether each atom's energy would be used.
    pub wants_atom_energies: bool,
}

/// What a [`Calculator`] finds for a cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calculated {
    /// The total energy.
    pub energy: f64,
    /// The force on each atom.
    pub forces: Vec<[f64; 3]>,
    /// The stress in eV/Å³, positive in tension. Without it, differences of the energy are taken.
    pub stress: Option<[[f64; 3]; 3]>,
    /// Each atom's energy. Without them, a dislocation has no `core_energy`.
    pub atom_energies: Option<Vec<f64>>,
}

impl Calculated {
    /// A result without the stress and the atoms' energies.
    pub fn new(energy: f64, forces: Vec<[f64; 3]>) -> Self {
        Self {
            energy,
            forces,
            stress: None,
            atom_energies: None,
        }
    }
}

/// Why a calculator gave no usable result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CalculatorError {
    /// It returned an error with this message.
    #[error("the calculator failed: {0}")]
    Failed(String),
    /// It returned NaN or an infinity.
    #[error(
        "the calculator returned NaN or an infinity in its {quantity}, for a cell of {atoms} atoms"
    )]
    #[non_exhaustive]
    NotFinite {
        /// The part of the result.
        quantity: &'static str,
        /// The number of atoms in the cell.
        atoms: usize,
    },
    /// It returned too few or too many values.
    #[error("the calculator's {quantity} have the wrong shape: {found} of them for {atoms} atoms")]
    #[non_exhaustive]
    WrongShape {
        /// The part of the result.
        quantity: &'static str,
        /// How many there are.
        found: usize,
        /// The number of atoms in the cell.
        atoms: usize,
    },
    /// The energy of an atom differs by this many eV between a cell and a larger one of the same
    /// crystal.
    #[error(
        "the calculator contradicts itself: the energy of an atom differs by {0} eV between a \
         small cell and a larger cell of the same crystal, and no constant for each cell explains \
         that; it may leave out the periodic images of an atom, or sample the two cells \
         differently"
    )]
    NotExtensive(String),
    /// A cell would have more atoms than `max_atoms` allows, so it was not calculated.
    #[error("the budget is used up: the next cell has {atoms} atoms, and max_atoms = {limit}")]
    #[non_exhaustive]
    TooManyAtoms {
        /// The number of atoms in the cell.
        atoms: usize,
        /// The limit.
        limit: usize,
    },
    /// It has been called as often as `max_calls` allows.
    #[error("the budget is used up: the calculator has been called max_calls = {0} times")]
    TooManyCalls(u64),
}
