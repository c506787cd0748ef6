use crate::Site;

/// One of each opposite pair of neighbours, three to a shell.
const DIRECTIONS: [Site; 9] = [
    Site::new(1, 0),
    Site::new(0, 1),
    Site::new(-1, 1),
    Site::new(1, 1),
    Site::new(-1, 2),
    Site::new(-2, 1),
    Site::new(2, 0),
    Site::new(0, 2),
    Site::new(-2, 2),
];

/// The neighbours that a site is bonded to. Bonds are fixed in the reference lattice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shells {
    /// The six neighbours at distance 1.
    One = 1,
    /// Also the six at distance √3.
    #[default]
    Two = 2,
    /// Also the six at distance 2.
    Three = 3,
}

impl Shells {
    /// The first `count` shells, if there is a model with that many.
    pub fn from_count(count: u32) -> Option<Self> {
        [Self::One, Self::Two, Self::Three]
            .into_iter()
            .find(|shells| shells.count() == count)
    }

    /// How many shells these are.
    pub fn count(self) -> u32 {
        self as u32
    }
}

/// The bonds of the shells. For internal use by the `qcbench` crates.
pub trait ShellGeometry {
    /// Each bond direction once, without its opposite.
    fn directions(self) -> &'static [Site];

    /// The vectors to all neighbours.
    fn neighbours(self) -> impl Iterator<Item = Site> + Clone;

    /// How many hexagonal layers the longest bond spans.
    fn reach(self) -> u32;
}

impl ShellGeometry for Shells {
    fn directions(self) -> &'static [Site] {
        &DIRECTIONS[..3 * self as usize]
    }

    fn neighbours(self) -> impl Iterator<Item = Site> + Clone {
        self.directions()
            .iter()
            .flat_map(|&direction| [direction, -direction])
    }

    fn reach(self) -> u32 {
        self.count().min(2)
    }
}
