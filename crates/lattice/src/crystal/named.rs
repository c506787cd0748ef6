//! The crystals that have names. Each is only a cell and a basis.

use super::Structure;
use crate::{Mat3, Vec3};

/// A crystal structure that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NamedLattice {
    /// Body-centred cubic.
    Bcc,
    /// Face-centred cubic.
    Fcc,
    /// Hexagonal close-packed.
    Hcp,
    /// Diamond cubic.
    Diamond,
    /// The structure of CsCl and NiAl.
    B2,
    /// The structure of Cu₃Au and Ni₃Al.
    L12,
    /// The cubic structure of ZnS.
    Zincblende,
    /// The hexagonal structure of ZnS.
    Wurtzite,
}

/// A row of the table.
struct Row {
    name: &'static str,
    /// The edges of the conventional cell.
    edges: [[f64; 3]; 3],
    /// The sites of each element, in fractions of that cell.
    sites: &'static [&'static [[f64; 3]]],
}

const CUBE: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// The hexagonal cell with the ideal c/a = √(8/3).
const PRISM: [[f64; 3]; 3] = [
    [1.0, 0.0, 0.0],
    [-0.5, 0.866_025_403_784_438_6, 0.0],
    [0.0, 0.0, 1.632_993_161_855_452],
];
const THIRD: f64 = 1.0 / 3.0;
const TWO_THIRDS: f64 = 2.0 / 3.0;
const CORNER: &[[f64; 3]] = &[[0.0; 3]];
const FACE_CENTRES: &[[f64; 3]] = &[[0.5, 0.5, 0.0], [0.5, 0.0, 0.5], [0.0, 0.5, 0.5]];
const FCC: &[[f64; 3]] = &[[0.0; 3], [0.5, 0.5, 0.0], [0.5, 0.0, 0.5], [0.0, 0.5, 0.5]];
const SHIFTED_FCC: &[[f64; 3]] = &[
    [0.25; 3],
    [0.75, 0.75, 0.25],
    [0.75, 0.25, 0.75],
    [0.25, 0.75, 0.75],
];

impl NamedLattice {
    /// All of them, each with its name.
    pub const ALL: [(&'static str, Self); 8] = {
        const fn named(lattice: NamedLattice) -> (&'static str, NamedLattice) {
            (lattice.row().name, lattice)
        }
        [
            named(Self::Bcc),
            named(Self::Fcc),
            named(Self::Hcp),
            named(Self::Diamond),
            named(Self::B2),
            named(Self::L12),
            named(Self::Zincblende),
            named(Self::Wurtzite),
        ]
    };

    const fn row(self) -> Row {
        let (name, edges, sites): (_, _, &[&[[f64; 3]]]) = match self {
            Self::Bcc => ("bcc", CUBE, &[&[[0.0; 3], [0.5; 3]]]),
            Self::Fcc => ("fcc", CUBE, &[FCC]),
            Self::Hcp => (
                "hcp",
                PRISM,
                &[&[[THIRD, TWO_THIRDS, 0.25], [TWO_THIRDS, THIRD, 0.75]]],
            ),
            Self::Diamond => ("diamond", CUBE, &[FCC, SHIFTED_FCC]),
            Self::B2 => ("b2", CUBE, &[CORNER, &[[0.5; 3]]]),
            Self::L12 => ("l12", CUBE, &[FACE_CENTRES, CORNER]),
            Self::Zincblende => ("zincblende", CUBE, &[FCC, SHIFTED_FCC]),
            Self::Wurtzite => (
                "wurtzite",
                PRISM,
                &[
                    &[[THIRD, TWO_THIRDS, 0.0], [TWO_THIRDS, THIRD, 0.5]],
                    &[[THIRD, TWO_THIRDS, 0.375], [TWO_THIRDS, THIRD, 0.875]],
                ],
            ),
        };
        Row { name, edges, sites }
    }

    /// Its name in a case file.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// Whether it has the sites of two elements.
    pub fn is_compound(self) -> bool {
        !matches!(self, Self::Bcc | Self::Fcc | Self::Hcp | Self::Diamond)
    }

    /// The crystal whose elements are the species 0 and, in a compound, 1.
    pub fn structure(self) -> Structure {
        self.with_second_species(self.is_compound().into())
    }

    /// The crystal with the species 0 on all sites.
    pub fn of_one_element(self) -> Structure {
        self.with_second_species(0)
    }

    fn with_second_species(self, second: u8) -> Structure {
        let Row { name, edges, sites } = self.row();
        let mut basis = Vec::new();
        for (sites, species) in sites.iter().zip([0, second]) {
            basis.extend(sites.iter().map(|&site| (Vec3::from(site), species)));
        }
        let structure =
            Structure::new(&Mat3::from(edges), &basis).expect("each row of the table is a crystal");
        Structure { name, ..structure }
    }
}
