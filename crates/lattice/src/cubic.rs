use crate::{Mat3, UnitCell, Vec3};

/// How far from a site, in units of a, a position still names it.
const ON_SITE: f64 = 1e-6;

/// A cubic Bravais lattice. Lengths are in units of a, the edge of its cubic cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cubic {
    /// Body-centred.
    Bcc,
    /// Face-centred.
    Fcc,
}

impl Cubic {
    /// `bcc` or `fcc`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bcc => "bcc",
            Self::Fcc => "fcc",
        }
    }

    /// Primitive vectors, as columns. The sum of any of them reaches a first or a second neighbour,
    /// so the six tetrahedra around a cell's diagonal are well shaped.
    pub fn basis(self) -> Mat3 {
        let doubled = match self {
            Self::Bcc => [[-1.0, 1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, -1.0]],
            Self::Fcc => [[1.0, 1.0, 0.0], [-1.0, 0.0, 1.0], [1.0, -1.0, 0.0]],
        };
        0.5 * Mat3::from(doubled)
    }

    /// The cell of those vectors.
    pub fn primitive_cell(self) -> UnitCell {
        UnitCell::new(self.basis()).expect("primitive vectors are independent")
    }

    /// The distance between nearest neighbours.
    pub fn nearest(self) -> f64 {
        self.basis().column(0).norm()
    }

    /// The volume of an atom.
    pub fn volume(self) -> f64 {
        self.basis().determinant().abs()
    }

    /// The site at a position, if there is one.
    pub fn site_at(self, position: Vec3) -> Option<Vec3> {
        let doubled = (2.0 * position).map(f64::round);
        let odd = doubled.iter().filter(|&&entry| entry % 2.0 != 0.0).count();
        let is_site = odd == 0 || odd == if self == Self::Bcc { 3 } else { 2 };
        // Adding zero turns −0 into 0.
        (is_site && (position - 0.5 * doubled).norm() <= ON_SITE)
            .then(|| (0.5 * doubled).add_scalar(0.0))
    }

    /// The sites within `radius` of a position.
    pub fn sites_near(self, position: Vec3, radius: f64) -> Vec<Vec3> {
        let span = |axis: usize| {
            let [least, most] = [-radius, radius].map(|offset| 2.0 * (position[axis] + offset));
            (least.ceil() as i32..=most.floor() as i32).map(|doubled| 0.5 * f64::from(doubled))
        };
        let grid = span(2)
            .flat_map(|z| span(1).flat_map(move |y| span(0).map(move |x| Vec3::new(x, y, z))));
        grid.filter(|x| (x - position).norm() <= radius)
            .filter_map(|x| self.site_at(x))
            .collect()
    }

    /// The site nearest to a position, or one of those that are.
    pub fn nearest_site(self, position: Vec3) -> Vec3 {
        // No place in either lattice is further than 0.56 from a site.
        let sites = self.sites_near(position, 0.6).into_iter();
        sites
            .min_by(|a, b| (a - position).norm().total_cmp(&(b - position).norm()))
            .unwrap_or(position)
    }

    /// One of each pair of opposite lattice vectors that are no longer than `radius`.
    pub fn directions(self, radius: f64) -> Vec<Vec3> {
        let sites = self.sites_near(Vec3::zeros(), radius);
        sites[sites.len() / 2 + 1..].to_vec()
    }
}

/// The 48 symmetries of a cube.
pub fn cubic_symmetries() -> impl Iterator<Item = Mat3> {
    let orders = [
        [0, 1, 2],
        [1, 2, 0],
        [2, 0, 1],
        [0, 2, 1],
        [1, 0, 2],
        [2, 1, 0],
    ];
    orders.into_iter().flat_map(|order: [usize; 3]| {
        (0..8).map(move |flips: u8| {
            let sign = |row: usize| if flips >> row & 1 == 0 { 1.0 } else { -1.0 };
            Mat3::from_fn(|row, column| if order[row] == column { sign(row) } else { 0.0 })
        })
    })
}

/// The least whole numbers in a direction, unless one would exceed `greatest`.
pub fn miller_indices(direction: Vec3, greatest: u32) -> Option<Vec3> {
    let scaled = (1..=greatest).map(|largest| direction * (f64::from(largest) / direction.amax()));
    let mut whole = scaled.filter(|indices| {
        indices
            .iter()
            .all(|index| (index - index.round()).abs() < 1e-5)
    });
    whole.next().map(|indices| indices.map(f64::round))
}
